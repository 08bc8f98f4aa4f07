"""Preparing a module for the generator: what it need not do on this machine, and what it never reaches.

A program of naturals, as on the course's machine, neither clears its memory nor checks its indices:

    before                              after
      clear [10 x nat], %array            %at = element nat, %array, %i
      check_index %i, 10
      %at = element nat, %array, %i
"""

from ir import faults
from ir import operations as ops
from ir.editing import remove_unreachable
from ir.library import READ_NAT, WRITE_NAT, LibraryRoutine
from ir.program import Function, Module, Quad
from ir.types import BOOL, F64, NAT, PTR, Type, scalars_in
from ir.values import Const, Global, Value

_MACHINE_TYPES = (NAT, BOOL, PTR)
_HARMLESS_CELLS = 2**32  # a billion copies of so many would fit


def starts_unspecified(layout: Type) -> bool:
    """The course's machine starts with junk in memory, and a program of naturals does not pay to clear it."""
    return scalars_in(layout) == {NAT}


def may_outgrow_memory(module: Module) -> bool:
    """Whether optimisation could make the program's objects too large for the machine."""
    cells = sum(data.layout.cells for data in module.globals)
    cells += sum(slot.layout.cells for function in module.functions for slot in function.slots)
    return cells > _HARMLESS_CELLS


def needs_lowering(module: Module) -> bool:
    """Whether the program has more than the generator knows: naturals, booleans, pointers, and numbers for I/O."""
    return any(_is_foreign(quad) for function in module.functions for quad in function.quads())


def _is_foreign(quad: Quad) -> bool:
    """Whether the generator has no rule for the quad, or for one of its operands."""
    if quad.op in ops.CHECKS or quad.op is ops.TRAP or (quad.result and quad.result.type not in _MACHINE_TYPES):
        return not _unneeded(quad)
    for arg in quad.args:
        if isinstance(arg, Const):
            if arg.type is F64 or arg.value < 0:
                return True
        elif isinstance(arg, LibraryRoutine):
            if arg not in (READ_NAT, WRITE_NAT):
                return True
        elif arg.type not in _MACHINE_TYPES:
            return True
    return False


def drop_unneeded_work(module: Module) -> None:
    for function in module.functions:
        for block in function.blocks:
            block.quads = [quad for quad in block.quads if not _unneeded(quad)]
            for quad in block.quads:
                if quad.fault:
                    _drop_reported_values(quad)


def _drop_reported_values(quad: Quad) -> None:
    """The machine prints only the first line of a run-time error."""
    quad.fault, _ = faults.split_remark(quad.fault)
    if quad.op is ops.TRAP:
        quad.args = []


def _unneeded(quad: Quad) -> bool:
    if quad.op is ops.CLEAR and quad.layout is not None:
        return starts_unspecified(quad.layout)
    if quad.op is ops.CHECK_NONZERO:
        return quad.fault == faults.INDEX  # an array's lower bound
    return quad.op is ops.CHECK_INDEX and quad.args[0].type is NAT


def drop_unreachable(module: Module) -> None:
    """Remove the blocks, routines and globals that the entry routine does not lead to."""
    reached: set[Value] = {module.entry}
    work: list[Function | Global] = [module.entry]
    while work:
        item = work.pop()
        if isinstance(item, Function):
            remove_unreachable(item)
            values = [arg for quad in item.quads() for arg in quad.args]
        else:
            values = item.initial
        for value in values:
            if isinstance(value, Function | Global) and value not in reached:
                reached.add(value)
                work.append(value)
    module.functions = [function for function in module.functions if function in reached]
    module.globals = [data for data in module.globals if data in reached]
