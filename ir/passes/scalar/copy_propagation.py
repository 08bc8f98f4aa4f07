"""Copy propagation.

Replaces each copy by its source, and each *trivial* phi, which merges only one value besides itself, by that value.
Replacing one phi can make another trivial, so a phi that is not waits for one of its operands to be replaced.

Invariant: the source's definition dominates that of the variable which it replaces, and so all its uses.

    %b: i32 = copy %a
    %c: i32 = add %b, 1       =>      %c: i32 = add %a, 1
"""

from __future__ import annotations

from ir import operations as ops
from ir.editing import resolve, substitute
from ir.passes.context import Context
from ir.program import Function, Quad
from ir.values import Value


def run(function: Function, context: Context) -> bool:
    sources: dict[Value, Value] = {}
    for block in function.blocks:
        for quad in block.quads:
            if quad.op is ops.COPY and quad.result is not None:
                sources[quad.result] = quad.args[0]
    _add_trivial_phis(function, sources)
    if not sources:
        return False
    for block in function.blocks:
        block.phis = [phi for phi in block.phis if phi.result not in sources]
        block.quads = [quad for quad in block.quads if quad.result not in sources]
    substitute(function, sources)
    return True


def _add_trivial_phis(function: Function, sources: dict[Value, Value]) -> None:
    work = [phi for block in reversed(function.blocks) for phi in block.phis]
    waiting: dict[Value, list[Quad]] = {}  # the phis to look at again if this value is replaced
    while work:
        phi = work.pop()
        if phi.result is None or phi.result in sources:
            continue
        merged = _first_two_values(phi, sources)
        if len(merged) == 1:
            sources[phi.result] = merged[0]
            work += waiting.pop(phi.result, ())
        else:
            for value in merged:
                waiting.setdefault(value, []).append(phi)


def _first_two_values(phi: Quad, sources: dict[Value, Value]) -> list[Value]:
    """Two different values are enough to show that a phi is not trivial."""
    values: list[Value] = []
    for arg in phi.args:
        value = resolve(sources, arg)
        if value is phi.result or value in values:
            continue
        if values:
            return [values[0], value]
        values.append(value)
    return values
