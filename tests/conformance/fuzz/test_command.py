"""`toolkit fuzz`, as a student would run it."""

import shlex
import shutil
import subprocess
import sys

import pytest

# A C-minus compiler made of gcc and sed, which can be given a bug.
STUDENT = r"""#!/bin/sh
cat > program.c <<'END'
int scanf(const char *, ...), printf(const char *, ...);
int input(void) { int n; scanf("%d", &n); return n; }
void output(int n) { printf("%d\n", n); }
void program(void);
int main(void) { program(); return 0; }
END
sed -e 's/main/program/' -e 'BUG' "$1" >> program.c
exec gcc -w program.c
"""


def toolkit(*words, folder=None):
    return subprocess.run([sys.executable, "-m", "toolkit", *words], capture_output=True, text=True, cwd=folder)


def student(folder, bug=""):
    if not shutil.which("gcc"):
        pytest.skip("gcc is not installed")
    path = folder / "mycc"
    path.write_text(STUDENT.replace("BUG", bug))
    path.chmod(0o755)
    return "./mycc {src}"


def test_a_clean_run_says_what_it_tried():
    run = toolkit("fuzz", "--lang", "jftt", "--target", "interp", "--seed", "7", "--count", "4", "-j2")
    assert (run.returncode, run.stdout, run.stderr) == (0, "4 jftt programs (seeds 7 to 10): 0 failed\n", "")


def test_a_right_compiler_with_other_decisions_passes(tmp_path):
    run = toolkit("fuzz", "--lang", "cminus", "--compiler", student(tmp_path), "--count", "6", folder=tmp_path)
    assert run.returncode == 0, run.stdout


def test_a_bug_is_shown_saved_and_reproduced(tmp_path):
    options = ["--lang", "cminus", "--compiler", student(tmp_path, "s/output(/output(1 + /")]
    run = toolkit("fuzz", *options, "--count", "2", "--size", "1", "--shrink", "1", "--save", "found", folder=tmp_path)
    assert run.returncode == 1
    assert "program:\n    void main(void);" in run.stdout
    again = shlex.split(run.stdout.partition("again: toolkit ")[2].partition("\n")[0])
    assert toolkit(*again, "--shrink", "0", folder=tmp_path).stdout.endswith(": 1 failed\n")
    assert toolkit("test", "found", *options, folder=tmp_path).returncode == 1
    assert toolkit("test", "found", "--target", "interp", folder=tmp_path).returncode == 0


def test_a_toolkit_toml_is_enough_and_only_the_course_s_demands_count(tmp_path):
    student(tmp_path)
    habits = STUDENT.replace("BUG", "").replace("return 0", "return 208").replace(r'"%d\n"', '"%d "')
    (tmp_path / "mycc").write_text(habits.replace('"$1"', "").replace("exec gcc -w", "cat"))
    recipe = 'lang = "cminus"\ncompiler = "./mycc"\nstdin = true\nproduct = "-"\n'
    (tmp_path / "toolkit.toml").write_text(recipe + 'link = "gcc -w -x c {product} -o {out}"')
    run = toolkit("fuzz", "--count", "2", "--size", "1", "-j1", folder=tmp_path)
    assert (run.returncode, run.stdout) == (0, "2 cminus programs (seeds 0 to 1): 0 failed\n")


@pytest.mark.parametrize(
    ("language", "line", "option"),
    [
        ("cminus", 'dialect = "louden"', "--dialect=louden"),
        ("llama", 'without = ["user-types"]', "--without=user-types"),
    ],
)
def test_a_toolkit_toml_narrows_the_language(tmp_path, language, line, option):
    (tmp_path / "toolkit.toml").write_text(f'compiler = "true {{src}}"\nlang = "{language}"\n{line}')
    words = ["fuzz", "--lang", language, "--print", "--portable"]
    assert (
        toolkit("fuzz", "--print", folder=tmp_path).stdout == toolkit(*words, option).stdout != toolkit(*words).stdout
    )


def test_a_compiler_without_code_need_only_accept(tmp_path):
    words = ["fuzz", "--lang", "pcl", "--count", "1", "--shrink", "0", "--compiler"]
    assert toolkit(*words, "true {src}", "--stage", "sema").returncode == 0
    assert "a valid program was refused" in toolkit(*words, "false {src}", "--stage", "sema").stdout
    assert "wrote no" in toolkit(*words, "true {src}").stdout


def test_print_gives_a_program_that_compiles(tmp_path):
    (tmp_path / "random.lla").write_text(toolkit("fuzz", "--lang", "llama", "--seed", "3", "--print").stdout)
    assert toolkit("check", "random.lla", folder=tmp_path).returncode == 0
    assert "let main" in (tmp_path / "random.lla").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "say which language"),
        (["--lang", "ir"], "no generator"),
        (["--lang", "cobol", "--mutate"], "unknown language"),
        (["--lang", "pcl", "--mutate", "gone.pcl"], "cannot read 'gone.pcl'"),
        (["--lang", "pcl", "--count", "0"], "above 0"),
        (["--lang", "pcl", "--size", "100000"], "at most"),
        (["--lang", "pcl", "--target", "arm"], "arm"),
        (["--lang", "pcl", "--compiler", "./missing {src}"], "cannot run the compiler"),
        (["--lang", "pcl", "--compiler", "cc {src}", "-O"], "our own compiler"),
    ],
)
def test_wrong_usage(words, message):
    run = toolkit("fuzz", *words)
    assert run.returncode == 2
    assert message in run.stderr


def test_a_dialect_is_printed_and_repeated(tmp_path):
    printed = toolkit("fuzz", "--lang", "cminus", "--dialect", "louden", "--print").stdout
    assert "void main(void) {" in printed and "void main(void);" not in printed
    options = ["--without", "inference,floats", "--compiler", "false {src}", "--size", "1", "--count", "1"]
    run = toolkit("fuzz", "--lang", "llama", *options, folder=tmp_path)
    assert run.returncode == 1 and "--without inference,floats" in run.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--lang llama --without loops", "no optional part 'loops'"),
        ("--lang pcl --without floats", "nothing to leave out of pcl"),
        ("--lang tony --dialect louden", "a dialect of C-minus"),
        ("--lang cminus --dialect louden --heavy", "--heavy does not go with"),
    ],
)
def test_parts_and_dialects_must_suit_the_programs(words, message):
    run = toolkit("fuzz", *words.split())
    assert run.returncode == 2 and message in run.stderr
