"""The cached library and linker command, and the names that Python and C must agree on."""

import os
import re
from pathlib import Path

import pytest

import toolkit
from backends.native import objects, routines, thresholds
from ir import faults, library
from ir.library import LibraryRoutine
from runtime.host import cache
from runtime.host.errors import ToolError
from runtime.native import abi, build, link
from runtime.native.tools import run_tool


def source(name):
    return Path(build.FOLDER, name).read_text()


def answer():
    return toolkit.compile("void main(void) { output(42); }", "cminus", target="llvm").run().stdout


def test_python_and_c_agree():
    defined = dict(re.findall(r"#define TK_(\w+) (\d\w*)", source("abi.h")))
    assert len(defined) == 5 and {name: getattr(abi, name) for name in defined} == {
        name: int(value, 0) for name, value in defined.items()
    }
    kinds = re.findall(r"^    TK_(\w+),", source("abi.h"), re.MULTILINE)
    assert [getattr(objects, kind) for kind in kinds] == list(range(abi.KINDS))
    assert f"SPARSE_BYTES ({thresholds.SPARSE_BYTES >> 20} * MEGABYTE)" in source("memory.c")
    messages = re.findall(r'#define \w+ "(.*)"', source("internal.h"))
    assert messages and all(message in vars(faults).values() for message in messages)


def test_every_routine_is_declared_with_its_parameters():
    declared = dict(re.findall(r"tk_(\w+)\((.*?)\);", source("library.h")))
    always_inline = (routines.MARK_CARD, routines.PRODUCT_OVERFLOWS)
    for routine in (*library.LIBRARY.values(), *vars(routines).values()):
        if isinstance(routine, LibraryRoutine) and routine not in always_inline:
            parameters = [word for word in declared[routine.name].split(", ") if word != "void"]
            takes_line = bool(routine.effects & library.TRAPS)
            assert len(parameters) == len(routine.parameters) + takes_line, routine.name
            assert (parameters[-1:] == ["int64_t line"]) == takes_line, routine.name


def test_a_stale_linker_command_is_replaced(tmp_path, monkeypatch):
    library_object = build.library_object()
    monkeypatch.setattr(link, "library_object", lambda: library_object)
    monkeypatch.setenv("TOOLKIT_CACHE", str(tmp_path))
    assert answer() == b"42\n"
    (key,) = [name for name in os.listdir(tmp_path) if name.startswith("linker-")]
    command = cache.load(key)
    cache.save(key, b"ld\0/no/such/crt1.o")
    assert answer() == b"42\n" and cache.load(key) == command


def test_a_missing_or_failing_tool_is_explained():
    with pytest.raises(ToolError, match="cannot run 'no-such-cc'.*apt install gcc"):
        run_tool(["no-such-cc"])
    with pytest.raises(ToolError, match="'sh' failed with status 3\n  no room"):
        run_tool(["sh", "-c", "echo no room >&2; exit 3"])


def test_refused_assembly_is_our_bug_but_an_unwritable_object_is_not(tmp_path):
    with pytest.raises(RuntimeError, match="the assembler refused our code: .*nonsense"):
        link.link_assembly("nonsense\n", str(tmp_path / "program"))
    (tmp_path / "empty.s").write_text("")
    with pytest.raises(ToolError):
        link.assemble(str(tmp_path / "empty.s"), str(tmp_path / "missing" / "empty.o"))
