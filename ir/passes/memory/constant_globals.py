"""Constant propagation for globals (part of LLVM's globalopt).

Replaces the loads of globals that hold one value whenever they are read. That is a cell of a global that is never
written; or a scalar that the entry routine sets to a constant, once, before anything can read it, as programs in
languages without constants do.

Invariant: the address of such a global goes nowhere, so all the quads that may write it are known.

    store @size, 100:i32              store @size, 100:i32
    %n: i32 = load @size       =>     %n: i32 = copy 100
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import Address, accessed_operands
from ir.passes.context import Context
from ir.program import Module, Quad
from ir.types import Scalar
from ir.values import Const, Global, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    if not module.globals:
        return
    writers = _find_writers(module, context)
    escaping = context.memory().escaping
    contents = {data: data.initial for data in module.globals if data not in writers and data not in escaping}
    contents.update(_set_before_use(module, context, writers))
    for function in module.functions:
        addresses = context.addresses(function)
        for quad in addresses.accesses:
            if quad.op is not ops.LOAD or quad.result is None:
                continue
            value = _value_at(addresses.of(quad.args[0]), quad.result.type, contents)
            if value is not None and value.type is quad.result.type:
                quad.op = ops.COPY
                quad.args = [value]
                context.changed(function)


def _find_writers(module: Module, context: Context) -> dict[Value, list[Quad]]:
    writers: dict[Value, list[Quad]] = {}
    for function in module.functions:
        addresses = context.addresses(function)
        for quad in addresses.accesses:
            if quad.effects & ops.WRITES:
                for pointer in quad.args[: accessed_operands(quad)]:
                    writers.setdefault(addresses.of(pointer).base, []).append(quad)
    return writers


def _value_at(address: Address, type: Scalar, contents: dict[Global, list[Value]]) -> Value | None:
    """`contents` has the leading cells of each constant global; the others are zero."""
    if not isinstance(address.base, Global) or address.base not in contents:
        return None
    leading = contents[address.base]
    if address.indices and leading:
        return None  # an unknown index will do only if all the cells are zero
    if 0 <= address.offset < len(leading):
        return leading[address.offset]
    return Const(type, 0)


def _set_before_use(module: Module, context: Context, writers: dict[Value, list[Quad]]) -> dict[Global, list[Value]]:
    """The scalars whose only store is of a constant, on every path through the entry routine, and before any read."""
    memory = context.memory()
    tree = context.dominators(module.entry)
    constants: dict[Global, list[Value]] = {}
    read_so_far = 0  # the regions that a quad earlier in reverse postorder may read
    furthest_target = 0  # a block is on every path if no earlier edge leaps over it
    for block in tree.order:
        on_every_path = furthest_target <= tree.number[block]
        for target in block.successors:
            furthest_target = max(furthest_target, tree.number[target])
        for quad in block.quads:
            reads, _ = memory.footprint(module.entry, quad)
            read_so_far |= reads
            if not on_every_path or quad.op is not ops.STORE:
                continue
            data, value = quad.args
            if isinstance(data, Global) and isinstance(data.layout, Scalar) and not isinstance(value, Var | Slot):
                only_writer = writers[data] == [quad] and data not in memory.escaping
                if only_writer and not read_so_far & memory.regions[data]:
                    constants[data] = [value]
    return constants
