"""Compilers with the habits of real students' ones, tested without a wrapper."""

import json
import os
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from conformance.command import CommandCompiler, CommandError
from conformance.process import Limits
from conformance.recipe import Recipe, course_recipe
from conformance.settings import Preferences, SettingsError, read_settings

ASSEMBLY = """.text
.globl main
main:
    sub $8, %rsp
    mov $42, %edi
    call show
    xor %eax, %eax
    add $8, %rsp
    ret
.section .note.GNU-stack,"",@progbits
"""
LIBRARY = '#include <stdio.h>\nvoid show(int n) { printf("%d\\n", n); }\n'
LLVM_IR = """@format = constant [4 x i8] c"%d\\0A\\00"
declare i32 @printf(i8*, ...)
define i32 @main() {
  call i32 (i8*, ...) @printf(i8* getelementptr ([4 x i8], [4 x i8]* @format, i32 0, i32 0), i32 42)
  ret i32 0
}
"""
MIPS = ".text\nmain:\nli $v0, 5\nsyscall\nadd $a0, $v0, $v0\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall\n"
PROGRAM = "printf '#!/bin/sh\\necho 42\\n' >{0}; chmod +x {0}"

pytestmark = pytest.mark.usefixtures("work")


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def script(body, name="mycc"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(f"#!/bin/sh\n{body}\n")
    os.chmod(name, 0o755)


def emits(code):
    """A compiler for -f: the source on standard input, and the same code for each valid one on standard output."""
    script(f"if grep -q wrong; then echo 'line 1: error' >&2; exit 1; fi\ncat <<'END'\n{code}END")


@pytest.fixture
def build(tmp_path_factory):
    def build(command="./mycc {src}", language="pcl", launcher=None, wants_program=True, **recipe):
        source = tmp_path_factory.mktemp("scratch") / "case.src"
        source.write_text("the source")
        compiler = CommandCompiler(Recipe(command, **recipe), Limits(), launcher)
        return compiler.build(source, language, product=wants_program)

    return build


@pytest.fixture
def passes(cli):
    """Runs `toolkit test` on a C-minus suite of one valid program and one invalid."""
    files = {
        "run/twice.cm": "void main(void) { output(2 * input()); }",
        "run/twice.in": "21\n",
        "run/twice.out": "42\n",
        "reject/stray.cm": "wrong",
    }
    for name, text in files.items():
        Path("suite", name).parent.mkdir(parents=True, exist_ok=True)
        Path("suite", name).write_text(text)

    def passes(*words):
        status, out, err = cli("test", "suite", "-j1", "--json", "-", *words)
        assert not err
        return status == 0 and json.loads(out)["compilers"][0]["passed"] == 2

    return passes


def documented_recipe(title):
    page = (Path(__file__).parents[2] / "docs/your-compiler.md").read_text()
    return page.partition(f"### {title}\n")[2].partition("```toml\n")[2].partition("```")[0]


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="the assembly is for x86-64")
def test_the_recipe_for_f_and_gcc(passes):
    emits(ASSEMBLY)
    Path("lib.c").write_text(LIBRARY)
    Path("toolkit.toml").write_text(documented_recipe("Assembly from `-f`, and gcc"))
    assert passes()


@needs("lli")
def test_the_recipe_for_lli(passes):
    emits(LLVM_IR)
    Path("toolkit.toml").write_text(documented_recipe("LLVM IR, run by lli"))
    assert passes()


@needs("llc")
def test_the_recipe_for_llc(passes):
    script(f'grep -q wrong "$1" && exit 1\ncat >"${{1%.*}}.imm" <<\'END\'\n{LLVM_IR}END')
    Path("lib.c").write_text(LIBRARY)
    Path("toolkit.toml").write_text(documented_recipe("LLVM IR, compiled by llc"))
    assert passes()


@needs("spim")
def test_the_recipe_for_spim(passes):
    script(f"grep -q wrong \"$1\" && echo 'Syntax error' && exit 0\ncat >out.s <<'END'\n{MIPS}END")
    Path("toolkit.toml").write_text(documented_recipe("MIPS assembly, run by SPIM"))
    assert passes()


@needs("spim")
@pytest.mark.parametrize("slip", ["lw $a0, 1($zero)", "frobnicate $a0"])
def test_an_error_under_spim_gives_a_status(build, slip):
    emits(MIPS.replace("add $a0, $v0, $v0", slip))
    execution = build("./mycc", stdin=True, product="-", run="spim -file {out}").run(b"1\n")
    assert execution.status == 1 and b"Copyright" not in execution.stdout


def test_the_options_do_what_the_file_does_and_win_over_it(passes):
    emits("echo 42\n")
    assert passes("--compiler", "./mycc -f", "--stdin", "--product", "-", "--run", "sh {out}")
    Path("toolkit.toml").write_text('compiler = "./mycc -f"\nstdin = true\nproduct = "-"\nrun = "cat {out}"')
    assert not passes()
    assert passes("--run", "sh {out}")
    assert passes("--compiler", "./mycc -f -O", "--run", "sh {out}")


def test_the_paths_of_a_file_elsewhere_are_relative_to_it(passes):
    script(f'grep -q wrong "$1" && exit 1\n{PROGRAM.format("a.out")}', "ada/bin/main")
    Path("ada/toolkit.toml").write_text('compiler = "sh bin/main {src}"')
    Path("toolkit.toml").write_text('compiler = "./other"\nstdin = true\nproduct = "-"')
    assert passes("--compiler", "ada") and passes("--compiler", "ada/toolkit.toml")
    assert passes("--compiler", "ada/bin/main {src}")  # the file here is about another program


@pytest.mark.parametrize(
    ("body", "recipe"),
    [
        (PROGRAM.format("case"), {}),
        (PROGRAM.format("x") + "; echo Parsing done", {"product": "x"}),
        (PROGRAM.format("build/case.exe"), {"product": "build/{stem}.exe"}),
        ('echo echo 42 >"${1%.*}.asm"; echo quads >case.imm', {"run": "sh {out}"}),
        ("echo echo 42 >a.out", {"link": ["cp {product} middle.sh", "cp middle.sh {out}"], "run": "sh {out}"}),
        ("echo echo 42 >Main.class", {"run": "sh Main.class", "product": "Main.class"}),
        (PROGRAM.format("a.out") + "; exit 1", {"ignore_status": True}),
    ],
)
def test_habits_in_writing_the_product(build, body, recipe):
    script(body)
    Path("Main.class").write_text("echo left over")
    assert build(**recipe).run(b"").stdout == b"42\n"


def test_a_compiler_may_insist_on_its_own_extension(build):
    script('test "$(cat case.c-)" = "the source" && ' + PROGRAM.format("a.out"))
    assert build("./mycc {stem}.c-").verdict == "accepted"


def test_a_library_that_is_missed_is_copied_but_an_old_product_is_not(build):
    script("cat lib/start.s runtime.s >a.out || exit 1; chmod +x a.out")
    script("printf 4", "lib/start.s")
    Path("runtime.s").write_text("echo 2\n")
    assert build().run(b"").stdout == b"42\n"
    script("cp out.s a.out")
    Path("out.s").write_text("left over")
    assert build().verdict == "refused"


def test_a_compiler_that_must_run_in_its_own_folder_gets_a_copy(build):
    script("test -f data/table || exit 1; echo spoilt >data/table")
    os.mkdir("data")
    Path("data/table").write_text("whole")
    script("echo left over", "a.out")
    assert build().verdict == "refused"
    assert build(copy=["."]).detail.startswith("exited with status 0 but wrote no a.out")
    assert "whole" in Path("data/table").read_text()


def test_a_module_and_a_variable_in_the_command(build):
    Path("mycc.py").write_text("import os; print(os.environ['MODE'])")
    assert build(f"MODE=quick {shlex.quote(sys.executable)} -m mycc {{src}}", wants_program=False).printed == "quick\n"


@pytest.mark.parametrize(
    ("language", "body", "verdict"),
    [
        ("jftt", "echo 'Undeclared variable x'", "refused"),
        ("cminus", "echo 'Undeclared variable x'", "refused"),
        ("pcl", "echo 'error: x is undeclared'", "failed"),
        ("jftt", "echo 'Parsed with 0 errors'", "failed"),
        ("jftt", "echo HALT >a.out; exit 1", "accepted"),
        ("jftt", "echo HALT >a.out; echo 'Compiled successfully'; exit 1", "accepted"),
        ("jftt", "echo HALT >a.out; echo 'x is no array'; exit 1", "refused"),
        ("jftt", "echo READ >a.out; exit 1", "refused"),
        ("jftt", "echo HALT >a.out; echo 'error in line 1'", "accepted"),
        ("pcl", PROGRAM.format("a.out") + "; echo Success; exit 1", "refused"),
        ("jftt", "echo 'Segmentation fault: error'", "failed"),
    ],
)
def test_the_exit_status_counts_as_far_as_the_course_says(build, language, body, verdict):
    script(body)
    built = build(language=language)
    assert built.verdict == verdict
    assert bool(built.printed) == ("echo '" in body or "Success" in body)


def test_a_listing_of_tokens_is_no_error_message(build):
    script("echo 'line 1: ID error'")
    assert build(language="cminus", wants_program=False).verdict == "accepted"
    script("echo 'line 1: syntax error'")
    assert build(language="cminus", wants_program=False).verdict == "refused"


def test_progress_around_the_code_is_no_part_of_it(build):
    script("echo Parsing successful.; echo; echo READ; echo WRITE; echo HALT; echo 'Code generated!'")
    assert build(language="jftt", product="-").run(b"5\n").stdout == b"5\n"


@needs("lli")
def test_a_module_that_llvm_dumps_on_standard_error(build):
    script(f"echo All is well; cat >&2 <<'END'\n{LLVM_IR}END")
    built = build(product="-", run="lli {out}")
    assert (built.printed, built.run(b"").stdout) == ("All is well\n", b"42\n")


def test_an_error_on_standard_output_is_no_product(build):
    script("echo 'x is not declared'")
    built = build(language="cminus", product="-", run="sh {out}")
    assert (built.verdict, built.printed) == ("refused", "x is not declared\n")


def test_an_exception_with_a_message_is_a_refusal_with_a_remark(build):
    Path("mycc.py").write_text("raise Exception('line 2: x is undeclared')")
    built = build(shlex.quote(sys.executable) + " mycc.py {src} {out}", "jftt")
    assert built.verdict == "refused" and "exception" in built.remark and "x is undeclared" in built.printed


@pytest.mark.parametrize("link", ["false {product}", "true {product} {out}"])
def test_a_link_that_fails_is_no_refusal(build, link):
    script("echo code >case.s")
    built = build(link=[link])
    assert built.verdict == "failed" and "link" in built.detail


@pytest.mark.parametrize("trick", ["ln -s {0}/secret out/x", "rmdir out; ln -s {0} out", "mkfifo out/x", "mkdir out/x"])
def test_only_an_ordinary_file_of_its_own_is_a_product(build, trick):
    Path("secret").write_text("HALT")
    Path("x").write_text("HALT")
    script(trick.format(shlex.quote(os.getcwd())))
    assert build(language="jftt", product="out/x").detail.startswith("exited with status 0 but wrote no x")


def test_standard_output_is_never_saved_through_a_link(build):
    Path("precious").write_text("kept")
    script(f"ln -s {shlex.quote(os.path.abspath('precious'))} case.mr; echo HALT")
    assert build(language="jftt", product="-").verdict == "accepted"
    assert Path("precious").read_text() == "kept"


@pytest.mark.parametrize(("run", "last"), [("sh {out}", "sh"), (None, "a.out")])
def test_every_command_goes_through_the_launcher(build, run, last):
    def launcher(command, folder):
        launched.append(os.path.basename(command[0]))
        return ["env", "ANSWER=42", *command]

    launched = []
    script("printf '#!/bin/sh\\necho $ANSWER\\n' >case.s; chmod +x case.s")
    assert build(launcher=launcher, link=["cp {product} {out}"], run=run).run(b"").stdout == b"42\n"
    assert launched == ["mycc", "cp", last]


def test_the_courses_own_calls():
    assert course_recipe("jftt", "./kompilator").compiler == "./kompilator {src} {out}"
    assert course_recipe("tony", "./my cc").compiler == "'./my cc' {src}"


@pytest.mark.parametrize(
    ("recipe", "advice"),
    [
        (Recipe("cat < {src}"), "--stdin"),
        (Recipe("cat <{src} >{out}"), "--product -"),
        (Recipe("cat {src} | as"), "--link"),
        (Recipe("cat {src} && gcc a.s"), "--link"),
        (Recipe("cat {src}; gcc a.s"), "--link"),
        (Recipe("cat {src} 2>/dev/null"), "both streams"),
        (Recipe("cat {src}", link=["cat {product} > {out}"]), "-o {out}"),
        (Recipe("cat {src}", run="cat {out} < input"), "is given its input"),
        (Recipe("cat {source}"), "none of {src}"),
        (Recipe("cat"), "--stdin"),
        (Recipe("cat {src}", run="no-such-tool {out}"), "cannot run the run command"),
        (Recipe("cat {src}", product="../x"), "current folder"),
        (Recipe("cat {src}", product="{out}.s"), "only {stem}"),
        (Recipe("cat {src}", copy=[".."]), "outside"),
        (Recipe("cat {src}", copy=["gone"]), "no such file"),
    ],
)
def test_a_wrong_recipe_gets_advice(recipe, advice):
    with pytest.raises(CommandError) as raised:
        CommandCompiler(recipe, Limits())
    assert advice in str(raised.value)


def test_a_quoted_operator_is_an_ordinary_word(build):
    assert build("""sh -c 'cat <"$0" | tr a-z A-Z' {src}""", wants_program=False).printed == "THE SOURCE\n"


def test_preferences_are_kept_apart_from_the_recipe():
    Path("toolkit.toml").write_text('compiler = "cc {src}"\nlang = "llama"\nwithout = ["floats"]\nloose = true')
    assert read_settings(Path()) == (Recipe("cc {src}"), Preferences("llama", ["floats"], loose=True))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('prodcut = "x"', "unknown key 'prodcut'; did you mean 'product'?"),
        ("timeout = 99", "unknown key 'timeout'"),
        ('stdin = "yes"', "'stdin' takes true or false"),
        ("link = [1]", "'link' takes text in quotes"),
        ('stage = "all"', "'stage' takes one of"),
        ("run = lli {out}", 'invalid value; a line looks like run = "lli {out}"'),
        ('run = "lli', "unterminated string"),
        ('lang = "tony"', "this key is given twice"),
        ("[toolkit]", "there are no sections"),
    ],
)
def test_an_error_in_the_file_has_its_line(cli, line, message):
    Path("toolkit.toml").write_text(f'lang = "pcl"\n{line}')
    status, _, err = cli("test")
    assert status == 2 and f"toolkit.toml:2: {message}" in err


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir, lambda name: os.symlink("../double.pcl", name)])
def test_the_file_must_be_an_ordinary_one(make):
    os.mkdir("student")
    make("student/toolkit.toml")
    with pytest.raises(SettingsError, match="ordinary file"):
        read_settings(Path("student"))
