"""Loop separation: a loop whose divisor steps on only some paths becomes an inner loop and an outer one.

The paths that step the divisor keep the header, and are the inner loop. There the divisor is an induction variable, and
what only the other paths change is invariant. Those others go back to a new header in front, that of the outer loop.

    head:                                         outer:
      %d = phi [2, start], [%e, join]               %c = phi [2, start], [%d, divides]
      %r = rem %n, %d                             head:
      ...                                  =>       %d = phi [%c, outer], [%s, step]
    join:                                           %r = rem %n, %d
      %e = phi [%d, divides], [%s, step]            ...
      jump head

Invariant: every path runs the same quads as before. The other paths get a copy of the blocks from the join to the
latch, which assigns the same variables, so SSA form is built again; the new header holds only phis and a jump. A phi
that is proved to hold the divisor's square becomes that product, so that strength reduction leaves one copy of it.

Entering the inner loop may cost something, so this is done only for a divisor, and where division is a loop.
"""

from __future__ import annotations

from ir import folding, ssa, thresholds
from ir import operations as ops
from ir.analysis.loops import Loop, Loops
from ir.editing import duplicate_block, merge_edges
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var


class _Plan(NamedTuple):
    header: Block
    preheader: Block
    others: list[Block]  # the edges into the join that do not bring the step
    tail: list[Block]  # from the join to the latch, in reverse postorder
    counter: Quad
    squares: list[Quad]  # the phis of the header that always hold the counter's square


def run(function: Function, context: Context) -> bool:
    changed = False
    for _ in range(thresholds.NESTED_LOOPS.value):
        loops = context.loops(function)
        plans = (_plan(loop, preheader, loops) for loop, preheader in formed_loops(loops))
        plan = next((plan for plan in plans if plan is not None), None)
        if plan is None:
            break
        _separate(function, plan)
        changed = True
    return changed


def _plan(loop: Loop, preheader: Block, loops: Loops) -> _Plan | None:
    latch = loop.latches[0]
    own = [block for block in loop.blocks if loops.innermost[block] is loop]
    quads = [quad for block in own for quad in block.quads]
    divisors = {quad.args[1] for quad in quads if quad.op in ops.DIVISIONS and quad.args[1].type is NAT}
    joins: dict[Value | None, tuple[Block, Quad]] = {
        phi.result: (block, phi) for block in own[1:] for phi in block.phis
    }
    for counter in loop.header.phis:
        if counter.result not in divisors or counter.incoming(latch) not in joins:
            continue
        join, merged = joins[counter.incoming(latch)]
        step = _longest_step(counter, merged, quads)
        others = [source for source in merged.targets if merged.incoming(source) is not step]
        tail = _tail(join, loop, loops)
        if step is not None and others and tail is not None:
            squares = [phi for phi in loop.header.phis if _is_square(phi, counter, loop)]
            return _Plan(loop.header, preheader, others, tail, counter, squares)
    return None


def _longest_step(counter: Quad, merged: Quad, quads: list[Quad]) -> Value | None:
    """The `counter + constant` that comes to the join. Of several, the shorter are taken to be for the first values."""
    strides: dict[Value, int] = {}
    for quad in quads:
        if quad.op is ops.ADD and quad.result is not None and quad.result in merged.args:
            value, stride = quad.args
            if value is counter.result and isinstance(stride, Const):
                strides[quad.result] = stride.value
    return max(strides, key=strides.__getitem__, default=None)


def _is_square(square: Quad, counter: Quad, loop: Loop) -> bool:
    """By induction: two phis of one block are a square and its root if each edge brings them such a pair."""
    if square.args[0].type is not NAT:
        return False
    defining = {quad.result: quad for block in loop.blocks for quad in block.phis + block.quads}
    homes = {phi: block for block in loop.blocks for phi in block.phis}
    assumed = set()
    work = [(square, counter)]
    while work:
        pair = work.pop()
        if pair in assumed:
            continue
        assumed.add(pair)
        for source in pair[0].targets:
            value, root = (phi.incoming(source) for phi in pair)
            if isinstance(value, Const) and isinstance(root, Const):
                if folding.compute(ops.MUL, NAT, root.value, root.value) is not value:
                    return False
                continue
            quad = defining.get(value) if isinstance(value, Var) else None
            other = defining.get(root) if isinstance(root, Var) else None
            if quad in homes and other in homes and homes[quad] is homes[other]:
                work.append((quad, other))
            elif quad is None or quad.op is not ops.MUL or quad.args != [root, root]:
                return False
    return True


def _tail(join: Block, loop: Loop, loops: Loops) -> list[Block] | None:
    """The rest of an iteration, if it is short and has no cycle. The join dominates it, since it does the latch."""
    tree = loops.dominators
    tail = [block for block in loop.blocks if tree.dominates(join, block)]
    for block in tail:
        for target in block.successors:
            if target in loop.members and target is not loop.header and tree.number[target] <= tree.number[block]:
                return None
    return tail if sum(len(block.quads) for block in tail) <= thresholds.NESTED_TAIL_QUADS.value else None


def _separate(function: Function, plan: _Plan) -> None:
    root = plan.counter.result
    assert root is not None
    for square in plan.squares:
        plan.header.phis.remove(square)
        plan.header.quads.insert(0, Quad(ops.MUL, square.result, [root, root], square.span))
    join, *rest = plan.tail
    copies = [duplicate_block(function, join, plan.others)]
    for block in rest:
        copies.append(duplicate_block(function, block, [copy for copy in copies if block in copy.successors]))
    latches = [copy for copy in copies if plan.header in copy.successors]
    ssa.construct(function)
    merge_edges(function, [plan.preheader, *latches], plan.header)
