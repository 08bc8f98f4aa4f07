"""What both native backends do to the IR first, so that neither meets a `nat` or memory too large for its place.

Afterwards `nat` remains only in layouts, where it tells the collector what to scan; its cells are accessed as `i64`.
"""

from backends.native.huge_memory import expand_huge_memory
from backends.native.start_up import defer_initial_values
from ir.program import Module
from ir.types import NAT


def expand(module: Module) -> None:
    defer_initial_values(module)
    expand_huge_memory(module)
    if _uses_naturals(module):
        from backends.native.naturals import expand_naturals

        expand_naturals(module)


def _uses_naturals(module: Module) -> bool:
    for function in module.functions:
        if function.result is NAT or any(param.type is NAT for param in function.params):
            return True
        for quad in function.quads():
            if quad.result is not None and quad.result.type is NAT:
                return True
            for arg in quad.args:
                if arg.type is NAT:
                    return True
    return False
