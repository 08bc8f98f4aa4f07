"""Static linking: copies the routines of runtime/vm/library into a module. Only those that are used are parsed.

    before                      after
      call write_int, %n          call @write_int, %n      and the module has @write_int, with all that it calls

Invariant: one `Library` links each routine and global at most once.
"""

from __future__ import annotations

import os
import re
from functools import cache

import runtime.vm
from backends.vm.naturals import number
from ir import operations as ops
from ir import ssa
from ir.builder import Builder
from ir.editing import substitute
from ir.library import LIBRARY, READ_NAT, WRITE_CHAR, WRITE_NAT
from ir.program import Function, Module, Quad
from ir.span import NOWHERE
from ir.text.reader import read_module
from ir.values import Global, Value

_FOLDER = os.path.join(os.path.dirname(runtime.vm.__file__), "library")
REALS_FOLDER = os.path.join(_FOLDER, "reals")
_DEFINITION = r"(?ms)^(?:global @(\w+)[^\n]*|routine @(\w+).*?^})"
_HEADER = "form flat\nroutine @main() {\nstart:\n  return\n}\n"


@cache
def definitions(folder: str = _FOLDER) -> dict[str, str]:
    """The text of each routine and global in the folder's own files."""
    texts: dict[str, str] = {}
    for name in sorted(os.listdir(folder)):
        if name.endswith(".ir"):
            with open(os.path.join(folder, name), encoding="utf-8") as file:
                texts.update((match[1] or match[2], match[0]) for match in re.finditer(_DEFINITION, file.read()))
    return texts


def _definition(name: str) -> str:
    """The files on reals are opened only for a program that needs them."""
    return definitions().get(name) or definitions(REALS_FOLDER)[name]


def _with_dependencies(name: str) -> list[str]:
    """The name, and all that its definition leads to, breadth first."""
    names = [name]
    for needed in names:  # the list grows
        for other in re.findall(r"@(\w+)", _definition(needed)):
            if other not in names:
                names.append(other)
    return names


def write_text(builder: Builder, text: bytes) -> None:
    for byte in text:
        builder.call(WRITE_NAT, [number(byte)])


class Library:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._linked: dict[str, Value] = {}
        self.finished: set[Function] = set()  # routines that were made of naturals from the start

    def routine(self, name: str) -> Function:
        if name not in self._linked:
            self._link(name)
        function = self._linked[name]
        assert isinstance(function, Function)
        return function

    def has_linked(self, name: str) -> bool:
        return name in self._linked

    def _link(self, name: str) -> None:
        parsed = read_module(_HEADER + "\n".join(_definition(needed) for needed in _with_dependencies(name)))
        statics: list[Function | Global] = [*parsed.functions[1:], *parsed.globals]  # without the header's @main
        present: dict[Value, Value] = {item: self._linked[item.name] for item in statics if item.name in self._linked}
        for item in statics:
            if item in present:
                continue
            self._linked[item.name] = item
            if isinstance(item, Global):
                self._module.globals.append(item)
            else:
                self._add_routine(item, present)

    def _add_routine(self, function: Function, present: dict[Value, Value]) -> None:
        """`present` maps the copies that were parsed again to those that the module has already."""
        function.span = NOWHERE
        for quad in function.quads():
            quad.span = NOWHERE
        substitute(function, present)
        ssa.construct(function)
        self._module.functions.append(function)

    def start_routine(self, name: str) -> Builder:
        """A builder for a new routine that needs no lowering."""
        function = self._module.add_function(name, None, NOWHERE)
        self.finished.add(function)
        return Builder(function)

    def _includes(self, function: Function) -> bool:
        return self._linked.get(function.name) is function

    def line_parameter(self, function: Function) -> Value | None:
        """A routine of the library that can fail reports the line of its caller, which is its last parameter."""
        return function.params[-1] if self._includes(function) else None

    def redirect_calls(self, function: Function, text_io: bool) -> None:
        """Afterwards `read_nat` and `write_nat` are the machine's READ and WRITE, as they are within the library."""
        kept = (READ_NAT, WRITE_NAT) if self._includes(function) or not text_io else ()
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            for quad in quads:
                if quad.op is ops.CALL and quad.args[0] not in kept:
                    self._redirect(quad, Builder(function, block))
                block.quads.append(quad)

    def _redirect(self, call: Quad, builder: Builder) -> None:
        callee = LIBRARY.get(call.args[0].name)
        if callee is not call.args[0]:
            return
        if callee is WRITE_CHAR:
            builder.span = call.span
            call.args = [WRITE_NAT, builder.convert(call.args[1], WRITE_NAT.parameters[0])]
        else:
            line = [number(call.span.line)] if callee.effects & ops.TRAPS else []
            call.args = [self.routine(callee.name), *call.args[1:], *line]
