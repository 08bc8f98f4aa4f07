"""Keeps LLVM's time in step with the size of the program.

Many of its passes take quadratic time in the number of loops of one routine or the length of a block, and its inliner
would merge every routine that is called once into its caller. So calls that would make a routine large are marked
`noinline`. A routine that is very large as written is left as our own passes made it.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import CallGraph
from ir.analysis.cfg import blocks_on_cycles
from ir.analysis.loops import Loops
from ir.program import Function, Module, Quad

LARGE_ROUTINE = 800  # quads
_SMALL_ROUTINE = 40  # without loops, it may be inlined into a routine five times as large
_MOST_WORK = 1_000_000  # a routine's quads times its loops
_DEEPEST_LOOP = 40
_LONGEST_BLOCK = 1500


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
