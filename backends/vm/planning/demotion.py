"""Demotion to memory (reg2mem), which keeps register allocation linear in a huge routine.

Liveness costs time for each variable in each block of its life. Beyond a budget, the variables that live longest are
moved to slots beforehand: with seven registers, memory is where they would spend their lives anyway.

    x = add a, b              x = add a, b;  store slot, x
    ...               =>      ...
    y = mul x, 3              t = load slot;  y = mul t, 3

Invariant: the slot is stored to right after the variable's one definition, so every use loads the value it had. The
routine stays in SSA form.
"""

from __future__ import annotations

from backends.vm import thresholds
from ir import operations as ops
from ir.analysis.frequency import nested_order
from ir.analysis.loops import Loops
from ir.program import Block, Function, Quad
from ir.values import Slot, Value, Var


def demote_long_lives(function: Function, loops: Loops) -> None:
    """The routine has no critical edges."""
    budget = thresholds.LIVENESS_BUDGET.value + thresholds.LIVE_PER_BLOCK.value * len(function.blocks)
    if function.size() * len(function.blocks) <= budget:
        return
    lives = _estimate_lives(function, loops)
    slots: dict[Value | None, Slot] = {}
    for variable in sorted(lives, key=lives.__getitem__):
        budget -= lives[variable]
        if budget < 0:
            slots[variable] = Slot(variable.name, variable.type)
    if slots:
        _demote(function, slots)


def _estimate_lives(function: Function, loops: Loops) -> dict[Value, int]:
    """How many blocks lie between each variable's definition and its last use, or the end of a loop that uses it."""
    position = {block: i for i, block in enumerate(nested_order(loops))}
    born: dict[Value | None, Block] = dict.fromkeys(function.params, function.blocks[0])
    for block in function.blocks:
        for quad in block.phis + block.quads:
            born[quad.result] = block
    lives: dict[Value, int] = {}
    for block in function.blocks:
        for variable, place in _uses(block):
            end = position[place]
            loop = loops.innermost.get(place)
            while loop is not None and born[variable] not in loop.members:
                end = position[loop.header] + len(loop.blocks)
                loop = loop.parent
            lives[variable] = max(lives.get(variable, 0), end - position[born[variable]])
    return lives


def _uses(block: Block) -> list[tuple[Var, Block]]:
    """The variables that it uses, and where: a phi uses each argument in a predecessor."""
    uses = [(arg, block) for quad in block.quads for arg in quad.args]
    for phi in block.phis:
        uses += zip(phi.args, phi.targets, strict=True)
    return [(value, place) for value, place in uses if isinstance(value, Var)]


def _demote(function: Function, slots: dict[Value | None, Slot]) -> None:
    def loaded(value: Value, user: Quad, output: list[Quad]) -> Value:
        if value not in slots:
            return value
        copy = Var(value.type, value.name)
        output.append(Quad(ops.LOAD, copy, [slots[value]], user.span))
        return copy

    def store(variable: Var | None, near: Quad, output: list[Quad]) -> None:
        if variable is not None and variable in slots:
            output.append(Quad(ops.STORE, None, [slots[variable], variable], near.span))

    function.slots += slots.values()
    for block in function.blocks:
        output: list[Quad] = []
        defined_on_entry = function.params if block is function.blocks[0] else [phi.result for phi in block.phis]
        for variable in defined_on_entry:
            store(variable, block.quads[0], output)
        for quad in block.quads:
            quad.args = [loaded(arg, quad, output) for arg in quad.args]
            output.append(quad)
            store(quad.result, quad, output)
        block.quads = output
    for block in function.blocks:
        for phi in block.phis:
            for i, source in enumerate(phi.targets):
                jump = source.quads.pop()
                phi.args[i] = loaded(phi.args[i], jump, source.quads)
                source.quads.append(jump)
