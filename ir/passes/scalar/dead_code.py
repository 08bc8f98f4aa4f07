"""Dead-code elimination (DCE), by mark and sweep.

Every quad is presumed dead, except terminators and those with an observable effect. What a live quad uses is marked
live in turn. The rest is swept away: cycles of phis that only feed each other too, and slots that nothing names.

Invariant: each operand of a quad that is marked live has been marked, or is on the work list.

    %x: i32 = call read_i32           %x: i32 = call read_i32
    %y: i32 = mul %x, %x       =>
    return %x                         return %x
"""

from __future__ import annotations

from ir import operations as ops
from ir.passes.context import Context
from ir.program import Function, Quad
from ir.values import Value


def run(function: Function, context: Context) -> bool:
    dead, used = _mark(function, context)
    if dead:
        for block in function.blocks:
            block.phis = [phi for phi in block.phis if phi not in dead]
            block.quads = [quad for quad in block.quads if quad not in dead]
    slot_count = len(function.slots)
    function.slots = [slot for slot in function.slots if slot in used]
    return bool(dead) or len(function.slots) < slot_count


def _mark(function: Function, context: Context) -> tuple[set[Quad], set[Value]]:
    """The dead quads, and the values that the live ones use."""
    unmarked: dict[Value | Quad, Quad] = {}  # by result; a quad with none stands for itself
    work: list[Value] = []
    for block in function.blocks:
        for quad in block.phis + block.quads:
            effects = context.effects(quad) if quad.op is ops.CALL else quad.op.effects
            if quad.op.terminator or effects & ops.OBSERVABLE:
                work += quad.args
            else:
                unmarked[quad.result or quad] = quad
    used = set()
    while work:
        value = work.pop()
        used.add(value)
        if value in unmarked:
            work += unmarked.pop(value).args
    return set(unmarked.values()), used
