"""Loop deletion, with final value replacement.

Removes a loop that has no effect and provably ends. If the code after it uses its counters, and they are naturals,
their final values are computed at once from the number of iterations.

Invariant: a loop that may never end stays, and so does every loop around it.

Here the number of iterations, (%n + 0) - 0, is shown folded:

    test:
      %i: nat = phi [0, start], [%j, body]
      %s: nat = phi [0, start], [%t, body]
      %more: bool = lt %i, %n                     %p: nat = mul %n, 3
      branch %more, body, done             =>     %s: nat = add 0, %p
    body:                                         jump done
      %j: nat = add %i, 1
      %t: nat = add %s, 3
      jump test
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.induction import Bound, Induction, Inductions, find_inductions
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
            if any(_ends_the_loop(bound) for bound in inductions.bounds()):
                finite[loop] = (inductions, preheader)
    if not finite:
        return False
    uses = use_counts(function)
    removed: set[Loop | None] = set()
    for loop, (inductions, preheader) in reversed(finite.items()):  # outer loops first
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


def _ends_the_loop(bound: Bound) -> bool:
    """Whether the test fails sooner or later."""
    if bound.limit.type is NAT:
        return _natural_reaches_limit(bound)
    return _integer_reaches_limit(bound)


def _natural_reaches_limit(bound: Bound) -> bool:
    counter = bound.induction
    if counter.stride > 0:
        return bound.op in (ops.LT, ops.LE, ops.EQ)  # it outgrows any limit
    is_divided = counter.op is not ops.ADD and isinstance(counter.step, Const) and counter.step.value > 1
    if counter.stride == 0 and not is_divided:
        return False
    # It shrinks to zero and stays there, so the test must fail for zero.
    if bound.op is ops.GT:
        return True
    if not isinstance(bound.limit, Const):
        return False
    return bound.op is (ops.NE if bound.limit.value == 0 else ops.GE)


def _integer_reaches_limit(bound: Bound) -> bool:
    """Machine integers wrap, so a counter may leap over its limit for ever."""
    stride = bound.induction.stride
    if abs(stride) == 1 and bound.op in (ops.LT, ops.GT, ops.NE, ops.EQ):
        return True  # the counter takes every value in turn, and these tests fail for one at least
    if not isinstance(bound.limit, Const) or stride == 0:
        return False
    towards_limit = (ops.LT, ops.LE) if stride > 0 else (ops.GT, ops.GE)
    return bound.op in towards_limit and bound.limit.type.holds(bound.limit.value + stride)


def _remove(function: Function, inductions: Inductions, preheader: Block, uses: dict[Value, int]) -> bool:
    loop = inductions.loop
    exits = loop.exits()
    if len(exits) != 1:
        return False
    results = _used_afterwards(inductions, uses)
    if results and not _compute_final_values(function, inductions, preheader, results):
        return False
    source, target = exits[0]
    retarget(preheader, loop.header, target)
    for phi in target.phis:
        add_incoming(phi, preheader, phi.incoming(source))
    return True


def _used_afterwards(inductions: Inductions, uses: dict[Value, int]) -> list[Value]:
    """The variables of the loop that have more uses than those inside it."""
    uses_outside = {value: uses.get(value, 0) for value in inductions.inside}
    for block in inductions.loop.blocks:
        for quad in block.phis + block.quads:
            for arg in quad.args:
                if arg in uses_outside:
                    uses_outside[arg] -= 1
    return [value for value, count in uses_outside.items() if count]


def _compute_final_values(function: Function, inductions: Inductions, preheader: Block, results: list[Value]) -> bool:
    """Assign the results in the preheader, if they are all counters and the number of iterations is known."""
    counters: list[Induction] = []
    for value in results:
        counter = inductions.all.get(value)
        if counter is None or counter.op not in (ops.ADD, ops.SUB) or counter.step.type is not NAT:
            return False
        counters.append(counter)
    bound = inductions.bounds()[0]
    if bound.block is not inductions.loop.header or not _counts_by_one(bound):
        return False
    builder = Builder(function, preheader)
    jump = preheader.quads.pop()
    builder.span = bound.block.terminator.span
    iterations = _count_iterations(bound, builder)
    for counter in counters:
        change = builder.binary(ops.MUL, iterations, counter.step)
        builder.emit(Quad(counter.op, counter.variable, [counter.start, change], builder.span))
    preheader.quads.append(jump)
    return True


def _counts_by_one(bound: Bound) -> bool:
    """Whether the test is of a natural that goes to the limit in steps of one."""
    if bound.tested is not bound.induction.variable or bound.limit.type is not NAT:
        return False
    if bound.induction.stride == 1:
        return bound.op in (ops.LT, ops.LE)
    if bound.induction.stride == -1:
        return bound.op is ops.GT or (bound.op is ops.NE and bound.limit is Const(NAT, 0))
    return False


def _count_iterations(bound: Bound, builder: Builder) -> Value:
    """A difference of naturals stops at zero, which is right for a loop that is never entered."""
    first_to_fail = builder.binary(ops.ADD, bound.limit, Const(NAT, 1 if bound.op is ops.LE else 0))
    if bound.induction.stride > 0:
        return builder.binary(ops.SUB, first_to_fail, bound.induction.start)
    return builder.binary(ops.SUB, bound.induction.start, first_to_fail)
