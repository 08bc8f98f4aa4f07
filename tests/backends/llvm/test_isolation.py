"""LLVM cannot end or change the process that uses it, and what it prints still assembles."""

import os
import signal
import subprocess
import sys

import pytest
from llvmlite import binding as llvm

import toolkit
from backends.llvm.compiler import Compiler
from backends.llvm.isolation import isolated
from frontends.common.source import Source
from toolkit.driver import Driver, Settings
from toolkit.errors import UsageError

ECHO = "void main(void) { output(input()); }"


def compile_to_llvm(source, language, **options):
    return toolkit.compile(source, language, target="llvm", **options)


def assemble(compilation, folder):
    (folder / "code.s").write_text(compilation.code)
    subprocess.run(["cc", "-c", "code.s"], cwd=folder, check=True)


def test_a_fatal_error_of_llvm_is_an_exception():
    def emit():
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.initialize_native_asmparser()
        machine = llvm.Target.from_default_triple().create_target_machine()
        return machine.emit_object(llvm.parse_assembly('module asm "no such instruction"'))

    with pytest.raises(RuntimeError, match=r"(?s)LLVM stopped.*no such instruction"):
        isolated(emit)


def test_a_child_that_the_system_ends_is_out_of_memory():
    with pytest.raises(MemoryError):
        isolated(lambda: os.kill(os.getpid(), signal.SIGKILL))


def test_answers_and_exceptions_come_back():
    assert isolated(lambda: bytes(1 << 20)) == bytes(1 << 20)
    with pytest.raises(ZeroDivisionError):
        isolated(lambda: 1 // 0)


def test_another_user_of_llvmlite_keeps_its_syntax_and_may_ignore_children():
    script = f"""
import signal, toolkit
from llvmlite import binding as llvm
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
assert "tk_main" in toolkit.compile({ECHO!r}, "cminus", target="llvm").code
llvm.initialize_native_target()
llvm.initialize_native_asmprinter()
machine = llvm.Target.from_default_triple().create_target_machine()
assert "intel_syntax" not in machine.emit_assembly(llvm.parse_assembly("define i32 @f() {{ ret i32 1 }}"))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_running_a_program_makes_no_assembly(monkeypatch):
    monkeypatch.delattr(Compiler, "_assembly")
    assert compile_to_llvm(ECHO, "cminus", optimise=True).run("7").stdout == b"7\n"


def test_the_code_is_still_a_named_tuple():
    code = Driver(Source(ECHO, "echo.cm"), "cminus", Settings(target="llvm")).generate()
    assert "tk_main:" in code._replace(object=None).text


def test_the_triple_chooses_the_machine(monkeypatch):
    monkeypatch.setenv("TOOLKIT_TRIPLE", "aarch64-linux-gnu")
    assert "\tbl\ttk_read_i32" in compile_to_llvm(ECHO, "cminus").code
    monkeypatch.setenv("TOOLKIT_TRIPLE", "pdp11")
    with pytest.raises(UsageError, match="not for 'pdp11'"):
        compile_to_llvm(ECHO, "cminus")


RESERVED = (
    "llvm rax al rip st xmm0 x0 sp offset ptr byte flat mod shl memcpy exit tk_main tk_fail _GLOBAL_OFFSET_TABLE_"
)


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("debug", [False, True])
def test_reserved_names_are_ordinary(tmp_path, optimise, debug):
    names = RESERVED.split()
    source = "".join(
        f"""global @{name}.1: [2 x i64]
        routine @{name}(%{name}: i64) {{
        {name}:
          %cell: ptr = element i64, @{name}.1, %{name}
          store %cell, 1:i64
          %first: i64 = load @{name}.1
          call write_int, %first
          return
        }}
        """
        for name in names
    )
    calls = "".join(f"call @{name}, %zero\n" for name in names)
    source = f"quads 1\n{source}routine @main() {{\nstart:\n%zero: i64 = call read_i64\n{calls}return\n}}\n"
    compilation = compile_to_llvm(source, "ir", optimise=optimise, debug=debug, passes=[])
    assert compilation.run("0").stdout == b"1" * len(names)
    assemble(compilation, tmp_path)


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("cpu", ["generic", "native"])
def test_copies_and_clears_of_every_size_assemble(tmp_path, optimise, cpu):
    routines = "".join(
        f"""routine @{type}_{length}(%to: ptr, %from: ptr) {{
        start:
          %skip: bool = eq %to, nil
          branch %skip, zero, copy
        copy:
          move [{length} x {type}], %to, %from
          call write_string, %to, 1
          return
        zero:
          clear [{length} x {type}], %from
          trap "cold"
        }}
        global @address_{type}_{length}: ptr = @{type}_{length}
        """
        for type in ("i8", "i32", "i64")
        for length in (*range(1, 40, 2), 64, 127, 128, 129, 300)
    )
    source = f"quads 1\n{routines}routine @main() {{\nstart:\nreturn\n}}\n"
    compilation = compile_to_llvm(source, "ir", optimise=optimise, cpu=cpu, passes=[])
    assert "i32_17.1" in compilation.code
    assemble(compilation, tmp_path)


def test_the_assembly_of_a_string_instruction_assembles(tmp_path):
    path = os.path.join(os.path.dirname(__file__), "../../regressions/programs/llvm_array_copy.tony")
    with open(path) as stream:
        assemble(compile_to_llvm(stream.read(), "tony", optimise=True), tmp_path)
