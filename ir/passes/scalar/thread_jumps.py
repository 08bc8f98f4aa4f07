"""Jump threading.

Where the outcome of a small block's branch is known on one edge into the block, that edge is led to a copy of the
block, which ends in a jump. The copy assigns the same variables, so SSA form is built again at the end.

Invariant: every path runs the same quads as before, less the branch; and no loop gains a second entry.

    found:                                          found:
      jump join                                       jump yes        (by way of the copy of `join`)
    join:                                    =>     join:
      %c: bool = phi [true, found], [%d, other]       %c: bool = phi [%d, other]
      branch %c, yes, no                              branch %c, yes, no
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.editing import duplicate_block, make_jump
from ir.folding import fold
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import BOOL, PTR
from ir.values import Const, Value, Var


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    tree = loops.dominators
    new_objects = {quad.result for quad in function.quads() if quad.op is ops.NEW}
    touched: set[Block] = set()  # blocks whose predecessors are no longer those of the analysis
    for block in tree.order:
        sources = tree.predecessors[block]
        if block.terminator.op is not ops.BRANCH or len(sources) < 2:
            continue
        if len(block.quads) > thresholds.THREADED_QUADS.value or block in touched or block in sources:
            continue
        threads: dict[Block, list[Block]] = {}  # for each target, the predecessors that are known to go on to it
        for source in sources:
            target = _outcome(block, source, new_objects)
            if target is not None:
                threads.setdefault(target, []).append(source)
        loop = loops.innermost.get(block)
        for target, group in threads.items():
            if loop is not None and loop.header is block and target in loop.members:
                continue  # a way around a header into its loop would be a second entry
            copy = duplicate_block(function, block, group)
            make_jump(copy, target)
            touched.add(target)
    if touched:
        ssa.construct(function)
    return bool(touched)


def _outcome(block: Block, source: Block, new_objects: set[Var | None]) -> Block | None:
    """Where `block` goes when it is entered from `source`, if that is known."""
    known: dict[Value | None, Value] = {}
    if source.terminator.op is ops.BRANCH:
        known[source.terminator.args[0]] = Const(BOOL, source.successors[0] is block)
    # The phis take their values all at once, so all are read before any is written.
    incoming = [phi.incoming(source) for phi in block.phis]
    values = [known.get(value, value) for value in incoming]
    for phi, value in zip(block.phis, values, strict=True):
        known[phi.result] = value
    for quad in block.quads[:-1]:
        args = [known.get(arg, arg) for arg in quad.args]
        known.pop(quad.result, None)  # what was known was of an earlier iteration
        if args and (constant := fold(quad, args) or _identity_test(quad, args, new_objects)):
            known[quad.result] = constant
    condition = known.get(block.terminator.args[0])
    if not isinstance(condition, Const):
        return None
    return block.successors[0 if condition.value else 1]


def _identity_test(quad: Quad, args: list[Value], new_objects: set[Var | None]) -> Value | None:
    """The outcome of comparing a new or static object, or nil, with a static object or nil."""
    if quad.op not in (ops.EQ, ops.NE) or args[0].type is not PTR:
        return None
    left, right = args
    if isinstance(right, Var) or (isinstance(left, Var) and left not in new_objects):
        return None
    equal = left is right
    return Const(BOOL, equal if quad.op is ops.EQ else not equal)
