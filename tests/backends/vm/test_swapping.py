"""The translation for a swap machine: each rule, its near misses, and random code against the machine of 2023."""

import random

import machine_blocks
import pytest

from backends.vm import swapping, thresholds
from backends.vm.code import STACK_POINTER, Effects, Label, Macro, Primitive
from backends.vm.machines import target_of
from backends.vm.target import DEFAULT_TARGET
from backends.vm.writer import Writer
from editions.reader import find_edition
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

SWAP_MACHINE = target_of(find_edition("2025"))


def block(text, *targets):
    """Without targets, it halts."""
    made = machine_blocks.block(text, *targets)
    if not targets:
        made.instructions.append(Macro([Primitive("HALT")], Effects(0, 0), 0))
    return made


def written_for(target, blocks, always_live=0):
    writer = Writer(target)
    writer.add(Label(), swapping.translate(blocks, target, always_live) if target.swaps else blocks)
    return writer.finish(False, None).text


def translated(*blocks, always_live=0):
    return "; ".join(written_for(SWAP_MACHINE, list(blocks), always_live).splitlines()).removesuffix("; HALT")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("GET b; WRITE", "SWP b; WRITE"),
        ("GET b; WRITE; ADD b; WRITE", "RST a; ADD b; WRITE; ADD b; WRITE"),
        ("READ; PUT b; READ; ADD b; WRITE", "READ; SWP b; READ; ADD b; WRITE"),
        ("READ; PUT b; SHL a; ADD b; WRITE", "READ; RST b; SWP b; ADD b; SHL a; ADD b; WRITE"),
        ("READ; PUT b; WRITE; READ; ADD b; WRITE", "READ; WRITE; SWP b; READ; ADD b; WRITE"),
        ("READ; PUT b; STORE b", "READ; RST b; SWP b; ADD b; RSTORE b"),
        ("GET b; ADD c; STORE b", "SWP c; ADD b; RSTORE b"),
        ("GET b; SUB c; STORE b", "RST a; ADD b; SUB c; RSTORE b"),
        ("READ; PUT b; GET c; SUB b; WRITE", "READ; SWP c; SUB c; WRITE"),
        ("READ; PUT b; GET c; SUB b; STORE c", "READ; SWP b; RST a; ADD c; SUB b; RSTORE c"),
        ("GET b; PUT c; READ; STORE c", "READ; RSTORE b"),
        ("GET b; SHL a; INC a; LOAD a; STORE b", "SHL b; INC b; RLOAD b; SHR b; RSTORE b"),
        ("GET b; DEC a; LOAD a; STORE b", "RST a; ADD b; DEC a; RLOAD a; RSTORE b"),
    ],
)
def test_straight_code(before, after):
    assert translated(block(before)) == after


@pytest.mark.parametrize(("shifts", "in_place"), [(5, True), (6, False)])
def test_an_index_is_stepped_in_place_while_the_way_back_is_cheaper_than_a_copy(shifts, in_place):
    assert ("RLOAD b" in translated(block(f"GET b; {'SHL a; ' * shifts}LOAD a; STORE b"))) == in_place


@pytest.mark.parametrize(("longest", "swaps"), [(2, 1), (1, 2)])
def test_a_long_chain_is_not_renamed(monkeypatch, longest, swaps):
    monkeypatch.setattr(thresholds.LONGEST_RENAMING, "value", longest)
    assert translated(block("READ; PUT b; GET c; WRITE; SUB b; WRITE")).count("SWP") == swaps


def test_a_register_that_a_call_names_is_not_renamed():
    code = block("READ; PUT b; GET c; WRITE")
    code.instructions[-1] = Macro([Primitive("HALT")], Effects(reads=1 << 1, writes=0), 0)
    assert translated(code) == "READ; SWP b; SWP c; WRITE"


def test_the_stack_pointer_is_never_swapped_away():
    assert translated(block("GET h; WRITE"), always_live=1 << STACK_POINTER) == "RST a; ADD h; WRITE"


def test_a_put_sinks_past_a_branch_and_zero_needs_no_reset():
    sides = [block("READ; STORE b"), block("GET c; STORE b; STORE c")]
    expected = "READ; JZERO 6; SWP b; READ; RSTORE b; HALT; RST b; ADD c; RSTORE b; RSTORE c"
    assert translated(block("READ; PUT b", *sides), *sides) == expected


def random_routine(seed):
    """Forward branches over four registers and eight cells, in a loop that h counts."""
    rng = random.Random(seed)

    def statement():
        x, y = rng.choices("bcde", k=2)
        other = f"{rng.choice(['ADD', 'SUB', 'INC', 'DEC', 'SHL', 'SHR', 'RST'])} {rng.choice('aabcde')}"
        load = f"RST g; STORE g; INC g; STORE g; SHR g; GET g; {rng.choice(['INC', 'SHL', 'DEC'])} a; LOAD a; ADD g"
        return rng.choice(
            [f"GET {x}", f"PUT {x}", f"PUT {x}; GET {y}", f"GET {x}; PUT {y}", other, other, load, "WRITE"]
        )

    end = block("; ".join(f"GET {x}; WRITE" for x in rng.sample("bcde", 2)))
    latch = block("DEC h; GET h", end)
    blocks = [latch]
    for _ in range(4):
        targets = [blocks[0], *rng.sample(blocks, rng.randrange(2))]
        rng.shuffle(targets)
        blocks.insert(0, block("; ".join(statement() for _ in range(rng.randrange(5))), *dict.fromkeys(targets)))
    latch.targets = [blocks[0], end]
    return [block("; ".join(f"READ; PUT {x}" for x in "bcdeh"), blocks[0]), *blocks, end]


def test_random_code_writes_the_same_numbers_on_both_machines():
    for seed in range(200):
        codes = [
            read_code(written_for(each, random_routine(seed)), each.machine) for each in (DEFAULT_TARGET, SWAP_MACHINE)
        ]
        for inputs in [(0, 0, 0, 0, 2), (1, 5, 0, 9, 3), (6, 2, 7, 1, 3)]:
            (expected, _), (written, outcome) = (simulate_numbers(code, inputs, 10**5) for code in codes)
            assert (written, outcome.failure) == (expected, None), seed
