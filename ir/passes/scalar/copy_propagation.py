"""Replaces each copy by its source, and each phi that merges only one value by that value."""

from __future__ import annotations

from ir import operations as ops
from ir.editing import resolve, substitute
from ir.passes.context import Context
from ir.program import Function, Quad
from ir.values import Value


def run(function: Function, context: Context) -> bool:
    sources: dict[Value, Value] = {
        quad.result: quad.args[0]
        for block in function.blocks
        for quad in block.quads
        if quad.op is ops.COPY and quad.result is not None
    }
    work = [phi for block in reversed(function.blocks) for phi in block.phis]
    waiting: dict[Value, list[Quad]] = {}  # phis to look at again if one of two different operands is replaced
    while work:
        phi = work.pop()
        if phi.result is None or phi.result in sources:
            continue
        distinct: list[Value] = []
        for arg in phi.args:
            value = resolve(sources, arg)
            if value is not phi.result and value not in distinct:
                distinct.append(value)
                if len(distinct) == 2:
                    break
        if len(distinct) == 1:
            sources[phi.result] = distinct[0]
            work += waiting.pop(phi.result, ())
        else:
            for value in distinct:
                waiting.setdefault(value, []).append(phi)
    if not sources:
        return False
    for block in function.blocks:
        block.phis = [phi for phi in block.phis if phi.result not in sources]
        block.quads = [quad for quad in block.quads if quad.result not in sources]
    substitute(function, sources)
    return True
