"""Leads an edge past a branch whose outcome on that edge is known, through a copy of the branch's small block."""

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
    objects = {quad.result for quad in function.quads() if quad.op is ops.NEW}
    touched: set[Block] = set()  # blocks whose predecessors are no longer those of the analysis
    for block in tree.order:
        sources = tree.predecessors[block]
        if block.terminator.op is not ops.BRANCH or len(sources) < 2:
            continue
        if len(block.quads) > thresholds.THREADED_QUADS.value or block in touched or block in sources:
            continue
        threads: dict[Block, list[Block]] = {}
        for source in sources:
            if target := _outcome(block, source, objects):
                threads.setdefault(target, []).append(source)
        loop = loops.innermost.get(block)
        for target, group in threads.items():
            # A way around a header into its loop would be a second entry.
            if loop is None or loop.header is not block or target not in loop.members:
                make_jump(duplicate_block(function, block, group), target)
                touched.add(target)
    if touched:
        ssa.construct(function)
    return bool(touched)


def _outcome(block: Block, source: Block, objects: set[Var | None]) -> Block | None:
    """Where `block` goes when it is entered from `source`, if that is known."""
    known: dict[Value | None, Value] = {}
    if source.terminator.op is ops.BRANCH:
        known[source.terminator.args[0]] = Const(BOOL, source.successors[0] is block)
    known.update([(phi.result, known.get(value := phi.incoming(source), value)) for phi in block.phis])
    for quad in block.quads[:-1]:
        args = [known.get(arg, arg) for arg in quad.args]
        known.pop(quad.result, None)
        if args and (constant := fold(quad, args) or _identity_test(quad, args, objects)):
            known[quad.result] = constant
    condition = known.get(block.terminator.args[0])
    return block.successors[0 if condition.value else 1] if isinstance(condition, Const) else None


def _identity_test(quad: Quad, args: list[Value], objects: set[Var | None]) -> Value | None:
    """The outcome of comparing a new or static object, or nil, with a static object or nil."""
    if quad.op not in (ops.EQ, ops.NE) or args[0].type is not PTR or isinstance(args[1], Var):
        return None
    if isinstance(args[0], Var) and args[0] not in objects:
        return None
    return Const(BOOL, (args[0] is args[1]) == (quad.op is ops.EQ))
