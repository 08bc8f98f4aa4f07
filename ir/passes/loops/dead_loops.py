"""Removes a loop that has no effect and provably ends; if it only counts, its final values are computed at once."""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.induction import Bound, Inductions, find_inductions
from ir.analysis.loops import Loop, Loops
from ir.builder import Builder
from ir.editing import add_incoming, remove_unreachable, retarget
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    finite: dict[Loop, tuple[Inductions, Block]] = {}
    for loop, preheader in formed_loops(loops):
        if all(child in finite for child in loop.children) and _is_quiet(loop, loops, context):
            inductions = find_inductions(loop, loops.dominators)
            if any(map(_must_fail, inductions.bounds())):
                finite[loop] = (inductions, preheader)
    uses = use_counts(function) if finite else {}
    removed: set[Loop | None] = set()
    for loop, (inductions, preheader) in reversed(finite.items()):
        if loop.parent in removed or _remove(function, inductions, preheader, uses):
            removed.add(loop)
    if removed:
        remove_unreachable(function)
    return bool(removed)


def _is_quiet(loop: Loop, loops: Loops, context: Context) -> bool:
    """No effects, and no cycle other than natural loops."""
    tree = loops.dominators
    for block in loop.blocks:
        if any(context.effects(quad) & ops.OBSERVABLE for quad in block.quads):
            return False
        if any(tree.number[to] <= tree.number[block] and not tree.dominates(to, block) for to in block.successors):
            return False
    return True


def _must_fail(bound: Bound) -> bool:
    """Whether the test ends the loop sooner or later, even though machine integers wrap."""
    induction, _, op, limit, _ = bound
    stride, type = induction.stride, limit.type
    number = limit.value if isinstance(limit, Const) else None
    if type is NAT:
        if stride > 0:
            return op in (ops.LT, ops.LE, ops.EQ)
        step = induction.step.value if isinstance(induction.step, Const) else 0
        shrinks = stride < 0 or (induction.op is not ops.ADD and step > 1)
        return shrinks and (op is ops.GT or (op is ops.NE and number == 0) or (op is ops.GE and bool(number)))
    if abs(stride) == 1 and op in (ops.LT, ops.GT, ops.NE, ops.EQ):
        return True  # the counter takes every value in turn
    if number is None or not stride:
        return False
    return op in ((ops.LT, ops.LE) if stride > 0 else (ops.GT, ops.GE)) and type.holds(number + stride)


def _remove(function: Function, inductions: Inductions, preheader: Block, uses: dict[Value, int]) -> bool:
    loop = inductions.loop
    exits = loop.exits()
    if len(exits) != 1:
        return False
    last, target = exits[0]
    outside = {value: uses.get(value, 0) for value in inductions.inside}
    for block in loop.blocks:
        for quad in block.phis + block.quads:
            for arg in quad.args:
                if arg in outside:
                    outside[arg] -= 1
    results = [value for value, count in outside.items() if count]
    if results and not _compute_results(function, inductions, preheader, results):
        return False
    retarget(preheader, loop.header, target)
    for phi in target.phis:
        add_incoming(phi, preheader, phi.incoming(last))
    return True


def _compute_results(function: Function, inductions: Inductions, preheader: Block, results: list[Value]) -> bool:
    """Assign the final values of the induction variables of a loop that is tested at its top and counts by one."""
    counters = [inductions.all.get(value) for value in results]
    induction, tested, op, limit, block = inductions.bounds()[0]
    if block is not inductions.loop.header or tested is not induction.variable or limit.type is not NAT:
        return False
    if any(
        counter is None or counter.op not in (ops.ADD, ops.SUB) or counter.step.type is not NAT for counter in counters
    ):
        return False
    up = induction.stride == 1 and op in (ops.LT, ops.LE)
    if not up and not (induction.stride == -1 and (op is ops.GT or (op is ops.NE and limit is Const(NAT, 0)))):
        return False
    builder = Builder(function, preheader)
    jump = preheader.quads.pop()
    builder.span = block.terminator.span
    limit = builder.binary(ops.ADD, limit, Const(NAT, op is ops.LE))
    rounds = builder.binary(ops.SUB, *((limit, induction.start) if up else (induction.start, limit)))
    for counter in filter(None, counters):
        change = builder.binary(ops.MUL, rounds, counter.step)
        builder.emit(Quad(counter.op, counter.variable, [counter.start, change], builder.span))
    preheader.quads.append(jump)
    return True
