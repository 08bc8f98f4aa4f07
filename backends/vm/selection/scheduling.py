"""Another order for the quads of a block, which may need fewer registers: values are made just before their first use.

A quad stays put if moving it would keep more than one operand alive for longer.
"""

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.program import Block, Function, Quad
from ir.values import Value, Var


def late_schedules(function: Function) -> dict[Block, list[Quad]]:
    uses = use_counts(function)
    return {block: _late_schedule(block.quads, uses) for block in function.blocks}


def _late_schedule(quads: list[Quad], uses: dict[Value, int]) -> list[Quad]:
    elsewhere = {arg: uses[arg] for quad in quads for arg in quad.args}
    for quad in quads:
        for arg in quad.args:
            elsewhere[arg] -= 1
    first_use: dict[Value | None, int] = {}
    last_use: dict[Value, int] = {arg: len(quads) for arg, count in elsewhere.items() if count}
    delayed: dict[Value | None, Quad] = {}
    for position in reversed(range(len(quads))):
        quad = quads[position]
        goal = first_use.get(quad.result, position)
        prolonged = {arg for arg in quad.args if type(arg) is Var and last_use.get(arg, 0) < goal}
        if goal > position and len(prolonged) < 2 and not quad.effects & ~ops.GUARDED:
            delayed[quad.result], position = quad, goal
        for arg in quad.args:
            first_use[arg] = min(first_use.get(arg, position), position)
            last_use[arg] = max(last_use.get(arg, position), position)
    order = []
    stack = [quad for quad in reversed(quads) if quad.result not in delayed]
    while stack:
        if missing := [arg for arg in stack[-1].args if arg in delayed]:
            stack.append(delayed.pop(missing[0]))
        else:
            order.append(stack.pop())
    return order
