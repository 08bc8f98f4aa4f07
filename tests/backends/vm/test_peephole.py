"""The peephole pass by itself: each rule, its near misses, and random code against the simulator."""

import random
import re

import pytest
from machine_blocks import block

import toolkit
from backends.vm import peephole, thresholds, unrolling
from backends.vm.code import ONLY_A, STACK_POINTER, Effects, Label, Macro, Primitive
from backends.vm.layout import place_blocks
from backends.vm.target import DEFAULT_TARGET
from backends.vm.writer import Writer
from runtime.vm.machine import REGISTERS
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers


def text_of(made):
    def spell(instruction):
        if isinstance(instruction, Macro):
            return "macro"
        if instruction.mnemonic in ("READ", "WRITE"):
            return instruction.mnemonic
        return f"{instruction.mnemonic} {REGISTERS[instruction.register]}"

    return "; ".join(map(spell, made.instructions))


def improved(*blocks, always_live=0):
    return [text_of(each) for each in peephole.improve(list(blocks), always_live)]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("GET b; ADD c; PUT d; GET d; WRITE", "GET b; ADD c; WRITE"),
        ("GET b; WRITE; GET b; WRITE", "GET b; WRITE; WRITE"),
        ("GET b; PUT b; STORE b", "GET b; STORE b"),
        ("GET b; SHL a; SUB c; WRITE; GET b; SHL a; SUB c; WRITE", "GET b; SHL a; SUB c; WRITE; WRITE"),
        ("GET b; INC a; SUB c; WRITE; GET b; SUB c; WRITE", "GET b; INC a; SUB c; WRITE; DEC a; WRITE"),
        ("RST a; STORE b; RST a; STORE c", "RST a; STORE b; STORE c"),
        ("INC b; DEC b; STORE b", "STORE b"),
        ("SHL b; INC b; DEC b; SHR b; STORE b", "STORE b"),
        ("LOAD b; PUT c; INC c; READ", "READ"),
    ],
)
def test_what_is_redundant_or_dead_goes(before, after):
    assert improved(block(before)) == [after]


@pytest.mark.parametrize(
    "code",
    [
        "GET b; WRITE; INC b; GET b; WRITE",
        "GET b; WRITE; READ; WRITE; GET b; WRITE",
        "GET b; SUB c; WRITE; INC c; GET b; SUB c; WRITE",
        "GET b; SUB c; WRITE; GET b; SUB d; WRITE",
        "GET b; INC a; SUB c; WRITE; GET b; SUB d; WRITE",
        "GET b; INC a; PUT b; STORE b",
        "RST a; INC a; STORE b; RST a; STORE c",
        "DEC b; INC b; STORE b",
        "SHR b; SHL b; STORE b",
        "INC b; DEC c; STORE b; STORE c",
        "READ; READ",
    ],
)
def test_a_near_miss_stays(code):
    assert improved(block(code)) == [code]


@pytest.mark.parametrize(("longest", "after"), [(2, "WRITE"), (1, "GET b; SHL a; SHL a; WRITE")])
def test_only_a_short_recipe_is_remembered(monkeypatch, longest, after):
    monkeypatch.setattr(thresholds.LONGEST_RECIPE, "value", longest)
    once = "GET b; SHL a; SHL a; WRITE"
    assert improved(block(f"{once}; {once}")) == [f"{once}; {after}"]


def test_the_stack_pointer_is_live_only_if_there_is_a_stack():
    assert improved(block("INC h"), always_live=1 << STACK_POINTER) == ["INC h"]
    assert improved(block("INC h")) == [""]


@pytest.mark.parametrize(("writes", "after"), [(0, "WRITE"), (ONLY_A, "GET b; WRITE")])
def test_a_macro_counts_by_its_effects(writes, after):
    code = block("GET b; PUT c; PUT d")
    code.instructions.append(Macro([], Effects(reads=1 << REGISTERS.index("c"), writes=writes), 0))
    code.instructions += block("GET b; WRITE").instructions
    assert improved(code) == [f"GET b; PUT c; macro; {after}"]


def test_the_accumulator_is_zero_only_on_the_second_edge_of_a_branch():
    positive = block("RST a; WRITE")
    zero = block("RST a; STORE b")
    assert improved(block("GET c", positive, zero), positive, zero) == ["GET c", "RST a; WRITE", "STORE b"]


@pytest.mark.parametrize(
    ("left", "right", "at_join", "after"),
    [
        ("GET b", "GET b", "GET b; WRITE", "WRITE"),
        ("GET b", "GET c", "GET b; WRITE", "GET b; WRITE"),
        ("GET b", "GET b; INC a", "GET b; WRITE", "GET b; WRITE"),
        ("RST a", "RST a", "RST a; WRITE", "WRITE"),
        ("RST a", "GET b", "RST a; WRITE", "RST a; WRITE"),
        ("GET b", "RST a", "RST a; WRITE", "RST a; WRITE"),
    ],
)
def test_a_join_knows_what_every_path_knows(left, right, at_join, after):
    join = block(at_join)
    sides = [block(f"{left}; WRITE", join), block(f"{right}; WRITE", join)]
    assert improved(block("READ", *sides), *sides, join)[-1] == after


def test_a_loop_keeps_what_its_next_iteration_reads():
    end = block("WRITE")
    loop = block("GET b; WRITE; INC b; PUT c; READ")
    loop.targets = [loop, end]
    assert improved(block("READ; PUT b", loop), loop, end)[1] == "GET b; WRITE; INC b; READ"


def test_empty_blocks_are_bypassed_and_a_branch_with_one_outcome_goes():
    end = block("WRITE")
    sides = [block("", end), block("", end)]
    branch = block("", *sides)
    entry = block("READ", branch)
    assert improved(entry, branch, *sides, end) == ["READ", "WRITE"]
    assert entry.targets == [end]


def test_an_empty_endless_loop_stays():
    loop = block("")
    loop.targets = [loop]
    entry = block("READ", loop)
    assert peephole.improve([entry, loop], 0) == [entry, loop]
    assert loop.targets == [loop]


def random_routine(seed):
    """Blocks that jump only forwards, over three registers, so that the rules often apply."""
    rng = random.Random(seed)
    mnemonics = ["GET", "GET", "PUT", "PUT", "ADD", "SUB", "INC", "DEC", "SHL", "SHR", "RST"]
    end = block("GET b; WRITE")
    end.instructions.append(Macro([Primitive("HALT")], Effects(0, 0), 0))
    blocks = [end]
    for _ in range(5):
        statements = [f"{rng.choice(mnemonics)} {rng.choice('abc')}" for _ in range(rng.randrange(8))]
        statements += ["WRITE"] * rng.randrange(2)
        targets = [blocks[0], *rng.sample(blocks, rng.randrange(2))]
        rng.shuffle(targets)
        blocks.insert(0, block("; ".join(statements), *dict.fromkeys(targets)))
    return [block("READ; PUT b; READ; PUT c", blocks[0]), *blocks]


def run(blocks, inputs):
    writer = Writer(DEFAULT_TARGET)
    writer.add(Label(), place_blocks(blocks))
    written, outcome = simulate_numbers(read_code(writer.finish(False, None).text), inputs, 10**5)
    assert outcome.failure is None
    return written


def test_random_code_writes_the_same_numbers():
    for seed in range(300):
        better = peephole.improve(random_routine(seed), 0)
        for inputs in [(0, 0), (1, 5), (6, 2)]:
            assert run(better, inputs) == run(random_routine(seed), inputs), seed


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("READ; PUT b; INC b; RST c; GET b; STORE c", "READ; INC a; RST c; STORE c"),
        ("READ; PUT b; INC b; WRITE; GET b; WRITE", "READ; PUT b; INC b; WRITE; GET b; WRITE"),
        ("READ; PUT b; INC b; GET c; STORE b", "READ; PUT b; INC b; GET c; STORE b"),
    ],
)
def test_steps_move_to_the_accumulator_unless_it_is_in_use(before, after):
    assert improved(block(before)) == [after]


def test_a_decrement_is_undone_only_where_the_register_is_positive():
    sides = [block("DEC b; INC b; STORE b"), block("DEC b; INC b; STORE b")]
    assert improved(block("READ; PUT b", *sides), *sides)[1:] == ["STORE b", "DEC b; INC b; STORE b"]


def random_loop(seed):
    """Two paths of moves and sums over four registers, run as often as the input says."""
    rng = random.Random(seed)

    def statements():
        pairs = [rng.sample("bcde", 2) for _ in range(rng.randrange(4))]
        return "; ".join(f"GET {x}; {rng.choice(['', '', f'ADD {y}; '])}PUT {y}" for x, y in pairs)

    end = block("; ".join(f"GET {register}; WRITE" for register in rng.sample("bcde", 2)))
    end.instructions.append(Macro([Primitive("HALT")], Effects(0, 0), 0))
    header = block(f"{statements()}; READ")
    back = block(statements(), header)
    latch = block("READ", back, end)
    side = block(statements(), latch)
    if seed % 2:  # as a call would, this ties the path to its registers
        side.instructions.append(Macro([Primitive("STRK", 7), Primitive("INC", 1)], Effects(0b10, 0b10000010), 0))
    header.targets = [side, latch]
    return [block("READ; PUT b; READ; PUT c; READ; PUT d; READ; PUT e", header), header, side, latch, back, end]


def test_random_loops_write_the_same_numbers_once_unrolled():
    unrolled = 0
    for seed in range(150):
        better = unrolling.eliminate_moves(random_loop(seed), 0)
        unrolled += len(better) > len(random_loop(seed)) + 2
        for choices in [(0, 0), (1, 1, 0, 0), (1, 1, 1, 1, 0, 1, 1, 0)]:
            inputs = (1, 10, 100, 1000, *choices)
            assert run(better, inputs) == run(random_loop(seed), inputs), seed
    assert unrolled > 20


@pytest.mark.parametrize(("longest", "copies"), [(2, 2), (1, 1)])
def test_a_busy_jump_to_a_short_test_becomes_a_copy_of_it(monkeypatch, longest, copies):
    monkeypatch.setattr(thresholds.LONGEST_COPIED_TEST, "value", longest)
    end = block("GET c; WRITE")
    end.instructions.append(Macro([Primitive("HALT")], Effects(0, 0), 0))
    latch = block("DEC b; GET b")
    sides = [block("INC c", latch), block("SHL c", latch)]
    header = block("READ", *sides)
    latch.targets = [header, end]
    blocks = [block("READ; PUT b; RST c", header), header, *sides, latch, end]
    for each in blocks[1:-1]:
        each.frequency = 4.0 if each in sides else 8.0
    writer = Writer(DEFAULT_TARGET)
    writer.add(Label(), place_blocks(blocks))
    assert writer.finish(False, None).text.count("DEC b") == copies
    assert run(blocks, [4, 1, 0, 1, 0]) == [6]


@pytest.mark.parametrize(
    ("test", "is_positive"),
    [
        ("GET b; SHR a; SUB c", True),
        ("READ; PUT b; DEC a; SHL a", True),
        ("GET b; INC a; SUB c", False),
        ("GET b; ADD c", False),
        ("GET b; SHR b", False),
        ("GET b; LOAD a", False),
    ],
)
def test_a_register_is_positive_if_what_was_made_of_it_is(test, is_positive):
    end = block("WRITE")
    inner = block("DEC b; INC b; STORE b")
    between = block("READ", end, inner)
    improved(block(test, between, end), between, inner, end)
    assert text_of(inner) == ("STORE b" if is_positive else "DEC b; INC b; STORE b")


@pytest.mark.parametrize(("body", "steps"), [("READ n; r := n % 1009;", 0), ("READ n; READ r; r := n % r;", 1)])
def test_one_more_than_a_remainder_is_at_hand_unless_the_divisor_may_be_zero(body, steps):
    code = toolkit.compile(f"PROGRAM IS n, r IN {body} r := r + 1; WRITE r; END", "jftt", target="vm").code
    assert len(re.findall(r"DEC (.)\nINC \1", code)) == steps
