import json
import os
import pty
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import toolkit
from ir import pipeline
from toolkit import registry
from toolkit.commands import COMMANDS, arguments
from toolkit.commands.arguments import Arguments

COURSES = {"pclc": "pcl", "llamac": "lla", "tonyc": "tony", "cminusc": "cm"}


def output_of(executable, given="21"):
    return subprocess.run([os.path.abspath(executable)], input=given, capture_output=True, text=True).stdout.strip()


@pytest.mark.parametrize(("target", "beside"), [("x86-64", ["asm", "imm"]), ("llvm", ["asm", "imm", "ll"])])
def test_native_targets_write_listings_beside_the_source_and_a_out_here(cli, work, target, beside):
    os.mkdir("sub")
    os.replace("double.pcl", "sub/double.pcl")
    assert cli("compile", "--target", target, "sub/double.pcl") == (0, "", "")
    assert work.new_files() == ["a.out", "sub"]
    assert sorted(os.listdir("sub")) == [f"double.{extension}" for extension in [*beside, "pcl"]]
    assert output_of("a.out") == "42"


def test_the_vm_target_writes_only_its_code(cli, work):
    assert cli("compile", "double.imp") == (0, "", "")
    assert work.new_files() == ["double.mr"]
    assert cli("vm", "double.mr", given="21")[:2] == (0, "42\n")


@pytest.mark.parametrize(("program", "extension"), COURSES.items())
def test_a_course_command_takes_any_extension(cli, program, extension):
    os.rename(f"double.{extension}", "homework.txt")
    assert cli("-O", "homework.txt", "-o", "mine", program=program) == (0, "", "")
    assert output_of("mine") == "42"


def test_kompilator_takes_two_files(cli):
    assert cli("double.imp", "code", program="kompilator") == (0, "", "")
    assert cli("vm", "code", given="4").out == "8\n"


@pytest.mark.parametrize("flags", [[], ["-O"]])
def test_i_and_f_print_what_the_files_hold(cli, work, flags):
    source = Path("double.pcl").read_text()
    quads, code = (cli(flag, *flags, given=source, program="pclc") for flag in ("-i", "-f"))
    assert work.new_files() == []
    assert quads.out.startswith("1: unit, ") and "\tret" in code.out
    cli(*flags, "double.pcl", program="pclc")
    assert Path("double.imm").read_text() == quads.out


@pytest.mark.parametrize(
    ("stage", "part"),
    [
        ("tokens", "2:5\tNAME\tn\n"),
        ("ast", "Binary operator='+'"),
        ("ir", "call read_i64"),
        ("quads", ": +, n, n, $"),
        ("llvm", "define "),
        ("asm", "\tcall\t"),
    ],
)
def test_emit_prints_one_stage(cli, work, stage, part):
    status, out, err = cli("compile", "--emit", stage, "double.pcl")
    assert (status, err, work.new_files()) == (0, "", [])
    assert part in out


def test_early_stages_are_printed_even_if_a_later_one_would_fail(cli):
    assert [cli("compile", "--emit", stage, "wrong.pcl").status for stage in ("tokens", "ast", "ir")] == [0, 0, 1]


@pytest.mark.parametrize("flags", [[], ["-O"]])
def test_emitted_ir_compiles_again(cli, flags):
    assert cli("compile", "--emit", "ir", *flags, "double.lla", "-o", "saved.ir").status == 0
    assert cli("run", "--target", "interp", "saved.ir", given="21") == (0, "42", "")


def test_wrong_quads_get_a_located_error(cli):
    status, _, err = cli("check", "--lang", "ir", "-", given="routine @main() {\nstart:\n  frobnicate\n}\n")
    assert status == 1 and err.startswith("<stdin>:3:3: error: ")


def test_passes_are_chosen_printed_and_timed(cli):
    first, second = list(pipeline.PASSES)[:2]
    flags = ["--passes", f"{second},{first}", "--print-after", "all", "--time"]
    status, _, err = cli("compile", "--emit", "ir", *flags, "double.pcl")
    assert status == 0
    assert re.findall("^; after (.*)", err, re.MULTILINE) == ["unnest", "ssa", second, first]
    assert {"parse", "check", "lower", first, second, "total"} <= set(re.findall(r"(\S+) +[\d.]+ ms", err))


def test_no_checks_drops_the_checks(cli):
    assert "check_nonzero" in cli("compile", "--emit", "ir", "divide.pcl").out
    assert "check_nonzero" not in cli("compile", "--emit", "ir", "--no-checks", "divide.pcl").out


def test_the_vm_target_optimises_unless_told_not_to(cli):
    source = "PROGRAM IS n IN n := 6; n := n * n; n := n / 7; WRITE n; END"
    default, optimised, plain = (cli("-f", *o, given=source, program="kompilator").out for o in ([], ["-O"], ["-O0"]))
    assert default == optimised and len(default) < len(plain)


@pytest.mark.parametrize("target", ["x86-64", "llvm", "vm", "interp"])
def test_run_passes_on_streams_and_status_and_leaves_nothing(work, target):
    answer = work.process("run", "--target", target, "divide.pcl", given="0")
    assert answer == (1, "so far ", "divide.pcl:4: runtime error: division by zero\n")
    assert work.new_files() == []


@pytest.mark.parametrize("target", ["x86-64", "interp"])
def test_run_exits_with_the_programs_own_status(cli, target):
    Path("seven.cm").write_text("int main(void) { return 7; }")
    assert cli("run", "--target", target, "seven.cm") == (7, "", "")


def test_check_goes_through_every_file(cli, work):
    status, out, err = cli("check", "wrong.pcl", "missing.pcl", "double.imp", "wrong.pcl")
    assert (status, out, work.new_files()) == (2, "", [])
    assert err.count("wrong.pcl:4:3: error: ") == 2 and "cannot read 'missing.pcl'" in err


def test_check_gives_json(cli):
    status, out, err = cli("check", "--format=json", "double.pcl", "wrong.pcl")
    [record] = json.loads(out)
    assert (status, err, record["notes"]) == (1, "", [{"message": "did you mean 'count'?"}])
    fields = ("file", "line", "column", "end_line", "end_column", "severity", "stage")
    assert [record[field] for field in fields] == ["wrong.pcl", 4, 3, 4, 8, "error", "sema"]


def test_check_prints_inferred_types(cli):
    assert cli("check", "--types", "--lang", "llama", "-", given="let next n = n + 1") == (0, "next : int -> int\n", "")
    assert cli("check", "--types", "double.pcl").status == 2


def test_strict_turns_an_extension_into_an_error(cli):
    Path("minus.cm").write_text("void main(void) { output(-1); }")
    assert [cli("check", *flags, "minus.cm").status for flags in ([], ["--strict"])] == [0, 1]


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_colour_is_only_for_a_terminal_that_wants_it(work, no_color, coloured):
    screen, terminal = pty.openpty()
    work.process("check", "wrong.pcl", stderr=terminal, environment={"NO_COLOR": no_color, "TERM": "xterm"})
    assert (b"\x1b[" in os.read(screen, 4096)) == coloured
    os.close(screen)
    os.close(terminal)


def test_vm_reports_cost_limits_and_bad_code(cli):
    Path("echo.mr").write_text("READ\nINC a\nWRITE\nHALT\n")
    assert cli("vm", "echo.mr", given="1") == (0, "2\n", "cost: 201 (i/o: 200)\n")
    status, out, err = cli("vm", "--max-cost", "200", "echo.mr", given="1")
    assert (status, out) == (1, "") and err.startswith("echo.mr:3: machine error: the cost would exceed")
    status, _, err = cli("vm", "double.imp")
    assert status == 1 and err.startswith("double.imp:1:1: error: ")


def test_vm_profiles_by_source_line(cli):
    cli("compile", "-g", "double.imp")
    assert re.search(r"% +2 +READ n;", cli("vm", "--profile", "double.mr", given="1").err)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compiel double.pcl", "did you mean 'compile'?"),
        ("compile --traget vm double.pcl", "did you mean '--target'?"),
        ("compile", "SOURCE is missing"),
        ("run", "SOURCE is missing"),
        ("run double.pcl extra", "unexpected argument 'extra'"),
        ("compile double.pcl -o", "-o needs a value"),
        ("compile double.pcl a -o b", "two outputs"),
        ("compile -i", "give --lang"),
        ("compile -i -f double.pcl", "only one of"),
        ("compile --strict=yes double.pcl", "takes no value"),
        ("compile --lang cobol double.pcl", "unknown language 'cobol'; choose from pcl, "),
        ("compile --target z80 double.pcl", "unknown target 'z80'; choose from x86-64, "),
        ("compile --target interp double.pcl", "toolkit run --target interp"),
        ("compile --target vm --emit llvm double.pcl", "has no LLVM IR"),
        ("compile --emit poetry double.pcl", "takes one of tokens, "),
        ("compile --passes magic double.pcl", "unknown pass 'magic'"),
        ("compile --print-after magic double.pcl", "unknown pass 'magic'"),
        ("vm --max-cost lots x.mr", "takes a whole number"),
    ],
)
def test_wrong_usage_is_explained(cli, work, words, message):
    status, out, err = cli(*words.split())
    assert (status, out, work.new_files()) == (2, "", [])
    assert err.startswith("toolkit: error: ") and message in err


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_every_option_and_examples_that_parse(cli, name):
    command = import_module(f"toolkit.commands.{name}").COMMAND
    status, out, _ = cli(name, "--help")
    assert status == 0 and f"  {name} " in cli("--help").out
    assert all(flag in out for option in command.options for flag in option.flags.split())
    assert command.examples
    for example in command.examples:
        words = shlex.split(example.partition(f"toolkit {name}")[2].partition(" < ")[0])
        assert example in out and arguments.parse(command, words)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_mentions_every_option(name):
    manual = "".join(page.read_text() for page in Path(__file__).parents[2].glob("docs/*.md"))
    options = import_module(f"toolkit.commands.{name}").COMMAND.options
    assert [o.flags for o in options if not any(re.search(rf"[` \[]{f}\b", manual) for f in o.flags.split())] == []


def test_version(cli):
    assert cli("--version") == cli("--version", program="pclc") == (0, f"toolkit {toolkit.__version__}\n", "")


def test_the_table_of_extensions_agrees_with_the_frontends():
    frontends = [registry.FRONTENDS.load(name) for name in registry.FRONTENDS.packages]
    assert {extension: f.name for f in frontends for extension in f.extensions} == registry.EXTENSIONS


@pytest.mark.parametrize("source", ["double.pcl", "double.lla", "double.tony", "double.cm", "double.imp"])
def test_a_compilation_imports_nothing_that_it_does_not_need(cli, source):
    cli("compile", source)  # fills the cache
    program = (
        "import sys; before = set(sys.modules); from toolkit.cli import execute\n"
        "execute(sys.argv[1:]); print(*set(sys.modules) - before)"
    )
    imported = subprocess.check_output([sys.executable, "-c", program, "compile", source], text=True).split()
    slow = "argparse conformance dataclasses importlib.metadata inspect json llvmlite pathlib pygments sly subprocess"
    assert set(imported) & {*slow.split(), "shutil", "tempfile"} == set()
    assert sum(package in imported for package in registry.FRONTENDS.packages.values()) == 1


@pytest.mark.parametrize("target", ["x86-64", "llvm", "vm"])
def test_the_product_does_not_depend_on_the_hash_seed(work, target):
    source = Path(__file__).parents[2] / "benchmarks/programs/llama/evaluator.lla"
    Path("program.lla").write_bytes(source.read_bytes())
    for seed in "12":
        words = ("compile", "-O", "--target", target, "program.lla", seed)
        assert work.process(*words, environment={"PYTHONHASHSEED": seed}).status == 0
    assert Path("1").read_bytes() == Path("2").read_bytes()


@pytest.mark.parametrize("command", ["compile", "run", "check", "vm", "test", "fuzz", "explore"])
def test_help_states_each_default_once(cli, command):
    options = cli(command, "--help").out.split("\n  -")[1:]
    assert options and all(option.count("(default:") <= 1 for option in options)


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("double.pcl", ["readInteger", "writeInteger"]),
        ("double.lla", ["read_int", "print_int"]),
        ("double.tony", ["geti", "puti"]),
        ("double.cm", ["input", "output"]),
        ("double.imp", ["READ", "WRITE"]),
    ],
)
def test_the_listing_calls_the_library_by_its_source_names(cli, source, names):
    lines = cli("compile", "-i", source).out.splitlines()
    assert [line.split()[-1] for line in lines if ": call, " in line] == names


def test_every_option_has_a_declared_type():
    commands = [import_module(f"toolkit.commands.{name}").COMMAND for name in COMMANDS if name != "fuzz"]
    keys = {option.key for command in commands for option in command.options}
    assert keys - {"lang"} | {"operands"} == set(Arguments.__annotations__)
