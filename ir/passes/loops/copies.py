"""Copies of loops, for the passes that unroll and unswitch them. It is no pass itself.

Invariant: a copy assigns the same variables as its loop. `tidy` restores SSA form once all copies are in place.
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa
from ir.analysis.loops import Loop
from ir.editing import add_incoming, clone_blocks
from ir.passes.context import Context
from ir.passes.loops import loop_form
from ir.passes.loops.loop_form import fallback_loops, formed_loops
from ir.passes.scalar import dead_code, simplify_cfg, value_numbering
from ir.program import Block, Function
from ir.values import Value


def size(loop: Loop) -> int:
    return sum(len(block.quads) for block in loop.blocks)


def worth_copying(function: Function, context: Context) -> list[tuple[Loop, Block]]:
    """The innermost loops, with their preheaders, that may run often and make no call in every iteration."""
    loops = context.loops(function)
    tree = loops.dominators
    fallbacks = fallback_loops(loops)
    return [
        (loop, preheader)
        for loop, preheader in formed_loops(loops)
        if not (loop.children or loop.header.cold or loop in fallbacks)
        if not any(_calls(block) and tree.dominates(block, loop.latches[0]) for block in loop.blocks)
    ]


def _calls(block: Block) -> bool:
    return any(quad.op is ops.CALL for quad in block.quads)


def copy_loop(function: Function, loop: Loop) -> dict[Block, Block]:
    """The copy leaves as the loop does. Its header's phis name the same preheader, which does not lead there yet."""
    same_names: dict[Value, Value] = {
        quad.result: quad.result for block in loop.blocks for quad in block.phis + block.quads if quad.result
    }
    copy = clone_blocks(loop.blocks, same_names)
    for source, target in dict.fromkeys(loop.exits()):
        for phi in target.phis:
            add_incoming(phi, copy[source], phi.incoming(source))
    function.blocks += copy.values()
    return copy


def tidy(function: Function, context: Context) -> None:
    """Fold what is constant in each copy, and give the loops their form again."""
    ssa.construct(function)
    for run in (value_numbering.run, dead_code.run, simplify_cfg.run, loop_form.run):
        context.changed(function)
        run(function, context)
