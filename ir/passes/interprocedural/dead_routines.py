"""Global dead-code elimination (global DCE).

Removes the routines and globals that the entry routine cannot reach. A routine reaches all that its quads name, whether
they call it or take its address; a global reaches what its initial value names.

Invariant: whatever is named by something in `reached` is there too, or on the work list.

    routine @main() { ... call @used ... }            routine @main() { ... call @used ... }
    routine @used() { ... }                    =>     routine @used() { ... }
    routine @unused() { ... call @unused ... }
"""

from __future__ import annotations

from ir.passes.context import Context
from ir.program import Function, Module
from ir.values import Global, Value


def run(module: Module, context: Context) -> None:
    reached = _reachable(module)
    if any(function not in reached for function in module.functions):
        context.changed(module.entry)  # so that memory is analysed again, without the accesses of the dead routines
    module.functions = [function for function in module.functions if function in reached]
    module.globals = [data for data in module.globals if data in reached]


def _reachable(module: Module) -> set[Value]:
    reached: set[Value] = set()
    work: list[Value] = [module.entry]
    while work:
        value = work.pop()
        if value in reached:
            continue
        reached.add(value)
        if isinstance(value, Global):
            work += value.initial
        elif isinstance(value, Function):
            work += [arg for quad in value.quads() for arg in quad.args if type(arg) in (Function, Global)]
    return reached
