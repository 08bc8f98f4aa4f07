"""Writes a whole program as the text of one LLVM module."""

from __future__ import annotations

from backends.interface import Options
from backends.llvm.data import write_data
from backends.llvm.module_state import ModuleState
from backends.llvm.routine import ATTRIBUTES, write_routine
from ir import operations as ops
from ir.named_tuple import NamedTuple
from ir.program import Function, Module
from ir.types import I64
from ir.values import Const


class ModuleText(NamedTuple):
    text: str  # without the lines that name the target
    late: dict[str, str]  # see externals.py
    needs_anchors: bool  # see keep_alive.py
    narrow_division: bool  # see target.py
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
    narrow_division = options.optimise and not any(map(_divides_a_product, module.functions))
    return ModuleText(text, late, context.needs_anchors, narrow_division, limits)


def _divides_a_product(function: Function) -> bool:
    """As in `a * b mod m`. Whether such a dividend fits in 32 bits is often a toss-up, so testing that is dear."""
    products = {quad.result for quad in function.quads() if quad.op is ops.MUL}
    divisions = [quad.args for quad in function.quads() if quad.op in ops.DIVISIONS]
    return any(a in products and a.type is I64 and not isinstance(b, Const) for a, b in divisions)
