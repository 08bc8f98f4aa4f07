"""Machines unlike ours: shared servers, odd C compilers or none, and as far as mocks show, macOS and Windows."""

import os
import resource
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from runtime.host.errors import ToolError
from runtime.native.tools import c_compiler

ROOT = Path(__file__).parents[2]
TARGETS = ("x86-64", "llvm", "vm", "interp")
NOTE = "toolkit: note: using the interpreter, because "


def ulimit(kilobytes, kind=resource.RLIMIT_AS):
    """As `ulimit -s 8192 -v KILOBYTES`, which lowers the hard limits too."""

    def limit():
        resource.setrlimit(resource.RLIMIT_STACK, (8 << 20, 8 << 20))
        resource.setrlimit(kind, (kilobytes << 10, kilobytes << 10))

    return limit


def python(code, *words, given="", **options):
    done = subprocess.run([sys.executable, "-c", code, *words], input=given, capture_output=True, text=True, **options)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("kilobytes", [560_000, 700_000])
@pytest.mark.parametrize("target", TARGETS)
def test_every_target_runs_on_a_shared_server(work, target, kilobytes):
    answer = work.process("run", "-O", "--target", target, "double.lla", given="21", preexec_fn=ulimit(kilobytes))
    assert answer == (0, "42", "")


# On both sides of the smallest stack, where 512 MB once just fitted, and where the stack is whole again.
@pytest.mark.parametrize("kilobytes", [300_000, 524_288, 530_000, 600_000, 650_000, 780_000, 1_100_000, 2_500_000])
def test_llvm_has_room_at_any_limit(work, kilobytes):
    answer = work.process("run", "--target", "llvm", "double.pcl", given="21", preexec_fn=ulimit(kilobytes))
    assert answer == (0, "42", "")


def test_llvm_says_when_it_has_no_room(work):
    status, _, err = work.process("run", "--target", "llvm", "double.pcl", preexec_fn=ulimit(150_000))
    assert status == 2 and "ulimit -v" in err and err.count("\n") == 1


@pytest.mark.parametrize("kilobytes", [400_000, 560_000])
def test_the_deepest_nesting_has_room_under_a_limit(work, kilobytes):
    Path("deep.cm").write_text(
        f"void main(void) {{ int x; x = input(); {'if (x) {' * 12_400} output(7); {'}' * 12_401}"
    )
    answer = work.process("run", "--target", "interp", "deep.cm", given="1", preexec_fn=ulimit(kilobytes))
    assert answer == (0, "7\n", "")


def test_the_other_commands_and_the_library_work_on_a_shared_server(work):
    limited = {"preexec_fn": ulimit(560_000)}
    Path("deep.pcl").write_text(f"program p; begin writeInteger({'abs(' * 20_000}7{')' * 20_000}) end.")
    assert work.process("check", "deep.pcl", **limited) == (0, "", "")
    assert work.process("compile", "double.imp", **limited).status == 0
    assert work.process("vm", "double.mr", given="21", **limited)[:2] == (0, "42\n")
    assert work.process("test", "pcl", "-k", "goto", "-j2", "--target", "llvm", **limited).status == 0
    library = "import toolkit; print(toolkit.compile(open('double.cm').read(), 'cminus', target='llvm').run('21')[1])"
    assert python(library, **limited) == (0, "b'42\\n'\n", "")


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])
def test_a_stack_that_would_just_fit_leaves_room_for_the_heap(cli, kind):
    Path("big.tony").write_text("def main():\n int[] a\n a := new int[geti()]\n a[7] := 42\n puti(a[7])\nend\n")
    assert cli("compile", "big.tony").status == 0
    done = subprocess.run(["./a.out"], input=b"40000000", capture_output=True, preexec_fn=ulimit(560_000, kind))
    assert (done.stdout, done.stderr) == (b"42", b"")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["cc"]),
        ("''", ["cc"]),
        (" ccache  gcc -m64", ["ccache", "gcc", "-m64"]),
        ('"/my tools/gcc" -O1', ["/my tools/gcc", "-O1"]),
        ("'/my tools/gcc'", ["/my tools/gcc"]),
        ("/my\\ tools/gcc", ["/my tools/gcc"]),
    ],
)
def test_cc_is_split_as_a_shell_would(monkeypatch, text, words):
    monkeypatch.setenv("CC", text)
    assert c_compiler() == words


def test_an_open_quote_in_cc_is_explained(cli, monkeypatch):
    monkeypatch.setenv("CC", '"/my tools/gcc')
    with pytest.raises(ToolError):
        c_compiler()
    for command in ("compile", "run"):
        status, _, err = cli(command, "double.pcl")
        assert status == 2 and "variable CC: no closing quotation" in err


def test_a_compiler_with_a_space_in_its_path_and_link_time_optimisation(cli, tmp_path, monkeypatch):
    compiler = tmp_path / "my tools" / "gcc"
    compiler.parent.mkdir()
    compiler.symlink_to(shutil.which("gcc"))
    monkeypatch.setenv("TOOLKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CC", str(compiler))
    assert c_compiler() == [str(compiler)]
    monkeypatch.setenv("CC", f"{shlex.quote(str(compiler))} -flto")
    Path("list.tony").write_text("def main():\n list[int] l\n l := geti() # nil\n puti(head(l))\nend\n")
    for target in ("x86-64", "llvm", "x86-64"):  # the first links through CC, the others by the remembered command
        assert cli("compile", "--target", target, "list.tony") == (0, "", "")
        assert subprocess.run(["./a.out"], input=b"42", capture_output=True).stdout == b"42"


@pytest.fixture
def bare(tmp_path):
    """The environment of a machine without a C compiler."""
    return {"PATH": str(tmp_path), "CC": "", "TOOLKIT_CACHE": str(tmp_path / "cache")}


def test_without_a_compiler_run_interprets_and_says_so(work, bare):
    note = f"{NOTE}the C compiler 'cc' is not installed\n"
    assert work.process("run", "-O", "double.pcl", given="21", environment=bare) == (0, "42", note)
    status, out, err = work.process("run", "divide.pcl", given="0", environment=bare)
    assert (status, out, err) == (1, "so far ", f"{note}divide.pcl:4: runtime error: division by zero\n")
    assert NOTE not in work.process("run", "wrong.pcl", environment=bare).err


def test_a_chosen_target_is_never_replaced(work, bare):
    status, out, err = work.process("run", "--target", "x86-64", "double.pcl", given="21", environment=bare)
    assert (status, out) == (2, "") and "install" in err


def test_a_compiler_that_cannot_compile_counts_as_none(cli, monkeypatch):
    monkeypatch.setenv("CC", "false")
    status, out, err = cli("run", "double.pcl", given="21")
    assert (status, out) == (0, "42") and err.startswith(f"{NOTE}'false' cannot compile") and err.count("\n") == 1


def test_the_demonstration_needs_no_compiler(bare):
    command = [shutil.which("make"), "-s", "-o", ".venv/installed", "demo", f"BIN={Path(sys.executable).parent}"]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | bare, input="", capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("Hello from PCL!\n") and NOTE in done.stderr


def test_a_program_runs_under_the_chosen_emulator(work):
    environment = {"TOOLKIT_EMULATOR": """sh -c 'sleep 0.2; echo emulated; exec "$0"'"""}
    assert work.process("run", "double.pcl", given="21", environment=environment) == (0, "emulated\n42", "")
    status, _, err = work.process("run", "double.pcl", environment={"TOOLKIT_EMULATOR": "no-such-qemu"})
    assert status == 2 and "'no-such-qemu' in TOOLKIT_EMULATOR" in err


INTEL_MAC = """
import sys
sys.platform = "darwin"
sys.modules["llvmlite"] = None
"""
WINDOWS = """
import _signal, ctypes, importlib.metadata, os, signal, subprocess, sys
sys.platform = "win32"
for name in "fcntl grp pty pwd resource termios".split():
    sys.modules[name] = None
for name in "fork getuid killpg posix_spawn posix_spawnp sched_getaffinity setsid uname".split():
    delattr(os, name)
for name in "SIGALRM SIGHUP SIGKILL SIGPIPE SIGXFSZ".split():
    delattr(signal, name), delattr(_signal, name)
import threading
def stack_size(size=0, usual=threading.stack_size):
    if size >= 256 << 20:
        raise ValueError("size not valid")
    return usual(size)
threading.stack_size = stack_size
"""
MAIN = "from toolkit.cli import main; sys.exit(main())"
systems = pytest.mark.parametrize("system", [INTEL_MAC, WINDOWS], ids=["macOS", "Windows"])


@systems
def test_another_system_checks_and_interprets(work, bare, system):
    options = {"given": "21", "env": os.environ | bare}
    assert python(system + MAIN, "check", "double.lla", **options) == (0, "", "")
    assert python(system + MAIN, "run", "double.pcl", **options) == (0, "42", f"{NOTE}native programs need Linux\n")
    status, _, err = python(system + MAIN, "compile", "--target", "x86-64", "double.pcl", **options)
    assert status == 2 and "need Linux" in err and work.new_files() == ["double.asm", "double.imm"]


@systems
def test_another_system_runs_the_machine(work, bare, system):
    options = {"given": "21", "env": os.environ | bare}
    assert python(system + MAIN, "compile", "double.imp", **options) == (0, "", "")
    assert python(system + MAIN, "vm", "double.mr", **options)[:2] == (0, "42\n")
    assert python(system + MAIN, "run", "double.imp", **options) == (0, "42\n", "")


@pytest.mark.parametrize("command", ["test", "fuzz"])
def test_windows_is_told_which_commands_it_lacks(work, command):
    status, _, err = python(WINDOWS + MAIN, command)
    assert status == 2 and "WSL" in err


def test_without_llvmlite_its_target_says_what_is_missing(work):
    status, _, err = python(INTEL_MAC + MAIN, "compile", "--target", "llvm", "double.pcl")
    assert status == 2 and "needs the package llvmlite" in err and err.count("\n") == 1
    assert python(INTEL_MAC + MAIN, "explore", "double.imp", "-o", "page.html")[0] == 0


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True), ("win32", "AMD64", True)],
)
def test_llvmlite_is_required_wherever_it_has_a_wheel(system, machine, wanted):
    dependencies = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    [llvmlite] = [dependency for dependency in dependencies if dependency.name == "llvmlite"]
    assert llvmlite.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == wanted
