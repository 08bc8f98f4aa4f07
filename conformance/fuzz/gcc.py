"""gcc as a second oracle for C-minus, which is a subset of C once `input` and `output` are defined."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path

from conformance.compiler import Build
from conformance.process import Limits, execute

_BEFORE = """int scanf(const char *, ...), printf(const char *, ...);
static int input(void) { int number = 0; scanf("%d", &number); return number; }
static void output(int number) { printf("%d\\n", number); }
#define main program
"""
_AFTER = "#undef main\nint main(void) {{ {} }}\n"


class Gcc:
    name = "gcc -fwrapv"
    ours = False

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.program = shutil.which("gcc")

    def target_for(self, language: str) -> None:
        return None

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        text = source.read_text()
        call = "return program();" if "int main(" in text else "program(); return 0;"
        command = [self.program or "gcc", "-fwrapv", "-w", "-pipe", "-x", "c", "-", "-o", "by-gcc"]
        compiled = execute(command, source.parent, self.limits, (_BEFORE + text + _AFTER.format(call)).encode())
        if compiled.status != 0:
            return Build("refused", compiled.failure + compiled.stderr.decode(errors="replace"))
        return Build("accepted", run=partial(execute, [str(source.with_name("by-gcc"))], source.parent, self.limits))
