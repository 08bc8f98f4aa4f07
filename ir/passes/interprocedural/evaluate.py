"""Compile-time evaluation of the loops and calls whose branches do not depend on input.

From each promising place, ir.evaluation runs the routine as far as it can. The last checkpoint whose residue is small
enough for the work that it saves is taken: the residue replaces the stretch, assigns the variables that the stretch
assigned, and jumps to the checkpoint. The steps, the size of numbers and the growth of the code are all bounded,
and ir.frames bounds the growth of the frame.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from ir import operations as ops
from ir import ssa
from ir.analysis.loops import Loops
from ir.editing import split_block
from ir.evaluation.residue import Stop
from ir.evaluation.trace import Checkpoint, Trace
from ir.passes.context import Context
from ir.program import Block, Function, Module, Quad
from ir.thresholds import (
    EVALUATION_FREE_STEPS,
    EVALUATION_RUNS,
    EVALUATION_STEPS_PER_FINAL_QUAD,
    EVALUATION_STEPS_PER_QUAD,
)
from ir.values import Slot, Var

_Place = tuple[Block, int]


class _Shortcut(NamedTuple):
    start: _Place
    end: _Place
    blocks: tuple[Block, Block]  # the residue, and the phis that assign the variables all at once
    slots: list[Slot]


def run(module: Module, context: Context) -> None:
    evaluation = _Evaluation(context)
    for function in sorted(module.functions, key=lambda function: function is not module.entry):
        shortcuts = evaluation.search(function)
        if shortcuts:
            evaluation.frames.attempt(function, partial(_install, function, shortcuts))
            context.changed(function)


class _Evaluation:
    def __init__(self, context: Context) -> None:
        self.context, self.profile = context, context.profile
        self.steps_left = EVALUATION_RUNS.value * self.profile.evaluation_steps
        self.growth_left = EVALUATION_RUNS.value * self.profile.evaluation_growth
        self.frames = context.frames
        self.room = 0  # for slots, in the frame of the routine being searched

    def search(self, function: Function) -> list[_Shortcut]:
        loops = self.context.loops(function)
        self.room = self.frames.room(function)
        shortcuts = []
        resume: dict[Block, int] = {}  # the first quad that no run has covered
        for block in loops.dominators.order:
            last = self.last_promising(function, block, loops)
            while (position := resume.get(block, 0)) <= last:
                trace, best, stop = self.explore(function, loops, block, position)
                resume[block] = stop.position + 1 if stop.block is block and stop.position >= position else last + 1
                if best is not None and (shortcut := self.finish(function, trace, (block, position), best)):
                    shortcuts.append(shortcut)
                    covered = list(trace.visited)[: best.covered]
                    resume.update((each, len(each.quads)) for each in covered)
                    if best.block in covered and (best.block is not block or best.position > position):
                        resume[best.block] = best.position + 1
        return shortcuts

    def last_promising(self, function: Function, block: Block, loops: Loops) -> int:
        """The position of the last quad that enters a loop or makes a call that may be worth following, or -1."""
        is_entry = function is self.context.module.entry
        entered = (loops.innermost.get(target) for target in block.successors)
        if any(loop and block not in loop.members for loop in entered) or (is_entry and block is function.blocks[0]):
            return len(block.quads) - 1
        calls = [
            position
            for position, quad in enumerate(block.quads)
            if quad.op is ops.CALL and isinstance(quad.args[0], Function)
            if not any(isinstance(arg, Var) for arg in quad.args)
        ]
        return calls[-1] if calls else -1

    def explore(
        self, function: Function, loops: Loops, block: Block, position: int
    ) -> tuple[Trace, Checkpoint | None, Checkpoint]:
        """The run, stopped at its best checkpoint; that checkpoint; and the last one."""
        is_entry = function is self.context.module.entry
        growth = min(self.profile.evaluation_growth, self.growth_left)
        limits = (max(min(self.profile.evaluation_steps, self.steps_left), EVALUATION_FREE_STEPS.value), growth)
        start = partial(Trace, function, loops, block, position, is_entry, self.frames, self.room)
        trace, best = start(), None
        for last in trace.checkpoints(*limits):
            saved = last.steps - last.size
            price = EVALUATION_STEPS_PER_FINAL_QUAD if last.is_end else EVALUATION_STEPS_PER_QUAD
            allowed = last.covered_size + min(growth, saved // price.value)
            if trace.worthwhile and saved > 0 and last.size <= allowed:
                best = last
        self.steps_left -= trace.steps
        if best is not None and best.steps != trace.steps:
            trace = start()
            next(checkpoint for checkpoint in trace.checkpoints(*limits) if checkpoint.steps == best.steps)
        return trace, best, last

    def finish(self, function: Function, trace: Trace, start: _Place, end: Checkpoint) -> _Shortcut | None:
        residue, next_quad = trace.residue, end.block.quads[end.position]
        span, code, assign = next_quad.span, Block(), Block()
        try:
            for variable, value in trace.values.items():
                if (
                    isinstance(variable, Var)
                    and value is not variable
                    and (not end.is_end or variable in next_quad.args)
                ):
                    assign.phis.append(
                        Quad(ops.PHI, variable, [residue.operand(value, variable.type, span)], span, [code])
                    )
            if not end.is_end:
                residue.flush()
        except Stop:
            return None
        code.quads = [*residue.quads, Quad(ops.JUMP, None, [], span, (assign,))]
        assign.quads = [Quad(ops.JUMP, None, [], span)]
        self.room -= residue.slot_bytes
        self.frames.grow(function, residue.slot_bytes)
        self.growth_left -= min(max(end.size - end.covered_size, 0), self.growth_left)
        return _Shortcut(start, (end.block, end.position), (code, assign), residue.slots)


def _install(function: Function, shortcuts: list[_Shortcut]) -> None:
    gates: dict[_Place, Block] = {}  # an empty block at each place, through which all paths to it go
    places = dict.fromkeys(place for shortcut in shortcuts for place in (shortcut.start, shortcut.end))
    for block, position in sorted(places, key=lambda place: -place[1]):
        split_block(function, block, position)
        gates[block, position] = split_block(function, block, position)
    for start, end, (code, assign), slots in shortcuts:
        gates[start].terminator.targets = (code,)
        assign.terminator.targets = (gates[end],)
        function.blocks += [code, assign]
        function.slots += slots
    ssa.construct(function)
