"""Which described machines get code, and that the code suits them."""

import pytest

import toolkit
from backends.vm import BACKEND
from conformance.judge import judge
from conformance.respelling.suites import bundled_cases
from conformance.selection import Criteria
from editions.reader import find_edition
from runtime.vm.machines import machine_of
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers
from toolkit.testing import OurCompiler

PRODUCT = "PROCEDURE p(x, y) IS IN x := x * y; END\nPROGRAM IS x, y IN READ x; READ y;\np(x, y); WRITE x; END"
FACTORIAL = "int f(int n) { if (n < 2) return 1; return n * f(n - 1); } void main(void) { output(f(input())); }"
YEARS = pytest.mark.parametrize("year", [2023, 2025])


@pytest.fixture
def described(tmp_path):
    def describe(year, text):
        path = tmp_path / "mine.toml"
        path.write_text(f"from = {year}\n{text}")
        return str(path)

    return describe


def compiled(source, language, edition, **options):
    text = toolkit.compile(source, language, target="vm", edition=edition, **options).code
    return read_code(text, machine_of(find_edition(edition)))


@YEARS
@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        "[machine.instructions]\nADD.cost = 0\nRST.cost = 70\nSHL.cost = 9",
        '[machine.instructions]\nMUL = { operands = "x", cost = 9, effect = "a = a * x" }',
        '[machine.instructions]\nSHL.effect = "x = x + x"',
        '[machine.text]\ncomments = [["(", ")"]]',
        '[machine.text]\ncomments = ["//"]',
        "[machine.text]\ncomments = []",
    ],
)
def test_a_machine_with_our_instructions_gets_code(described, year, optimise, change):
    code = compiled(PRODUCT, "jftt", described(year, change), optimise=optimise, debug=True)
    assert simulate_numbers(code, [12, 34])[0] == [408]
    assert (3 in code.source_lines) == bool(code.machine.syntax.comments)


@YEARS
@pytest.mark.parametrize(
    "change",
    [
        "[machine.instructions]\nSHR = false",
        '[machine.instructions]\nSHL.effect = "x = 4 * x"',
        '[machine]\nregisters = ["a", "b", "c", "d"]',
        '[machine]\nnumbers = "signed"',
        '[machine]\nhighest_address = "2^62 - 1"',
        '[language]\nnumbers = "signed"',
    ],
)
def test_any_other_gets_none(described, year, change):
    assert BACKEND.obstacle(find_edition(described(year, change))).startswith("we generate no code")


@YEARS
def test_another_language_marks_its_text_io_in_the_style_of_the_machine(described, year):
    code = compiled(FACTORIAL, "cminus", described(year, '[machine.text]\ncomments = [["[", "]"]]'))
    assert code.text_io
    assert bytes(simulate_numbers(code, [*b"10", 256])[0]) == b"3628800\n"


def test_text_io_is_refused_on_a_machine_without_comments(described):
    with pytest.raises(toolkit.CompileError, match="this machine has none"):
        compiled(FACTORIAL, "cminus", described(2025, "[machine.text]\ncomments = []"))


@pytest.mark.parametrize("optimise", [False, True])
def test_the_suite_of_2025_passes_on_its_machine(optimise):
    edition = find_edition("2025")
    compiler = OurCompiler("vm", optimise, edition=edition)
    results = [judge(case, compiler, Criteria("run")) for case in bundled_cases(edition).cases if case.kind == "run"]
    assert [(result.case.name, result.reason) for result in results if result.status == "failed"] == []
    assert sum(result.status == "passed" for result in results) > 100


def test_a_known_address_stands_in_its_instruction():
    code = compiled("PROGRAM IS t[0:999], i IN READ t[700]; READ i; READ t[i]; WRITE t[700]; END", "jftt", "2025")
    accesses = [(each.mnemonic, each.operands) for each in code.instructions if each.mnemonic in ("LOAD", "STORE")]
    assert accesses == [("STORE", (700,)), ("LOAD", (700,))]
