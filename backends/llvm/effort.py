"""Keeps LLVM's time in step with the size of the program.

Many of its passes take quadratic time in the number of loops of one routine or the length of a block, and its inliner
would merge every routine that is called once into its caller. So calls that would make a routine large are marked
`noinline`. A routine that is very large as written is left as our own passes made it.

Vectorising and unrolling make several loops of one, so a program with many loops gets them only for the deepest.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import CallGraph
from ir.analysis.cfg import blocks_on_cycles
from ir.analysis.loops import Loop, Loops
from ir.program import Block, Function, Module, Quad

LARGE_ROUTINE = 800  # quads
_SMALL_ROUTINE = 40  # without loops, it may be inlined into a routine five times as large
_MOST_WORK = 1_000_000  # a routine's quads times its loops
_DEEPEST_LOOP = 40
_LONGEST_BLOCK = 1500
EXPANDED_LOOPS = 64  # in one program


def calls_to_keep(module: Module) -> set[Quad]:
    sizes: dict[Function, int] = {}
    kept, looping = set(), {function for function in module.functions if blocks_on_cycles(function)}
    for group in CallGraph(module).bottom_up:
        sizes.update((function, function.size()) for function in group)
        for function in group:
            for quad in function.quads():
                if quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function):
                    small = sizes[callee] <= _SMALL_ROUTINE and callee not in looping
                    if sizes[function] + sizes[callee] <= LARGE_ROUTINE * (5 if small else 1):
                        sizes[function] += sizes[callee]
                    else:
                        kept.add(quad)
    return kept


def latches_of_plain_loops(module: Module) -> dict[Block, Block]:
    """The latches of the innermost loops that are to be neither vectorised nor unrolled, each with its header.

    A loop's depth counts the loops around the calls that lead to it, and a recursion as one more.
    """
    graph = CallGraph(module)
    around = dict.fromkeys(module.functions, 0)
    depths: dict[Loop, int] = {}
    for group in reversed(graph.bottom_up):
        # Where a routine is called through its address is unknown, so that counts as a loop too.
        outer = max(around[f] + (f in graph.recursive or f in graph.address_taken) for f in group)
        for function in group:
            loops = Loops(function)
            depths.update((loop, outer + loop.depth) for loop in loops.all if not loop.children)
            for block in function.blocks:
                for quad in block.quads:
                    if quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function):
                        around[callee] = max(around[callee], outer + loops.depth(block))
    deepest_first = sorted(depths, key=lambda loop: -depths[loop])
    return {latch: loop.header for loop in deepest_first[EXPANDED_LOOPS:] for latch in loop.latches}


def is_too_large(function: Function) -> bool:
    size = function.size()
    if size <= LARGE_ROUTINE:
        return False
    loops = Loops(function).all
    return (
        size * len(loops) > _MOST_WORK
        or any(loop.depth > _DEEPEST_LOOP for loop in loops)
        or any(len(block.quads) > _LONGEST_BLOCK for block in function.blocks)
    )
