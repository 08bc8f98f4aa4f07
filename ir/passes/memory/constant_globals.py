"""Replaces loads of globals that hold one value whenever they are read.

That is a cell of a global that is never written; or a scalar that the entry routine sets to a constant, once, before
anything can read it, as programs in languages without constants do.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import accessed_operands
from ir.passes.context import Context
from ir.program import Module, Quad
from ir.types import Scalar
from ir.values import Const, Global, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    if not module.globals:
        return
    writers: dict[Value, list[Quad]] = {}
    for function in module.functions:
        addresses = context.addresses(function)
        for quad in addresses.accesses:
            for pointer in quad.args[: accessed_operands(quad)] if quad.effects & ops.WRITES else ():
                writers.setdefault(addresses.of(pointer).base, []).append(quad)
    escaping = context.memory().escaping
    contents = {data: data.initial for data in module.globals if data not in writers and data not in escaping}
    contents.update(_set_before_use(module, context, writers))
    for function in module.functions:
        addresses = context.addresses(function)
        for quad in addresses.accesses:
            if quad.op is ops.LOAD and quad.result is not None:
                base, offset, indices = addresses.of(quad.args[0])
                if isinstance(base, Global) and base in contents and not (indices and contents[base]):
                    cells = contents[base]
                    value = cells[offset] if 0 <= offset < len(cells) else Const(quad.result.type, 0)
                    if value.type is quad.result.type:
                        quad.op, quad.args = ops.COPY, [value]
                        context.changed(function)


def _set_before_use(module: Module, context: Context, writers: dict[Value, list[Quad]]) -> dict[Global, list[Value]]:
    memory, entry = context.memory(), module.entry
    constants: dict[Global, list[Value]] = {}
    read = 0  # the regions that a quad earlier in reverse postorder may read
    tree = context.dominators(entry)
    furthest = 0  # a block is on every path if no earlier edge leaps over it
    for block in tree.order:
        unavoidable = furthest <= tree.number[block]
        furthest = max([furthest, *(tree.number[target] for target in block.successors)])
        for quad in block.quads:
            read |= memory.footprint(entry, quad)[0]
            if unavoidable and quad.op is ops.STORE:
                data, value = quad.args
                if isinstance(data, Global) and isinstance(data.layout, Scalar) and not isinstance(value, Var | Slot):
                    alone = writers[data] == [quad] and data not in memory.escaping
                    if alone and not read & memory.regions[data]:
                        constants[data] = [value]
    return constants
