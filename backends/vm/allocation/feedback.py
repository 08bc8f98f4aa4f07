"""What one iteration of the allocator teaches the next.

The contents of the registers at a join are chosen before the code after it is seen. A `Critic` watches that code being
emitted, and notes the choices that turned out badly as `Lessons`. Lessons change only what the code costs.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.allocation.contents import Contents
from backends.vm.allocation.facts import RoutineFacts
from backends.vm.naturals import number
from ir.analysis.frequency import TRIPS
from ir.program import Block
from ir.values import Value, Var

Idle = dict[Value, tuple[Block, ...]]  # the joins that kept each variable in a register since it was last used


class Lessons:
    def __init__(self) -> None:
        self.unwanted: set[tuple[Block, Value]] = set()  # held at the block's start, and lost before it was of use
        self.stored: set[tuple[Block, Value]] = set()  # better stored on the way into the block than after it

    def count(self) -> int:
        return len(self.unwanted) + len(self.stored)


class Critic:
    def __init__(self, facts: RoutineFacts, lessons: Lessons) -> None:
        self.facts = facts
        self.lessons = lessons
        self.block = facts.order[0]  # the one being emitted
        self.idle: Idle = {}
        self.mostly_clean: dict[Var, Block] = {}  # the latest join where few paths brought a variable dirty
        self._waste: dict[tuple[Block, Value], float] = {}

    def note_use(self, value: Value) -> None:
        self.idle.pop(value, None)

    def note_eviction(self, variable: Var) -> None:
        """The joins that kept it for nothing are blamed."""
        facts = self.facts
        for join in self.idle.pop(variable, ()):
            tolerated = facts.frequency[join] * thresholds.TOLERATED_WASTE.value
            loop = facts.loop_headed_by(join)
            if loop is not None:
                if self.block not in loop.members:
                    continue
                if facts.live_in[join][variable] >= thresholds.OUTSIDE_LOOP.value:  # the loop does not even use it
                    tolerated /= TRIPS
            waste = self._waste.get((join, variable), 0.0) + facts.frequency[self.block]
            self._waste[join, variable] = waste
            if waste >= tolerated:
                self.lessons.unwanted.add((join, variable))

    def note_store(self, variable: Var) -> None:
        """The store may be cheaper on the few paths that need it, or before a loop that never changes the variable."""
        facts = self.facts
        if variable in self.mostly_clean:
            self.lessons.stored.add((self.mostly_clean.pop(variable), variable))
        loop = facts.loops.innermost.get(self.block)
        while loop is not None and variable not in facts.assigned[loop]:
            if facts.frequency[self.block] * TRIPS >= facts.frequency[loop.header]:
                self.lessons.stored.add((loop.header, variable))
            loop = loop.parent

    def note_back_edge(self, header: Block, at_header: Contents, at_latch: Contents) -> None:
        """A constant that the loop lost was not worth keeping, and a variable that it stored anyway can enter clean."""
        for register in self.facts.usable:
            variable = at_header.variables[register]
            constant = at_header.constants[register]
            if constant is not None and at_latch.constants[register] != constant:
                self.lessons.unwanted.add((header, number(constant)))
            elif variable is not None and at_header.is_dirty(register):
                present = at_latch.find(variable)
                if not present or not at_latch.is_dirty(present):
                    self.lessons.stored.add((header, variable))
