"""The last resort for a program whose arrays fit the machine, but leave no cells for its variables.

A cell holds a natural of any size, so it can hold two. Every load and store of the program becomes a call of
runtime/vm/library/paired_cells.ir, where the highest addresses share their cells in pairs. That is sound as long as
nothing else touches those addresses: the generator's own cells lie at the bottom, and `can_pair` rules out the rest.

    before                after
      %x = load %at         %x = call @load_paired, %at
      store %at, %x         call @store_paired, %at, %x

The calls pass pointers as naturals: no shared pass may run after this step.
"""

from backends.vm.lowering.library import Library
from backends.vm.preparation import needs_lowering, starts_unspecified
from ir import operations as ops
from ir.analysis.calls import build_call_graph
from ir.program import Module

_OTHER_ACCESSES = (ops.CLEAR, ops.MOVE, ops.NEW, ops.NEW_ARRAY)


def can_pair(module: Module) -> bool:
    """Whether the program's memory is all static, and only its loads and stores reach it."""
    if any(data.initial or not starts_unspecified(data.layout) for data in module.globals):
        return False
    if needs_lowering(module) or build_call_graph(module).recursive:
        return False
    return not any(quad.op in _OTHER_ACCESSES for function in module.functions for quad in function.quads())


def pair_cells(module: Module) -> None:
    library = Library(module)
    accesses = [quad for function in module.functions for quad in function.quads() if quad.op in (ops.LOAD, ops.STORE)]
    for quad in accesses:
        quad.args = [library.routine("load_paired" if quad.op is ops.LOAD else "store_paired"), *quad.args]
        quad.op = ops.CALL
