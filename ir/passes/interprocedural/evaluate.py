"""Partial evaluation.

Runs at compile time the loops and calls whose branches do not depend on input. From each promising place, ir.evaluation
runs the routine as far as it can. What it cannot do, such as output, it leaves as straight code: the *residue*. The
last checkpoint whose residue is small enough for the work that it saves is taken, as a *shortcut*: the residue replaces
the stretch, assigns the variables that the stretch assigned, and jumps to the checkpoint.

Invariant: at the checkpoint, the variables, the memory and the output so far are what the stretch would have left.

The steps, the size of numbers and the growth of the code are all bounded, and ir.frames bounds the growth of the frame.

    %x: i32 = call @fibonacci, 10
    call write_int_line, %x          =>      call write_int_line, 55
"""

from __future__ import annotations

from functools import partial

from ir import operations as ops
from ir import ssa
from ir.analysis.loops import Loops
from ir.editing import split_block
from ir.evaluation.residue import Stop
from ir.evaluation.trace import Checkpoint, Trace
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Module, Quad
from ir.thresholds import (
    EVALUATION_FREE_STEPS,
    EVALUATION_RUNS,
    EVALUATION_STEPS_PER_FINAL_QUAD,
    EVALUATION_STEPS_PER_QUAD,
)
from ir.values import Slot, Var


class _Place(NamedTuple):
    """Just before a quad."""

    block: Block
    position: int


class _Shortcut(NamedTuple):
    start: _Place
    end: _Place
    residue: Block
    assignments: Block  # phis, which assign the variables all at once
    slots: list[Slot]


def run(module: Module, context: Context) -> None:
    evaluation = _Evaluation(context)
    entry_first = sorted(module.functions, key=lambda function: function is not module.entry)
    for function in entry_first:
        shortcuts = evaluation.search(function)
        if shortcuts:
            evaluation.frames.attempt(function, partial(_install, function, shortcuts))
            context.changed(function)


class _Evaluation:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.profile = context.profile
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
            while resume.get(block, 0) <= last:
                start = _Place(block, resume.get(block, 0))
                trace, best, stop = self.explore(function, loops, start)
                stopped_further_on = stop.block is block and stop.position >= start.position
                resume[block] = stop.position + 1 if stopped_further_on else last + 1
                if best is None:
                    continue
                shortcut = self.make_shortcut(function, trace, start, best)
                if shortcut is not None:
                    shortcuts.append(shortcut)
                    _skip_covered(resume, trace, start, best)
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

    def explore(self, function: Function, loops: Loops, start: _Place) -> tuple[Trace, Checkpoint | None, Checkpoint]:
        """The run, stopped at its best checkpoint; that checkpoint; and the last one."""
        is_entry = function is self.context.module.entry
        growth = min(self.profile.evaluation_growth, self.growth_left)
        steps = max(min(self.profile.evaluation_steps, self.steps_left), EVALUATION_FREE_STEPS.value)
        new_trace = partial(Trace, function, loops, start.block, start.position, is_entry, self.frames, self.room)
        trace = new_trace()
        best = None
        for last in trace.checkpoints(steps, growth):
            if trace.worthwhile and _pays(last, growth):
                best = last
        self.steps_left -= trace.steps
        if best is not None and best.steps != trace.steps:
            # A run cannot go back, so a second one is stopped at the best checkpoint.
            trace = new_trace()
            for checkpoint in trace.checkpoints(steps, growth):
                if checkpoint.steps == best.steps:
                    break
        return trace, best, last

    def make_shortcut(self, function: Function, trace: Trace, start: _Place, end: Checkpoint) -> _Shortcut | None:
        """None if some value of the run cannot be written as quads."""
        residue = trace.residue
        next_quad = end.block.quads[end.position]
        span = next_quad.span
        code = Block()
        assignments = Block()
        try:
            for variable, value in trace.values.items():
                if not isinstance(variable, Var) or value is variable:
                    continue
                if end.is_end and variable not in next_quad.args:
                    continue  # nothing else runs that could use it
                operand = residue.operand(value, variable.type, span)
                assignments.phis.append(Quad(ops.PHI, variable, [operand], span, [code]))
            if not end.is_end:
                residue.flush()
        except Stop:
            return None
        code.quads = [*residue.quads, Quad(ops.JUMP, None, [], span, (assignments,))]
        assignments.quads = [Quad(ops.JUMP, None, [], span)]  # `_install` gives it its target
        self.room -= residue.slot_bytes
        self.frames.grow(function, residue.slot_bytes)
        growth = max(end.size - end.covered_size, 0)
        self.growth_left = max(self.growth_left - growth, 0)
        return _Shortcut(start, _Place(end.block, end.position), code, assignments, residue.slots)


def _pays(checkpoint: Checkpoint, most_growth: int) -> bool:
    """Whether the steps that are saved up to the checkpoint pay for the quads that its residue adds."""
    saved = checkpoint.steps - checkpoint.size
    price = EVALUATION_STEPS_PER_FINAL_QUAD if checkpoint.is_end else EVALUATION_STEPS_PER_QUAD
    growth = checkpoint.size - checkpoint.covered_size
    return saved > 0 and growth <= min(most_growth, saved // price.value)


def _skip_covered(resume: dict[Block, int], trace: Trace, start: _Place, end: Checkpoint) -> None:
    """Let no later run start inside the stretch that a shortcut replaces."""
    covered = list(trace.visited)[: end.covered]
    for block in covered:
        resume[block] = len(block.quads)
    if end.block in covered and (end.block is not start.block or end.position > start.position):
        resume[end.block] = end.position + 1


def _install(function: Function, shortcuts: list[_Shortcut]) -> None:
    gates: dict[_Place, Block] = {}  # an empty block at each place, through which all paths to it go
    places = dict.fromkeys(place for shortcut in shortcuts for place in (shortcut.start, shortcut.end))
    for place in sorted(places, key=lambda place: -place.position):  # backwards, so that the positions stay true
        split_block(function, place.block, place.position)
        gates[place] = split_block(function, place.block, place.position)
    for shortcut in shortcuts:
        gates[shortcut.start].terminator.targets = (shortcut.residue,)
        shortcut.assignments.terminator.targets = (gates[shortcut.end],)
        function.blocks += [shortcut.residue, shortcut.assignments]
        function.slots += shortcut.slots
    ssa.construct(function)
