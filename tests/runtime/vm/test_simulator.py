import io
import random

import pytest

from runtime.vm import c_engine, engine, python_engine
from runtime.vm.engine import FROM_CELL, FROM_REGISTER
from runtime.vm.machine import COSTS, DEFAULT_MACHINE, TEXT_IO_HEADER, WITH_TARGET, WITHOUT_OPERAND
from runtime.vm.profile import format_profile, profile_rows
from runtime.vm.reader import CodeError, read_code
from runtime.vm.simulator import Conditions, fastest_engine, simulate, simulate_numbers
from runtime.vm.stepper import Stepper
from runtime.vm.streams import simulate_streams


@pytest.fixture(params=["C", "Python"])
def run(request):
    if request.param == "C" and c_engine.load_library(DEFAULT_MACHINE) is None:
        pytest.skip("no C compiler")
    return lambda text, *numbers, **limit: simulate_numbers(
        read_code(text), numbers, use_c=request.param == "C", **limit
    )


EDGES = [0, 1, 2, 2**62, 2**63 - 1, 2**63, 2**64 - 1, 2**64, 2**128 - 1, 2**128, 3**200]


def test_arithmetic_is_unbounded_and_stops_at_zero(run):
    steps = ["ADD c", "SUB c", "INC a", "DEC a", "SHL a", "SHR a", "ADD a", "SUB a", "GET a"]
    text = "READ PUT b READ PUT c " + "".join(f"GET b {step} WRITE " for step in steps) + "HALT"
    for x in EDGES:
        for y in EDGES:
            assert run(text, x, y)[0] == [x + y, max(x - y, 0), x + 1, max(x - 1, 0), 2 * x, x // 2, 2 * x, 0, x]


def test_costs(run):
    written, outcome = run("READ RST b STORE b LOAD b ADD a SUB b PUT c STRK d GET d WRITE JUMP 11 HALT", 4)
    assert written == [7]
    assert (outcome.cost, outcome.io_cost, outcome.failure) == (315, 200, None)


def test_a_stored_number_is_a_copy(run):
    assert run("READ PUT b READ STORE b INC a WRITE LOAD b WRITE HALT", 2**62, 2**99)[0] == [2**99 + 1, 2**99]


def test_registers_and_cells_start_with_junk(run):
    assert 0 not in run("WRITE GET h WRITE RST b LOAD b WRITE HALT")[0]


def test_many_cells_and_much_output(run):
    fill_and_list = "READ PUT b PUT c STORE b DEC b GET b JPOS 3 LOAD c WRITE DEC c GET c JPOS 7 HALT"
    assert run(fill_and_list, 10000)[0] == [*range(10000, 0, -1)]


@pytest.mark.parametrize(
    ("text", "numbers", "reason", "where", "cost"),
    [
        ("INC a\nJUMP 9", [], engine.LEFT_PROGRAM, 2, 2),
        ("INC a\nWRITE", [], engine.LEFT_PROGRAM, 2, 101),
        ("READ\nJUMPR a\nHALT", [2**80], engine.LEFT_PROGRAM, 2, 101),
        ("READ\nLOAD a\nHALT", [2**62 + 1], engine.NO_SUCH_CELL, 2, 100),
        ("READ\nSTORE a\nHALT", [2**70], engine.NO_SUCH_CELL, 2, 100),
        ("READ\nREAD\nHALT", [1], engine.NO_INPUT, 2, 100),
        ("INC a\nADD a\nJUMP 0", [], engine.OVER_BUDGET, 2, 995),
    ],
)
def test_failures(run, text, numbers, reason, where, cost):
    outcome = run(text, *numbers, max_cost=999)[1]
    assert (outcome.failure.reason, outcome.failure.instruction.line, outcome.cost) == (reason, where, cost)


def test_memory_has_a_limit(run, monkeypatch):
    for module in (c_engine, python_engine):
        monkeypatch.setattr(module, "MOST_CELLS", 1024)
    fill = "READ PUT b STORE b DEC b GET b JPOS 2 HALT"
    assert run(fill, 1000)[1].failure is None
    assert run(fill, 1100)[1].failure.reason == engine.OUT_OF_MEMORY


@pytest.mark.parametrize("stride", [1, 2, 17, 63, 64, 65, 2**20, 832040 * 64, 2**51])
def test_the_limit_counts_cells_however_far_apart(run, monkeypatch, stride):
    for module in (c_engine, python_engine):
        monkeypatch.setattr(module, "MOST_CELLS", 1024)
    fill = "READ PUT c READ PUT d RST b STORE b GET b ADD c PUT b DEC d GET d JPOS 5 HALT"
    assert run(fill, stride, 1024)[1].failure is None
    assert run(fill, stride, 1025)[1].failure.reason == engine.OUT_OF_MEMORY


@pytest.mark.parametrize("spread", [70, 5000, 2**62])
def test_cells_keep_their_numbers_in_any_order_of_stores(run, spread):
    rng = random.Random(spread)
    addresses = [0, 2**62, *(rng.choice([0, 2**62 - spread]) + rng.randrange(spread) for _ in range(8000))]
    stores = [(address, rng.choice(EDGES) + address) for address in addresses]
    probes = [*addresses, *(address ^ 1 for address in addresses[2:])]
    store = "READ PUT c READ PUT b READ STORE b DEC c GET c JPOS 2"
    load = "READ PUT c READ LOAD a WRITE DEC c GET c JPOS 11 HALT"
    written, _ = run(f"{store} {load}", len(stores), *(n for pair in stores for n in pair), len(probes), *probes)
    cells = dict(stores)
    assert written == [cells.get(address, engine.CELL_JUNK) for address in probes]


@pytest.mark.parametrize("length", [499, 500, 501, 1500])
def test_a_long_straight_run(run, length):
    written, outcome = run("RST a\n" + "INC a\n" * length + "WRITE HALT")
    assert (written, outcome.cost) == ([length], length + 101)
    assert run("INC a\n" * length)[1].failure.instruction.line == length


def test_a_repeated_line_has_its_own_place():
    code = read_code(" INC b\n# line 4\n INC b\nDEC\nc INC b\n INC b\n")
    assert code.instructions == [
        ("INC", (1,), 1, 2, 0),
        ("INC", (1,), 3, 2, 4),
        ("DEC", (2,), 4, 1, 4),
        ("INC", (1,), 5, 3, 4),
        ("INC", (1,), 6, 2, 4),
    ]
    with pytest.raises(CodeError, match="GET needs a register"):
        read_code("INC b\nGET\nINC b\n")


def stepped(instructions, setup):
    machine = Stepper(instructions, setup, python_engine.MOST_CELLS)
    while machine.reason is None:
        machine.step()
    return machine.stop()


@pytest.mark.parametrize("follows_junk", [False, True])
def test_the_engines_agree_with_the_stepper_on_random_code(follows_junk):
    def observe(execute):
        given, heard = iter(numbers), []
        conditions = Conditions(5000, zero_memory, heard.append if follows_junk else None, warn_of_zeros)
        return simulate(code, lambda: next(given, None), heard.append, conditions, execute), heard

    rng = random.Random(1)
    for _ in range(300):
        mnemonics = rng.choices([*COSTS][:-1] + ["ADD", "SUB", "SHL", "PUT", "RST", "RST"], k=30)
        operands = {**dict.fromkeys(WITHOUT_OPERAND, [""]), **dict.fromkeys(WITH_TARGET, range(31))}
        code = read_code(" ".join(f"{each} {rng.choice(operands.get(each, 'abc'))}" for each in mnemonics))
        numbers = rng.choices(EDGES, k=20)
        zero_memory, warn_of_zeros = rng.choices([False, True], k=2)
        assert observe(fastest_engine) == observe(python_engine.execute) == observe(stepped)


def junk_uses(run, text, *numbers):
    uses = []
    run(text, *numbers, warn=uses.append, max_cost=10_000)
    return uses


@pytest.mark.parametrize(
    ("text", "use"),
    [
        ("WRITE HALT", (FROM_REGISTER, 0, 0, 0)),
        ("RST b LOAD b INC a WRITE HALT", (FROM_CELL, 0, 1, 3)),
        ("RST a ADD c SHR a JZERO 4 HALT", (FROM_REGISTER, 2, 1, 3)),
        ("INC h RST a STORE h HALT", (FROM_REGISTER, 7, 0, 2)),
        ("RST a LOAD a LOAD a HALT", (FROM_CELL, 0, 1, 2)),
        ("JUMPR d", (FROM_REGISTER, 3, 0, 0)),
        ("GET e RST b STORE b RST a LOAD b JPOS 6 HALT", (FROM_REGISTER, 4, 0, 5)),
        ("RST b LOAD b WRITE INC b JUMP 1", (FROM_CELL, 0, 1, 2)),
    ],
)
def test_the_first_use_of_junk_is_traced_to_its_read(run, text, use):
    assert junk_uses(run, text) == [use]


def test_junk_from_a_cell_does_not_hide_junk_from_a_register(run):
    assert junk_uses(run, "RST b LOAD b WRITE GET c WRITE HALT") == [(FROM_CELL, 0, 1, 2), (FROM_REGISTER, 2, 3, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "RST b GET c STORE b LOAD b PUT c READ WRITE HALT",  # a register is saved and restored
        "RST b LOAD b INC a SHL a PUT c GET b WRITE HALT",  # a value is computed and never needed
        "SUB a WRITE HALT",
        "RST b GET c STORE b READ STORE b LOAD b WRITE HALT",
    ],
)
def test_junk_on_which_nothing_depends_is_harmless(run, text):
    assert junk_uses(run, text, 5) == []


def test_a_number_that_equals_the_junk_is_no_junk(run):
    assert junk_uses(run, "READ RST b STORE b LOAD b WRITE HALT", engine.CELL_JUNK) == []


def test_zero_memory_leaves_the_registers_junk(run):
    assert run("RST b LOAD b WRITE GET c WRITE HALT", zero_memory=True)[0] == [0, engine.REGISTER_JUNK[2]]


@pytest.mark.parametrize(
    ("text", "recent"),
    [
        ("JUMP 3 HALT JUMP 9 RST a JZERO 2", [0, 3, 4, 2]),
        ("READ", []),
        ("INC a " * 20, [*range(12, 20)]),
        ("RST a JUMP 1", [1] * 8),
        ("RST a INC a JPOS 4 HALT JZERO 0 READ", [0, 1, 2, 4]),
    ],
)
def test_a_failure_knows_the_instructions_that_were_executed_last(run, text, recent):
    assert run(text, max_cost=100)[1].failure.recent == recent


def test_jumpr_takes_the_number_of_a_register(run):
    assert run("READ PUT h READ JUMPR 7 HALT WRITE HALT", 5, 9)[0] == [9]


@pytest.mark.parametrize(
    ("content", "flaws"),
    [
        (b"# \xc5\xbc \r\x0c\n\tHALT # end\r\n", []),
        (b"HALT", []),
        (b"# a\r\nREAD\r\nHALT\r\n", [("CRLF", 2)]),
        (b"READ\rHALT", [("CR line", 1)]),
        (b"\xef\xbb\xbfREAD\nHALT # end", [("BOM", 1), ("last comment", 2)]),
        ("HALT\n".encode("utf-16"), [("UTF-16", 1)]),
        ("READ\nGET\u00a0a\n".encode(), [("U+00A0", 2)]),
    ],
)
def test_text_that_the_course_refuses_is_noticed(content, flaws):
    for flaw, (words, line) in zip(read_code(content).flaws, flaws, strict=True):
        assert words in flaw.message and flaw.line == line


def test_it_runs_without_a_c_compiler(monkeypatch, tmp_path):
    monkeypatch.setenv("CC", str(tmp_path / "missing"))
    monkeypatch.setenv("TOOLKIT_CACHE", str(tmp_path))
    monkeypatch.setattr(c_engine, "load_library", c_engine.load_library.__wrapped__)
    assert c_engine.load_library(DEFAULT_MACHINE) is None
    assert simulate_numbers(read_code("READ SHL a WRITE HALT"), [21])[0] == [42]


@pytest.mark.parametrize(
    "content",
    [
        b"GETb JUMP2HALT",
        b"\xef\xbb\xbfGET b\r\nJUMP\r\n002 # \xff\r\nHALT # end",
        "GET b\nJUMP 2\nHALT".encode("utf-16"),
    ],
)
def test_layout_and_encoding_are_free(content):
    assert [line[:2] for line in read_code(content).instructions] == [("GET", (1,)), ("JUMP", (2,)), ("HALT", ())]


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("READ\n  write", 2, 3, "found 'write' (instructions are written in capitals: WRITE)"),
        ("GET x", 1, 5, "GET needs a register (a to h), found 'x'"),
        ("JUMPR 8", 1, 7, "JUMPR needs a register (a to h, or its number from 0 to 7), found '8'"),
        ("GET 1", 1, 5, "GET needs a register (a to h), found '1'"),
        ("JUMP -1", 1, 6, "JUMP needs the number of an instruction, found '-'"),
        ("JUMP " + "9" * 5000, 1, 6, "JUMP needs the number of an instruction"),
        ("HALT\nINC # b", 2, 1, "found the end of the file"),
        ("\x1b[2J", 1, 1, r"found '\x1b'"),
        ("# nothing\n", 1, 1, "no instructions"),
    ],
)
def test_bad_code_gets_a_located_error(text, line, column, message):
    with pytest.raises(CodeError) as caught:
        read_code(text)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert message in caught.value.message


def through_streams(text, given, **options):
    output = io.BytesIO()
    outcome = simulate_streams(read_code(text), io.BytesIO(given), output, **options)
    return output.getvalue(), outcome.failure and outcome.failure.message


def test_numbers_are_words_in_and_lines_out():
    prompts, long = io.BytesIO(), b"9" * 5000
    assert through_streams("READ WRITE " * 3 + "HALT", b" 1 2\r\n" + long, prompt=prompts) == (
        b"1\n2\n%s\n" % long,
        None,
    )
    assert prompts.getvalue() == b"? ? "


def test_malformed_input_stops_the_machine_after_its_output():
    output, message = through_streams("READ WRITE READ HALT", b"1 -2")
    assert output == b"1\n"
    assert "expected a natural number, found '-2'" in message


def test_text_is_bytes_and_ends_with_256():
    copy = f"{TEXT_IO_HEADER}\nREAD PUT b {'SHR a ' * 8} JPOS 14 GET b WRITE JUMP 0 HALT"
    assert through_streams(copy, b"a\n\xff z") == (b"a\n\xff z", None)


def test_profile_by_source_line():
    code = read_code("# line 2: READ n;\nREAD\n# line 3: loop\nDEC a\nJPOS 1\n# line 2\nWRITE\nHALT")
    outcome = simulate_numbers(code, [150])[1]
    assert profile_rows(code, outcome) == [("3", 300, "loop"), ("2", 200, "READ n;")]
    assert format_profile(code, outcome).splitlines()[1].split() == ["300", "60.0%", "3", "loop"]


def test_profile_without_line_comments_is_by_run():
    code = read_code("READ DEC a JPOS 1 HALT")
    assert profile_rows(code, simulate_numbers(code, [70])[1]) == [("1-2", 140, "70 times"), ("0-0", 100, "once")]
