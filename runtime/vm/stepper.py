"""The machine, one instruction at a time: the loop that fetches, executes and counts."""

import copy
from collections import deque

from runtime.vm import engine
from runtime.vm.engine import RECENT_INSTRUCTIONS, Setup, Stop
from runtime.vm.reader import Instruction
from runtime.vm.semantics import meanings
from runtime.vm.state import State, Stopped, number_of


class Stepper(State):
    def __init__(self, instructions: list[Instruction], setup: Setup, most_cells: int) -> None:
        super().__init__(setup, most_cells)
        self.instructions = instructions
        self.reason: int | None = None  # why it has stopped
        self.culprit: int | None = None  # as in `Stop`
        self.steps = 0
        self.cost = 0
        self.counts = [0] * len(instructions)
        self.recent: deque[range] = deque(maxlen=RECENT_INSTRUCTIONS)  # the latest straight runs
        self._meanings = meanings(setup.machine)

    def copy(self) -> "Stepper":
        twin = copy.copy(self)
        twin.followed = self.followed.copy()
        twin.registers = self.registers.copy()
        twin.cells = self.cells.copy()
        twin.counts = self.counts.copy()
        twin.recent = self.recent.copy()
        return twin

    def latest_positions(self) -> list[int]:
        return [position for run in self.recent for position in run][-RECENT_INSTRUCTIONS:]

    def stop(self) -> Stop:
        """What an engine reports. A machine that has not stopped counts as halted."""
        reason = engine.HALTED if self.reason is None else self.reason
        registers = list(map(number_of, self.registers))
        address = self.setup.machine.accumulator
        accumulator = number_of(self.cells[address]) if isinstance(address, int) and address in self.cells else None
        return Stop(reason, self.position, self.counts, registers, self.latest_positions(), self.culprit, accumulator)

    def step(self) -> None:
        """Execute the next instruction, or else set `reason`."""
        here = self.position
        instruction = self.instructions[here]
        cost, statements = self._meanings[instruction.mnemonic]
        self.operands = instruction.operands
        self.target = None
        try:
            if self.cost + cost > self.setup.budget:
                raise Stopped(engine.OVER_BUDGET)
            for execute in statements:
                execute(self)
        except Stopped as stopped:
            self.reason = stopped.reason
            self.culprit = stopped.culprit
            if stopped.reason != engine.HALTED:
                return
        self.steps += 1
        self.cost += cost
        self.counts[here] += 1
        self.recent.append(range(here, here + 1))
        if self.reason is None:
            self._go_to(here + 1 if self.target is None else self.target)

    def _go_to(self, successor: int) -> None:
        if 0 <= successor < len(self.instructions):
            self.position = successor
        else:
            self.reason = engine.LEFT_PROGRAM
            self.culprit = self.target
