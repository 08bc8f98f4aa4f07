"""Writes a whole program as the text of one LLVM module."""

from __future__ import annotations

from backends.interface import Options
from backends.llvm.data import write_data
from backends.llvm.module_state import ModuleState
from backends.llvm.routine import ATTRIBUTES, write_routine
from ir.named_tuple import NamedTuple
from ir.program import Module


class ModuleText(NamedTuple):
    text: str  # without the lines that name the target
    late: dict[str, str]  # see externals.py
    needs_anchors: bool  # see keep_alive.py
    frame_limits: dict[str, int]  # by symbol; see frame_sizes.py


def write_module(module: Module, options: Options) -> ModuleText:
    context = ModuleState(module, options)
    routines = [line for function in module.functions for line in write_routine(context, function)]
    unwinding = " uwtable" if options.debug or options.names_callers else ""
    if context.has_homes:  # gdb steps over a prologue only if it sets a frame pointer
        unwinding += ' "frame-pointer"="all"'
    attributes = f"attributes #0 = {{ {ATTRIBUTES}{unwinding} }}"
    declarations = context.externals.declarations.values()
    lines = [*write_data(context), "", *routines, *declarations, "", attributes, *context.metadata.lines(), ""]
    text = "\n".join(lines)
    late = context.externals.late
    limits = {context.symbols[function]: limit for function, limit in context.effort.frame_limits.items()}
    return ModuleText(text, late, context.needs_anchors, limits)
