"""Reductions: the phis that only gather integers by one associative and commutative operation.

    %s = phi [0, start], [%u, body]         a sum
    %t = add %s, %x
    %u = select %c, %t, %s

Each lane can then gather its own share, and the lanes are combined after the loop. Integers wrap, so their order does
not matter. That of reals does, so they are never reduced.

Invariant: a *partial result*, which is any value that depends on the phi, is used only to make another one. It holds
the phi exactly once, and is never compared, stored, or mixed with those of another phi.
"""

from __future__ import annotations

from backends.x86_64.passes.vectorisation import NotVectorisable
from backends.x86_64.vectors import MAX, MIN
from ir import operations as ops
from ir.program import Quad
from ir.types import I8, I32, I64
from ir.values import Value

# For each operation that may take a partial result, the one that combines the lanes.
_COMBINED_BY = {ops.SUB: ops.ADD} | {op: op for op in (ops.ADD, ops.AND, ops.OR, ops.XOR, MIN, MAX)}
# With these it does no harm that every lane starts from the first value. With the others, the lanes start from zero.
IDEMPOTENT = (ops.AND, ops.OR, MIN, MAX)


def find_reductions(following: dict[Value, Value], quads: list[Quad]) -> dict[Value, ops.Op]:
    """The operation of each phi in `following`, all of which must be reductions."""
    owners: dict[Value | None, Value] = {phi: phi for phi in following}  # of the partial results
    operations: dict[Value, ops.Op] = {}
    for quad in quads:
        partial = [owners.get(arg) for arg in quad.args]
        phi = next((owner for owner in partial if owner is not None), None)
        if phi is None:
            continue
        if quad.op is ops.SELECT:
            is_allowed = partial == [None, phi, phi]
        else:
            holds_it_once = partial == [phi, None] or (partial == [None, phi] and quad.op is not ops.SUB)
            operation = _COMBINED_BY.get(quad.op)
            is_allowed = holds_it_once and operation is not None and operations.setdefault(phi, operation) is operation
        if not is_allowed:
            raise NotVectorisable
        owners[quad.result] = phi
    for phi, total in following.items():
        if phi.type not in (I8, I32, I64) or owners.get(total) is not phi or phi not in operations:
            raise NotVectorisable
    return operations
