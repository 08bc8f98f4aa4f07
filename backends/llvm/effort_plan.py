"""Limits that keep LLVM's time in step with the size of the program.

Many of its passes take quadratic time in the number of loops of one routine or the length of a block, and its inliner
would merge every routine that is called once into its caller. So calls that would make a routine large are marked
`noinline`. A routine that is very large as written is left as our passes made it, to the quick code generator.
A call that is made only once is marked if inlining it would just copy a loop.

LLVM's inliner must also obey ir.frames, so each call that the rule refuses is marked too, as if LLVM inlined all the
others. The shared passes have had the growth that a recursion is allowed, so LLVM gets none. A call back to a routine
that is not planned yet is marked, and so is a call through an address, whose callee LLVM may find out.

Vectorising and unrolling make several loops of one, so only so many loops of one routine get them, the deepest first.
No limit counts the whole program: a routine is optimised alike however many others there are.
"""

from __future__ import annotations

from backends.llvm import thresholds
from backends.llvm.effort import Effort
from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph
from ir.analysis.cfg import blocks_on_cycles
from ir.analysis.frame_use import frame_use
from ir.analysis.loops import Loops, find_loops
from ir.analysis.repetition import calls_made_once, gains_nothing_inlined
from ir.frames import Frames, Inlining, grown
from ir.library import LibraryRoutine
from ir.program import Block, Function, Module, Quad


def plan_effort(module: Module) -> Effort:
    graph = build_call_graph(module)
    loops = {function: find_loops(function) for function in module.functions}
    frames = Frames(module, collected=True, recursion_may_grow=False)

    effort = Effort()
    effort.too_large = {function for function in module.functions if _is_too_large(function, loops[function])}
    effort.frame_limits = {function: _frame_limit(function, frames) for function in frames.limits}
    effort.kept_calls = _kept_calls(module, graph, frames, loops)
    for function in module.functions:
        effort.plain_latches |= _plain_latches(loops[function])
    return effort


def _kept_calls(module: Module, graph: CallGraph, frames: Frames, loops: dict[Function, Loops]) -> set[Quad]:
    """The calls that LLVM may not inline. Callees are planned before their callers."""
    inlining = Inlining(frames, graph)
    looping = {function for function in module.functions if blocks_on_cycles(function)}
    sizes: dict[Function, int] = {}  # of the routines that are planned, with all that they may take in
    made_once = calls_made_once(graph)
    kept = set()
    for group in graph.bottom_up:
        for function in group:
            size = function.size()
            for call in _calls_within_program(function, loops[function]):
                callee = call.args[0]
                if (
                    isinstance(callee, Function)
                    and callee in sizes
                    and size + sizes[callee] <= _largest_caller(sizes[callee], callee in looping)
                    and (len(graph.sites[callee]) == 1 or not gains_nothing_inlined(call, callee, made_once))
                    and inlining.admit(function, call, callee)
                ):
                    size += sizes[callee]
                else:
                    kept.add(call)
            sizes[function] = size
    return kept


def _calls_within_program(function: Function, loops: Loops) -> list[Quad]:
    """Those in the deepest loops come first, so that they are inlined while the routine has room."""
    blocks = sorted(function.blocks, key=lambda block: -loops.depth(block))
    calls = [quad for block in blocks for quad in block.quads if quad.op in ops.CALLS]
    return [call for call in calls if not isinstance(call.args[0], LibraryRoutine)]


def _plain_latches(loops: Loops) -> dict[Block, Block]:
    """The latches of all innermost loops but the deepest, each with its header."""
    deepest_first = sorted((loop for loop in loops.all if not loop.children), key=lambda loop: -loop.depth)
    plain = deepest_first[thresholds.EXPANDED_LOOPS.value :]
    return {latch: loop.header for loop in plain for latch in loop.latches}


def _frame_limit(function: Function, frames: Frames) -> int:
    use, live_across = frame_use(function, frames.cycles)
    # Without -O, LLVM keeps in the frame whatever is live across any call.
    return grown(use._replace(saved=max(live_across.values())).bytes)


def _largest_caller(callee_size: int, callee_loops: bool) -> int:
    is_small = callee_size <= thresholds.SMALL_ROUTINE.value and not callee_loops
    return thresholds.LARGE_ROUTINE.value * (thresholds.SMALL_ROUTINE_ALLOWANCE.value if is_small else 1)


def _is_too_large(function: Function, loops: Loops) -> bool:
    size = function.size()
    return size > thresholds.LARGE_ROUTINE.value and (
        size * len(loops.all) > thresholds.MOST_WORK.value
        or any(loop.depth > thresholds.DEEPEST_LOOP.value for loop in loops.all)
        or any(len(block.quads) > thresholds.LONGEST_BLOCK.value for block in function.blocks)
    )
