"""What the allocator must know about the future: where values are used, where they die, and where they flow.

Instructions are numbered along the order of the blocks, in which each loop is one interval.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from typing import cast

from backends.x86_64 import thresholds
from backends.x86_64.code import Instruction
from backends.x86_64.locations import CLASS, GENERAL, SSE, Location
from ir.analysis.liveness import find_liveness
from ir.analysis.loops import Loop, Loops
from ir.program import Block, Function, Quad
from ir.values import Value, Var


class LoopNeeds:
    """A summary of one loop, its inner loops included."""

    __slots__ = ("clobbers", "constants", "end", "first_call", "pressure", "start", "weights")

    def __init__(self, start: int, end: int) -> None:
        self.start, self.end = start, end
        self.weights: dict[Value, float] = defaultdict(float)  # how often each value is used
        self.pressure = {GENERAL: 0, SSE: 0}  # the most variables that are live at once
        self.clobbers = 0
        self.constants: set[Value] = set()  # those that the allocator keeps in registers throughout
        self.first_call = end + 1  # the position of the first call that every round makes


class Lifetimes:
    def __init__(
        self, function: Function, loops: Loops, code: dict[Block, list[Instruction]], frequency: dict[Block, float]
    ) -> None:
        """`code` has its blocks in order. It replaces the quads of `function`."""
        for block, instructions in code.items():
            block.quads = cast(list[Quad], instructions)  # they have all that liveness reads of a quad
        liveness = find_liveness(function)
        self.live_in, self._live_out = liveness.live_in, liveness.live_out
        self.starts: dict[Block, int] = {}
        self.births: dict[Value, int] = dict.fromkeys(function.params, 0)
        self.uses: dict[Value, list[int]] = defaultdict(list)
        self.copies: dict[tuple[Block, Block], dict[Value, Value]] = defaultdict(dict)  # of the phis on each edge
        self.flows_into: dict[Value, Value] = {}  # the end of the chain of values that should share a register
        self.preferred: dict[Value, Location] = {}
        self.loops: dict[Loop, LoopNeeds] = {}
        self._end = sum(len(instructions) + 1 for instructions in code.values())  # the last position
        self._last_live_out: dict[Value, int] = {}
        self._call_positions: list[int] = []
        self._call_clobbers: list[int] = []
        for block in code:
            for phi in block.phis:
                for source, arg in zip(phi.targets, phi.args, strict=True):
                    self.copies[source, block][cast(Var, phi.result)] = arg
        self._number(code)
        self._summarise_loops(loops, code, frequency)
        for block in reversed(code):
            loop = loops.innermost.get(block)
            self._walk_backwards(block, code[block], None if loop is None else self.loops[loop])
        for loop in loops.all:
            if loop.parent is not None:
                outer = self.loops[loop.parent].pressure
                for registers, pressure in self.loops[loop].pressure.items():
                    outer[registers] = max(outer[registers], pressure)

    def _number(self, code: dict[Block, list[Instruction]]) -> None:
        uses, births = self.uses, self.births
        position = 0
        for block, instructions in code.items():
            position += 1
            self.starts[block] = position
            for phi in block.phis:
                births[cast(Var, phi.result)] = position
            for instruction in instructions:
                position += 1
                for arg in instruction.args:
                    uses[arg].append(position)
                if instruction.result is not None:
                    births[instruction.result] = position
                if instruction.fixed is not None and not block.cold:
                    self._call_positions.append(position)
                    self._call_clobbers.append(instruction.fixed.clobbers)
            for target in instructions[-1].targets:
                if target.phis:
                    for arg in self.copies[block, target].values():
                        uses[arg].append(position)
            self._last_live_out.update(dict.fromkeys(self._live_out[block], position + 1))

    def _summarise_loops(
        self, loops: Loops, code: dict[Block, list[Instruction]], frequency: dict[Block, float]
    ) -> None:
        for loop in loops.all:
            last = max(loop.blocks, key=self.starts.__getitem__)
            self.loops[loop] = LoopNeeds(self.starts[loop.header], self.starts[last] + len(code[last]))
        for block, instructions in code.items():
            if block not in loops.innermost:
                continue
            loop = loops.innermost[block]
            needs, often = self.loops[loop], frequency[block]
            weights = needs.weights
            for position, instruction in enumerate(instructions, self.starts[block] + 1):
                fixed = instruction.fixed
                for arg in instruction.args:
                    if fixed is None or type(arg) is Var:  # a constant goes straight to its fixed register
                        weights[arg] += often
                if fixed is not None and not block.cold:
                    needs.clobbers |= fixed.clobbers
                    first = fixed.is_call and position < needs.first_call
                    if first and all(loops.dominators.dominates(block, latch) for latch in loop.latches):
                        needs.first_call = position
            for target in instructions[-1].targets:
                if target.phis and target in loop.members:
                    for arg in self.copies[block, target].values():
                        if type(arg) is Var:
                            weights[arg] += often
        for loop in loops.all:
            if loop.parent is not None:
                inner, outer = self.loops[loop], self.loops[loop.parent]
                outer.clobbers |= inner.clobbers
                for value, weight in inner.weights.items():
                    if self.births.get(value, 0) <= inner.start:
                        outer.weights[value] += weight

    def _walk_backwards(self, block: Block, instructions: list[Instruction], loop: LoopNeeds | None) -> None:
        """Mark where values die, link those that should share a register, and measure the pressure in a loop."""
        flows_into = self.flows_into
        for target in instructions[-1].targets:
            if target.phis:
                back_edge = self.starts[target] <= self.starts[block]
                for phi, arg in self.copies[block, target].items():
                    if type(arg) is Var and arg not in self.live_in[target] and (back_edge or arg not in flows_into):
                        flows_into[arg] = phi if back_edge else flows_into.get(phi, phi)
        live: set[Value | None] = set(self._live_out[block])
        constants: set[Value] = set()  # those that are used again in this block
        reals = sum([CLASS[value.type] == SSE for value in self._live_out[block]]) if loop else 0
        most_reals, most_others = reals, len(live) - reals
        for instruction in reversed(instructions):
            result = instruction.result
            if result in live:
                live.remove(result)
                reals -= result is not None and CLASS[result.type] == SSE
            if not instruction.args:
                continue
            dying: list[Value] = []
            instruction.dying = dying
            for arg in instruction.args:
                if type(arg) is Var:
                    if arg not in live:
                        live.add(arg)
                        dying.append(arg)
                        reals += CLASS[arg.type] == SSE
                elif arg not in constants:
                    constants.add(arg)
                    dying.append(arg)
            if reals > most_reals:
                most_reals = reals
            if len(live) - reals > most_others:
                most_others = len(live) - reals
            if instruction.fixed is not None:
                for arg, register in zip(instruction.args, instruction.fixed.args, strict=True):
                    if type(arg) is Var and register.bit & CLASS[arg.type]:
                        self.preferred[arg] = register
            elif instruction.tied and result is not None and (first := instruction.args[0]) in dying:
                flows_into[first] = flows_into.get(result, result)
        if loop is not None:
            loop.pressure[SSE] = max(loop.pressure[SSE], most_reals)
            loop.pressure[GENERAL] = max(loop.pressure[GENERAL], most_others)

    def death(self, value: Value) -> int:
        """The last position at which `value` is live."""
        uses = self.uses.get(value)
        return max(uses[-1] if uses else 0, self._last_live_out.get(value, 0))

    def clobbered_ahead(self, value: Value, position: int) -> int:
        """The registers that the next calls destroy while `value` still lives."""
        positions = self._call_positions
        first = bisect_right(positions, position)
        clobbered = 0
        if first < len(positions) and positions[first] < (death := self.death(value)):
            end = min(bisect_left(positions, death), first + thresholds.CALLS_CONSIDERED.value)
            for index in range(first, end):
                clobbered |= self._call_clobbers[index]
        return clobbered

    def next_use(self, value: Value, position: int) -> int:
        """The first position from `position` on that uses `value`, or one past all."""
        uses = self.uses[value]
        index = bisect_left(uses, position)
        return uses[index] if index < len(uses) else self._end + thresholds.LOOP_EXIT_DISTANCE.value**2

    def next_call(self, position: int) -> tuple[int, int]:
        """The position of the first call from `position` on, and what it destroys."""
        index = bisect_left(self._call_positions, position)
        return (
            (self._call_positions[index], self._call_clobbers[index]) if index < len(self._call_positions) else (0, 0)
        )

    def distance(self, value: Value, position: int, loop: Loop | None) -> int:
        """How long until `value` is used, going round the enclosing loops; leaving a loop counts as very long."""
        following, penalty = self.next_use(value, position), 0
        for _ in range(thresholds.LOOPS_CONSIDERED.value):
            if loop is None:
                break
            needs = self.loops[loop]
            if following <= needs.end:
                break
            if value in needs.weights and self.births.get(value, 0) < needs.start:
                return penalty + needs.end - position + self.next_use(value, needs.start) - needs.start
            loop, penalty = loop.parent, penalty + thresholds.LOOP_EXIT_DISTANCE.value
        return penalty + following - position
