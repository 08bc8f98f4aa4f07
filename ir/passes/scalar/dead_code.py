"""Keeps the quads that have an observable effect and what they use, and removes the rest, cycles of phis included."""

from __future__ import annotations

from ir import operations as ops
from ir.passes.context import Context
from ir.program import Function, Quad
from ir.values import Value


def run(function: Function, context: Context) -> bool:
    unproven: dict[Value | Quad, Quad] = {}  # by result; a quad with none stands for itself
    work: list[Value] = []
    for block in function.blocks:
        for quad in block.phis + block.quads:
            op = quad.op
            if op.terminator or (context.effects(quad) if op is ops.CALL else op.effects) & ops.OBSERVABLE:
                work += quad.args
            else:
                unproven[quad.result or quad] = quad
    used = set()
    while work:
        value = work.pop()
        used.add(value)
        if value in unproven:
            work += unproven.pop(value).args
    if unproven:
        dead = set(unproven.values())
        for block in function.blocks:
            block.phis = [phi for phi in block.phis if phi not in dead]
            block.quads = [quad for quad in block.quads if quad not in dead]
    slots = len(function.slots)
    function.slots = [slot for slot in function.slots if slot in used]
    return bool(unproven) or len(function.slots) < slots
