"""Instruction scheduling for register pressure: within a block, each value is computed just before its first use.

    t = add a, 1             call write, b
    call write, b     =>     t = add a, 1
    call write, t            call write, t

Only quads without effects move, and only later, so every definition still precedes its uses. A quad stays put if moving
it would keep more than one operand alive for longer. The module is not changed: the selector reads the new order.
"""

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.program import Block, Module, Quad
from ir.values import Value, Var

Schedules = dict[Block, list[Quad]]


def late_schedules(module: Module) -> Schedules:
    schedules: Schedules = {}
    for function in module.functions:
        uses = use_counts(function)
        for block in function.blocks:
            schedules[block] = _order(block.quads, _choose_delayed(block.quads, uses))
    return schedules


def _used_elsewhere(quads: list[Quad], uses: dict[Value, int]) -> list[Value]:
    remaining = {arg: uses[arg] for quad in quads for arg in quad.args}
    for quad in quads:
        for arg in quad.args:
            remaining[arg] -= 1
    return [arg for arg, count in remaining.items() if count]


def _choose_delayed(quads: list[Quad], uses: dict[Value, int]) -> dict[Value | None, Quad]:
    """The quads to move, by their results."""
    first_use: dict[Value | None, int] = {}
    last_use = dict.fromkeys(_used_elsewhere(quads, uses), len(quads))
    delayed: dict[Value | None, Quad] = {}
    for position in reversed(range(len(quads))):
        quad = quads[position]
        goal = first_use.get(quad.result, position)
        prolonged = {arg for arg in quad.args if isinstance(arg, Var) and last_use.get(arg, 0) < goal}
        has_effect = quad.effects & ~ops.GUARDED
        if goal > position and len(prolonged) <= 1 and not has_effect:
            delayed[quad.result] = quad
            position = goal
        for arg in quad.args:
            first_use[arg] = min(first_use.get(arg, position), position)
            last_use[arg] = max(last_use.get(arg, position), position)
    return delayed


def _order(quads: list[Quad], delayed: dict[Value | None, Quad]) -> list[Quad]:
    """The other quads keep their order, and each pulls in the delayed ones that it needs."""
    order = []
    stack = [quad for quad in reversed(quads) if quad.result not in delayed]
    while stack:
        missing = [arg for arg in stack[-1].args if arg in delayed]
        if missing:
            stack.append(delayed.pop(missing[0]))
        else:
            order.append(stack.pop())
    return order
