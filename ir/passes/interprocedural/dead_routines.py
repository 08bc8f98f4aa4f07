"""Removes the routines and globals that the entry routine cannot reach."""

from __future__ import annotations

from ir.passes.context import Context
from ir.program import Function, Module
from ir.values import Global, Value


def run(module: Module, context: Context) -> None:
    reached: set[Value] = set()
    work: list[Value] = [module.entry]
    while work:
        value = work.pop()
        if value not in reached:
            reached.add(value)
            if isinstance(value, Global):
                work += value.initial
            elif isinstance(value, Function):
                work += [arg for quad in value.quads() for arg in quad.args if type(arg) in (Function, Global)]
    if any(function not in reached for function in module.functions):
        context.changed(module.entry)
    module.functions = [function for function in module.functions if function in reached]
    module.globals = [data for data in module.globals if data in reached]
