"""What a program need not do on this machine, and what it never reaches."""

from ir import operations as ops
from ir.editing import remove_unreachable
from ir.program import Function, Module, Quad
from ir.types import NAT, Type, scalars_in
from ir.values import Global, Value


def starts_unspecified(layout: Type) -> bool:
    """The course's machine starts with junk in memory, and a program of naturals does not pay to clear it."""
    return scalars_in(layout) == {NAT}


def drop_unneeded_work(module: Module) -> None:
    for function in module.functions:
        for block in function.blocks:
            block.quads = [quad for quad in block.quads if not _unneeded(quad)]


def _unneeded(quad: Quad) -> bool:
    if quad.op is ops.CLEAR and quad.layout is not None:
        return starts_unspecified(quad.layout)
    return quad.op is ops.CHECK_INDEX and quad.args[0].type is NAT


def drop_unreachable(module: Module) -> None:
    """Remove the blocks, routines and globals that the entry routine does not lead to."""
    reached: set[Value] = {module.entry}
    work: list[Function | Global] = [module.entry]
    while work:
        item = work.pop()
        if isinstance(item, Function):
            remove_unreachable(item)
        values = item.initial if isinstance(item, Global) else [arg for quad in item.quads() for arg in quad.args]
        for value in values:
            if isinstance(value, Function | Global) and value not in reached:
                reached.add(value)
                work.append(value)
    module.functions = [function for function in module.functions if function in reached]
    module.globals = [data for data in module.globals if data in reached]
