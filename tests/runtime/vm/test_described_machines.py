"""Every machine from 2018 on, and two invented ones, on both engines. Costs are worked out from their tables."""

import io
import random
from functools import cache
from pathlib import Path

import pytest

from editions.edition import YEARS
from editions.reader import find_edition
from runtime.vm import c_engine, engine, python_engine
from runtime.vm.description import NATURAL, NON_ZERO, REGISTER_KINDS
from runtime.vm.engine import FROM_CELL, FROM_REGISTER
from runtime.vm.machines import machine_of
from runtime.vm.operators import MOST_BITS
from runtime.vm.reader import CodeError, read_code
from runtime.vm.simulator import Conditions, fastest_engine, simulate, simulate_numbers
from runtime.vm.stepper import Stepper
from runtime.vm.streams import simulate_streams
from runtime.vm.timeline import Stops, Timeline

FOLDER = Path(__file__).parent / "machines"
NAMES = [*YEARS, *sorted(path.stem for path in FOLDER.glob("*.toml"))]
NATURALS = [0, 1, 2, 3, 63, 64, 2**62 - 1, 2**62, 2**63 - 1, 2**63, 2**64 - 1, 2**64, 2**127, 2**128 - 1, 3**200]
INTEGERS = [*NATURALS, *(-number for number in NATURALS[1:]), -(2**62) - 1]


@cache
def machine(name):
    return machine_of(find_edition(name if name in YEARS else str(FOLDER / f"{name}.toml")))


@pytest.fixture(params=["C", "Python"])
def run(request):
    use_c = request.param == "C"

    def run(name, text, *numbers, **options):
        assert not use_c or c_engine.load_library(machine(name))
        return simulate_numbers(read_code(text, machine(name)), numbers, use_c=use_c, **options)

    if use_c and c_engine.load_library(machine("2023")) is None:
        pytest.skip("no C compiler")
    return run


PROGRAMS = [
    # Counts the ones of 6, in three iterations of 5.
    (
        "2018",
        "GET B SUB C C JZERO B 8 JODD B 5 JUMP 6 INC C HALF B JUMP 2 PUT C HALT",
        [6],
        [2],
        100 + 5 + 3 * 5 + 1 + 100,
    ),
    ("2018", "GETA GETH STOREH LOADD COPYED ADDED DECE # 2h - 1\nPUTE SUBDE PUTD HALT", [9, 21], [41, 0], 516),
    ("2019", "GET STORE 1 GET SHIFT 1 PUT HALT", [-2, -13], [-4], 315),
    ("2019", "GET STORE 1 GET SHIFT 1 PUT HALT", [70, -3], [-3 * 2**70], 315),
    # Stores -2 through a pointer, loads it, and counts up to 0.
    (
        "2019",
        "GET STORE 1 GET STOREI 1 SUB 0 LOADI 1 PUT INC JNEG 6 JPOS 0 JZERO 12 DEC ADD 1 PUT HALT",
        [50, -2],
        [-2, -1, 50],
        260 + 2 * 102 + 2 + 110,
    ),
    # Halves 12 until it is odd, and counts in c.
    (
        "2020",
        "RESET a GET a LOAD b a RESET c (the\nloop) JODD b 4 SHR b INC c JUMP -3 STORE c a PUT a HALT",
        [12],
        [2],
        122 + 2 * 4 + 1 + 120,
    ),
    ("2020", "RESETa RESETf INCf SHLf ADDff DECa SUBaf JZEROa2 HALT STOREfa PUTa HALT", [], [4], 136),
    ("2021", "GET SWAP b GET SHIFT b PUT SWAP b PUT HALT", [-1, -7], [-4, -1], 407),
    (
        "2021",
        "RESET c INC c GET STORE c PUT DEC a JPOS -2 JZERO 2 JUMP 9 LOAD c SUB c ADD a JNEG 2 PUT HALT",
        [2],
        [2, 1, 2],
        152 + 2 * 102 + 1 + 70 + 1 + 100,
    ),
    # Calls a routine that halves cell 1.
    (
        "2022",
        "GET 1 SET 4 STORE 2 JUMP 6 PUT 1 HALT [routine] LOAD 1 HALF STORE 1 JUMPI 2",
        [9],
        [4],
        121 + 26 + 100,
    ),
    (
        "2022",
        "SET 7 STORE 1 SET 3 STOREI 1 ADDI 1 ADD 1 PUT 0 LOADI 1 SUB 1 JPOS 0 JZERO 12 HALT SUBI 1 PUT 0 HALT",
        [],
        [13, 0],
        60 + 100 + 22 + 110,
    ),
    ("2024", "SET -4 STORE 1 GET 0 STOREI 1 HALF PUT 0 SUBI 1 PUT 0 JPOS 2 JUMP -9 HALT", [-5], [-3, 2], 398),
    ("2024", "SET 4 STORE 9 RTRN 9 HALT SUB 0 JZERO -2", [], [], 81),
    ("2025", "READ SWP b CALL 6 SWP b WRITE HALT SHL b RTRN", [21], [42], 213),
    ("2025", "READ STORE 5 RST c RSTORE c LOAD 0 SWP c LOAD 5 RLOAD a ADD c WRITE HALT", [5], [10], 461),
    # 5!, by a routine.
    (
        "rich",
        "SET sp, 0 IN r10 CALL 3 OUT r1 HALT /* routine */ SET r1, 1 MUL r1, r1, r10 LOOP r10, -1 RET ; end\n",
        [5],
        [120],
        123 + 2 + 5 * 31 + 21 + 101,
    ),
    ("rich_natural", "SET r1, -3 OUT r1 SET r2, 5 PUSH r2 LOAD r3, r2, -5 OUT r3 HALT", [], [0, 5], 245),
]


@pytest.mark.parametrize(("name", "text", "given", "written", "cost"), PROGRAMS)
def test_a_program_gives_its_output_and_cost(run, name, text, given, written, cost):
    uses = []
    output, outcome = run(name, text, *given, warn=uses.append)
    assert (output, outcome.cost, outcome.failure, uses) == (written, cost, None, [])


def expected_of_operators(y, z):
    return [
        *(y + z, y - z, y * z, y // z if z else 0, y % z if z else 0),
        (y < z) + 2 * (y == z) + 4 * (y != 0 and z == 0) + 8 * (y != 0 or z != 0),
        *(y & z, y | z, y ^ z, min(y, z), max(y, z), abs(y) // 2),
    ]


@pytest.mark.parametrize("name", ["rich", "rich_natural"])
def test_the_operators_are_those_of_the_integers(run, name):
    results = "OUT r2 OUT r3 OUT r4"
    steps = [f"{each} r2, r0, r1 OUT r2" for each in ("ADD", "SUB", "MUL", "DIV", "MOD", "TEST")]
    text = f"IN r0 IN r1 {' '.join(steps)} BITS r0, r1 {results} SORT r0, r1 {results} BLE r0, r0, -22"
    rng = random.Random(0)
    edges = INTEGERS if machine(name).signed else NATURALS
    # Limbs that are all ones or all zeros make long division correct its guesses.
    limbs = [0, 1, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1]
    long = [sum(rng.choice(limbs) << 64 * place for place in range(rng.randrange(1, 6))) for _ in range(600)]
    pairs = [*((y, z) for y in edges for z in edges), *zip(long[::2], long[1::2], strict=True)]
    expected = [result for pair in pairs for result in expected_of_operators(*pair)]
    written, _ = run(name, text, *(number for pair in pairs for number in pair))
    assert written == (expected if machine(name).signed else [max(result, 0) for result in expected])


def test_a_shift_rounds_down(run):
    pairs = [(x, n) for x in INTEGERS for n in (0, 1, -1, 2, 61, 62, 63, 64, 65, 200, -62, -63, -64, -65, -128, -400)]
    written, _ = run("2021", "GET SWAP b GET SHIFT b PUT JUMP -5", *(each for x, n in pairs for each in (n, x)))
    assert written == [x * 2**n if n >= 0 else x // 2**-n for x, n in pairs]


@pytest.mark.parametrize(
    ("step", "y", "z", "fits"),
    [
        ("SHIFT", 1, MOST_BITS - 1, True),
        ("SHIFT", 1, MOST_BITS, False),
        ("SHIFT", -1, 2**200, False),
        ("SHIFT", 0, 2**200, True),
        ("SHIFT", -5, -(2**200), True),
        pytest.param("MUL", 2 ** (MOST_BITS - 3), 3, True, id="largest product"),
        pytest.param("MUL", 2 ** (MOST_BITS - 3), 4, False, id="too large a product"),
    ],
)
def test_one_instruction_cannot_take_all_memory(run, step, y, z, fits):
    failure = run("rich", f"IN r0 IN r1 {step} r2, r0, r1 HALT", y, z)[1].failure
    assert (failure and failure.reason) == (None if fits else engine.NUMBER_TOO_LARGE)


@pytest.mark.parametrize(
    ("name", "text", "given", "message", "culprit"),
    [
        ("2024", "LOAD -1 HALT", [], "an address that stands in the code cannot be negative", -1),
        ("2024", "GET 1 LOADI 1 HALT", [2**63], "there is no memory cell above 2^63 - 1", 2**63),
        ("2024", "GET 1 LOADI 1 HALT", [-(2**63) - 1], "there is no memory cell below -2^63", -(2**63) - 1),
        ("2021", "GET LOAD a HALT", [-1], "there is no memory cell below 0", -1),
        ("2020", "RESET a JUMP -2", [], "control leaves the program", -1),
        ("2024", "HALF JUMP 9223372036854775807", [], "control leaves the program", 2**63),
        ("2024", "GET 1 RTRN 1", [-(2**70)], "control leaves the program", -(2**70)),
        ("rich", "SET r0, 0 CHECK r0", [], "the instruction fails (instruction 1, CHECK)", None),
    ],
)
def test_failures(run, name, text, given, message, culprit):
    failure = run(name, text, *given)[1].failure
    assert message in failure.message and failure.culprit == culprit


def test_all_addresses_have_cells_of_their_own(run):
    addresses = [quarter * 2**62 + offset for quarter in (-2, -1, 0, 1) for offset in (2, 3, 64, 2**62 - 1)]
    text = "GET 1 LOAD 1 STOREI 1 " * len(addresses) + "GET 1 LOADI 1 PUT 0 " * len(addresses) + "HALT"
    assert run("2024", text, *addresses, *addresses)[0] == addresses


def test_memory_has_a_limit_when_the_accumulator_is_a_cell(run, monkeypatch):
    for module in (c_engine, python_engine):
        monkeypatch.setattr(module, "MOST_CELLS", 100)
    fill = "GET STOREI 0 DEC JPOS 1 HALT"
    assert run("2019", fill, 99)[1].failure is None
    assert run("2019", fill, 100)[1].failure.reason == engine.OUT_OF_MEMORY


@pytest.mark.parametrize(
    ("name", "text", "uses"),
    [
        ("2025", "RST a SWP c SWP d SWP d WRITE HALT", [(FROM_REGISTER, 2, 1, 4)]),
        ("2025", "RST a SWP c RST a ADD c WRITE HALT", []),
        ("2024", "SUB 0 PUT 0 HALT", []),
        ("2024", "SET 1 ADD 7 HALF JNEG 1 HALT", [(FROM_CELL, 7, 1, 3)]),
        ("2024", "SET -9 LOADI 0 PUT 0 HALT", [(FROM_CELL, -9, 1, 2)]),
        ("2020", "RESET a PUT a JODD e 1 HALT", [(FROM_CELL, 0, 1, 1), (FROM_REGISTER, 4, 2, 2)]),
        ("rich_natural", "OUT r3 HALT", []),
    ],
)
def test_junk_is_followed(run, name, text, uses):
    heard = []
    run(name, text, warn=heard.append)
    assert heard == uses


def random_code(rng, described, length=24):
    def operand_text(operand):
        if operand.kind in REGISTER_KINDS:
            return rng.choice([*described.registers[:3], described.registers[-1]])
        if operand.kind == NATURAL:
            return str(rng.randrange(length + 1) if operand.is_target else rng.choice([0, 0, 1, 2, 3, 2**62]))
        if operand.kind == NON_ZERO or operand.is_target:
            return str(rng.choice([-4, -3, -2, -1, 1, 2, 2, 3, 4]))
        return str(rng.choice([0, 1, 2, 3] * 6 + [-1, 2**63 - 1, -(2**63)]))

    operations = [each for each in described.operations if each.mnemonic != "HALT"]
    weights = [1 if each.may_jump else 3 for each in operations]
    separator = f"{described.syntax.separator} "
    rows = rng.choices(operations, weights, k=length)
    return "\n".join(f"{each.mnemonic} {separator.join(map(operand_text, each.operands))}" for each in rows)


def stepped(instructions, setup):
    stepper = Stepper(instructions, setup, python_engine.MOST_CELLS)
    while stepper.reason is None:
        stepper.step()
    return stepper.stop()


def observe(code, numbers, conditions, execute):
    given = iter(numbers)
    heard = []
    if conditions.warn:
        conditions = conditions._replace(warn=heard.append)
    return simulate(code, lambda: next(given, None), heard.append, conditions, execute), heard


@pytest.mark.parametrize("name", NAMES)
def test_the_engines_agree_with_the_stepper_on_random_code(name, seed=0, count=60):
    described = machine(name)
    rng = random.Random(f"{name} {seed}")
    for _ in range(count):
        text = random_code(rng, described)
        code = read_code(text, described)
        numbers = rng.choices([*range(8)] * 4 + (INTEGERS if described.signed else NATURALS), k=20)
        conditions = Conditions(
            rng.choice([300, 1500]), rng.random() < 0.7, rng.choice([None, print]), rng.random() < 0.5
        )
        plain = observe(code, numbers, conditions, stepped)
        assert observe(code, numbers, conditions, fastest_engine) == plain, text
        assert observe(code, numbers, conditions, python_engine.execute) == plain, text


@pytest.mark.parametrize(("name", "text", "given", "written", "cost"), PROGRAMS)
def test_every_step_can_be_taken_back(name, text, given, written, cost):
    def state(stepper):
        return stepper.stop(), stepper.cells.copy(), stepper.cost

    code = read_code(text, machine(name))
    numbers = iter(given)
    output = []
    timeline = Timeline(code.instructions, Conditions().setup(lambda: next(numbers), output.append, code.machine))
    states = []
    while timeline.machine.reason is None:
        states.append(state(timeline.machine.copy()))
        timeline.forward(Stops(), len(states), Stepper.step)
    for step in reversed(range(len(states))):
        timeline.go_to(step)
        assert state(timeline.machine) == states[step]
    assert output == written


@pytest.mark.parametrize(
    ("name", "text", "place", "message"),
    [
        ("2020", "JUMP 0", (1, 6), "JUMP needs a number other than 0, without leading zeros, found '0'"),
        ("2020", "JUMP -01", (1, 6), "found '-01'"),
        ("2020", "ADD a\n 3", (2, 2), "ADD needs a register (a to f) as operand 2 of 2, found '3'"),
        ("2020", "HALT\n  (a (b\nHALT", (2, 3), "this comment is never closed by ')'"),
        ("2020", "(a (b) c) HALT", (1, 8), "expected an instruction, found 'c'"),
        ("2020", "HALT # no", (1, 6), "found '#'"),
        ("2022", "SET 9223372036854775808", (1, 5), "SET needs a natural number below 2^63"),
        ("2024", "SET +1", (1, 5), "SET needs an integer of 64 bits, found '+'"),
        ("2024", "SET - 1", (1, 5), "found '-'"),
        ("2025", "LOAD b", (1, 6), "LOAD needs a natural number"),
        ("2025", "SWP 1", (1, 5), "SWP needs a register (a to h), found '1'"),
        ("rich", "SET r1 2", (1, 8), "SET needs ',' between its operands, found '2'"),
        ("rich", "SET r1,, 2", (1, 8), "found ','"),
    ],
)
def test_bad_code_gets_a_located_error(name, text, place, message):
    with pytest.raises(CodeError) as caught:
        read_code(text, machine(name))
    assert (caught.value.line, caught.value.column) == place
    assert message in caught.value.message


def test_a_line_within_a_comment_is_no_instruction():
    code = read_code("INC a\n(\nINC a\n) INC b\n( line 7: x := 1; )INC a\nINC a\n", machine("2020"))
    assert [(each.line, each.source_line) for each in code.instructions] == [(1, 0), (4, 0), (5, 7), (6, 7)]
    assert code.source_lines == {7: "x := 1;"}


@pytest.mark.parametrize(
    ("name", "text", "flaws"),
    [
        ("2024", "HALF\r\n# a\rPUT 0\nHALT\r", []),
        ("2025", "RTRN\n# a\rWRITE\nHALT", []),
        ("2025", "RTRN\r\nHALT", ["CRLF"]),
        ("2021", "GET (\r\n) HALT (end)", []),
        ("2021", "GET (a)\r\nHALT", ["CRLF"]),
        ("2024", "HALF HALT # end", ["last comment"]),
        ("2024", "SET -99999999999999999999 HALT", ["as -9223372036854775808"]),
    ],
)
def test_text_is_judged_by_the_machines_own_rules(name, text, flaws):
    code = read_code(text, machine(name))
    assert len(code.instructions) == 2
    assert all(words in flaw.message for words, flaw in zip(flaws, code.flaws, strict=True))


def test_only_a_signed_machine_reads_a_minus():
    output = io.BytesIO()
    outcome = simulate_streams(read_code("GET PUT JUMP -2", machine("2021")), io.BytesIO(b"-3 +4 --5"), output)
    assert output.getvalue() == b"-3\n4\n"
    assert "expected an integer, found '--5'" in outcome.failure.message
