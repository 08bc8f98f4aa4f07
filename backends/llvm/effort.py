"""Keeps LLVM's time in step with the size of the program.

Many of its passes take quadratic time in the number of loops of one routine or the length of a block, and its inliner
would merge every routine that is called once into its caller. So calls that would make a routine large are marked
`noinline`. A routine that is very large as written is left as our passes made it, to the quick code generator.

LLVM's inliner must also obey ir.frames, so each call that the rule refuses is marked too, as if LLVM inlined all the
others. The shared passes have had the growth that a recursion is allowed, so LLVM gets none. A call back to a routine
that is not planned yet is marked, and so is a call through an address, whose callee LLVM may find out.

The rest is a budget, spent on the deepest loops first. Vectorising and unrolling make several loops of one, so only so
many loops get them. Only so many quads go through LLVM's optimiser; it passes over the other routines, which our own
passes have optimised, and which still get the optimising code generator.
"""

from __future__ import annotations

import re

from backends.llvm import thresholds
from ir import operations as ops
from ir.analysis.calls import build_call_graph, direct_calls
from ir.analysis.cfg import blocks_on_cycles
from ir.analysis.frame_use import frame_use
from ir.analysis.loops import Loops, find_loops
from ir.frames import Frames, Inlining, grown
from ir.library import LibraryRoutine
from ir.program import Block, Function, Module, Quad

PASSED_OVER = '"passed-over"'  # an attribute of our own, which LLVM keeps and ignores


class Effort:
    """What an optimising compilation spares itself. Without a module, nothing."""

    def __init__(self, module: Module | None) -> None:
        self.frame_limits: dict[Function, int] = {}  # see frame_sizes.py
        self.kept_calls: set[Quad] = set()
        # The latches of the loops that are to be neither vectorised nor unrolled, each with its header.
        self.plain_latches: dict[Block, Block] = {}
        self.too_large: set[Function] = set()
        self.passed_over: set[Function] = set()
        if module is not None:
            self._graph, self._loops = (
                build_call_graph(module),
                {function: find_loops(function) for function in module.functions},
            )
            self.too_large = {function for function, loops in self._loops.items() if _is_too_large(function, loops)}
            self._keep_calls(module)
            around = self._loops_around()
            self._choose_loops(around)
            self._choose_routines(around)

    def attributes(self, function: Function) -> str:
        """Those that keep LLVM's optimiser out of the routine; empty if it is let in."""
        if function in self.passed_over:
            return f" optnone noinline {PASSED_OVER}"
        return " optnone noinline" if function in self.too_large else ""

    def _keep_calls(self, module: Module) -> None:
        frames = Frames(module, collected=True, recursion_may_grow=False)
        self.frame_limits = {function: _frame_limit(function, frames) for function in frames.limits}
        inlining = Inlining(frames, self._graph)
        sizes: dict[Function, int] = {}  # of the routines that are planned, with all that they may take in
        looping = {function for function in self._loops if blocks_on_cycles(function)}
        for function in (function for group in self._graph.bottom_up for function in group):
            size = function.size()
            for call in function.quads():
                if call.op not in ops.CALLS or isinstance(callee := call.args[0], LibraryRoutine):
                    continue
                if (
                    isinstance(callee, Function)
                    and callee in sizes
                    and size + sizes[callee] <= _largest_caller(sizes[callee], callee in looping)
                    and inlining.admit(function, call, callee)
                ):
                    size += sizes[callee]
                else:
                    self.kept_calls.add(call)
            sizes[function] = size

    def _loops_around(self) -> dict[Function, int]:
        """How many loops stand around the calls that lead to each routine. A recursion counts as one."""
        graph = self._graph
        at_calls, around = dict.fromkeys(self._loops, 0), {}
        for group in reversed(graph.bottom_up):
            # Where a routine is called through its address is unknown, so that counts as a loop too.
            outer = max(at_calls[f] + (f in graph.recursive or f in graph.address_taken) for f in group)
            for function in group:
                around[function] = outer
                for block, _, callee in direct_calls(function):
                    at_calls[callee] = max(at_calls[callee], outer + self._loops[function].depth(block))
        return around

    def _choose_loops(self, around: dict[Function, int]) -> None:
        depths = {
            loop: outer + loop.depth
            for function, outer in around.items()
            for loop in self._loops[function].all
            if not loop.children
        }
        for loop in sorted(depths, key=lambda loop: -depths[loop])[thresholds.EXPANDED_LOOPS.value :]:
            self.plain_latches.update(dict.fromkeys(loop.latches, loop.header))

    def _choose_routines(self, around: dict[Function, int]) -> None:
        depths = {
            function: outer + max((loop.depth for loop in self._loops[function].all), default=0)
            for function, outer in around.items()
            if function not in self.too_large
        }
        spent = 0
        for function in sorted(depths, key=lambda function: -depths[function]):
            if spent >= thresholds.OPTIMISED_QUADS.value:
                self.passed_over.add(function)
            spent += function.size()


def admit_code_generator(text: str) -> str:
    """Take `optnone` off the routines that the optimiser has passed over, in the text of the optimised module."""
    return re.sub(rf"^(attributes .*) optnone(?=.*{PASSED_OVER})", r"\1", text, flags=re.MULTILINE)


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
