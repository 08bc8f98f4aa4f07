"""A run that can move both ways.

A run is determined by its input. So to go back is to run again from a checkpoint, a copy of the machine at an earlier
step, with the input that was recorded. Output and warnings are given only the first time. Besides the start, only the
latest checkpoints are kept: memory does not grow with the length of the run, and yet every step can be reached.
"""

from collections import deque
from collections.abc import Callable, Set
from typing import NamedTuple

from runtime.vm import engine, python_engine
from runtime.vm.effects import Cell, places_written, register_number
from runtime.vm.engine import JunkUse, Setup
from runtime.vm.notation import effects_of
from runtime.vm.python_engine import Translator
from runtime.vm.reader import Instruction
from runtime.vm.state import Value, number_of
from runtime.vm.stepper import Stepper

_CHECKPOINTS = 2
_LEAST_STEPS_BETWEEN_CHECKPOINTS = 50_000  # which take some milliseconds to run again
_STEPS_FOR_EACH_WORD_COPIED = 4  # a large machine is copied less often
_STEPS_BETWEEN_LOOKS = 20_000  # at Ctrl-C

Place = int | str  # a cell's address, or a register's name


class Interrupted(Exception):
    """Ctrl-C has ended a movement, between two instructions."""


class Stops(NamedTuple):
    """Where a movement ends early."""

    positions: Set[int] = frozenset()  # before one of these instructions...
    applies: Callable[[Stepper], bool] = lambda machine: True  # ...if this agrees
    watched: Set[Place] = frozenset()  # after an instruction has changed one of these


class Change(NamedTuple):
    place: Place
    old: Value | None
    new: Value | None


class Hit(NamedTuple):
    """A stop was met: a breakpoint, or else this change."""

    change: Change | None


def value_at(machine: Stepper, place: Place) -> Value | None:
    if isinstance(place, str):
        return machine.registers[machine.setup.machine.registers.index(place)]
    return machine.cells.get(place)


class Timeline:
    def __init__(self, instructions: list[Instruction], setup: Setup) -> None:
        self._outside = setup
        self._input: list[int] = []
        self._latest_write = -1  # the step at which output was last given
        self._warned: set[JunkUse] = set()
        replayable = setup._replace(read=self._read, write=self._write, warn=self._warn)
        self._start = Stepper(instructions, replayable, python_engine.MOST_CELLS)
        self._checkpoints: deque[Stepper] = deque(maxlen=_CHECKPOINTS)
        self._plain = Translator(setup.machine, instructions)
        self._careful = self._plain
        self._careful_of = Stops()
        self.machine = self._start.copy()
        self.interrupted = False  # a signal handler may set this at any time

    def forward(
        self, stops: Stops, until: int | None = None, step: Callable[[Stepper], object] | None = None
    ) -> Hit | None:
        """Run to a stop, to the step numbered `until`, or to the machine's end. A given `step` takes every step."""
        machine = self.machine
        translator = self._translator(stops)
        first = machine.steps
        slow_steps = 0
        try:
            while machine.reason is None:
                if machine.steps > first and machine.position in stops.positions and stops.applies(machine):
                    return Hit(None)
                if machine.steps == until:
                    break
                if self.interrupted:
                    raise Interrupted
                if slow_steps or step:
                    slow_steps = max(0, slow_steps - 1)
                    if change := _watched_step(machine, stops.watched, step or Stepper.step):
                        return Hit(change)
                    continue
                if self._checkpoint_is_due():
                    translator.count(machine)
                    self._checkpoints.append(machine.copy())
                most = _STEPS_BETWEEN_LOOKS if until is None else min(_STEPS_BETWEEN_LOOKS, until - machine.steps)
                slow_steps = translator.advance(machine, most)
            return None
        finally:
            translator.count(machine)

    def go_to(self, step: int) -> None:
        """Go back to the moment after so many steps. If interrupted, stay where we are."""
        present = self.machine
        try:
            self._rewind(step)
            near = step - _LEAST_STEPS_BETWEEN_CHECKPOINTS
            if self.machine.steps < near:  # one step back is seldom the last
                self.forward(Stops(), near)
                self._checkpoints.append(self.machine.copy())
            self.forward(Stops(), step)
        except Interrupted:
            self.machine = present
            raise

    def backward(self, stops: Stops) -> Hit | None:
        """Go back to the latest stop, or else to the start. For a change, that is just before it was made."""
        present = self.machine
        latest: Hit | None = None
        latest_step = 0
        try:
            self._rewind(0)
            if 0 in stops.positions and stops.applies(self.machine):
                latest = Hit(None)
            while hit := self.forward(stops, present.steps):
                machine = self.machine
                if hit.change:
                    latest = hit
                    latest_step = machine.steps - 1
                # A breakpoint may follow directly on a change, and `forward` does not stop where it starts.
                if machine.steps < present.steps and machine.position in stops.positions and stops.applies(machine):
                    latest = Hit(None)
                    latest_step = machine.steps
            self.go_to(latest_step)
        except Interrupted:
            self.machine = present
            raise
        return latest

    def restart(self) -> None:
        """Begin a new run on the same input, which gives its output afresh."""
        self._rewind(0)
        self._latest_write = -1

    def retry_input(self) -> None:
        """A slip in typing the input need not end the run."""
        if self.machine.reason == engine.NO_INPUT:
            self.machine.reason = None

    def _rewind(self, step: int) -> None:
        """Go to the latest checkpoint that is not after `step`."""
        while self._checkpoints and self._checkpoints[-1].steps > step:
            self._checkpoints.pop()
        self.machine = self._latest_checkpoint().copy()

    def _latest_checkpoint(self) -> Stepper:
        return self._checkpoints[-1] if self._checkpoints else self._start

    def _checkpoint_is_due(self) -> bool:
        words = len(self.machine.cells) + len(self.machine.counts)
        distance = self.machine.steps - self._latest_checkpoint().steps
        return distance >= max(_LEAST_STEPS_BETWEEN_CHECKPOINTS, _STEPS_FOR_EACH_WORD_COPIED * words)

    def _translator(self, stops: Stops) -> Translator:
        """One that leaves to the stepper whatever might meet a stop. Translating takes time, so the latest is kept."""
        if not stops.positions and not stops.watched:
            return self._plain
        if (stops.positions, stops.watched) != (self._careful_of.positions, self._careful_of.watched):
            writers = _writers_of_registers(self.machine, stops.watched)
            cells = {place for place in stops.watched if isinstance(place, int)}
            self._careful = Translator(
                self._outside.machine, self.machine.instructions, writers | stops.positions, cells
            )
            self._careful_of = stops
        return self._careful

    def _read(self) -> int | None:
        if self.machine.numbers_read == len(self._input):
            number = self._outside.read()
            if number is None:
                return None
            self._input.append(number)
        return self._input[self.machine.numbers_read]

    def _write(self, number: int) -> None:
        if self.machine.steps > self._latest_write:
            self._latest_write = self.machine.steps
            self._outside.write(number)

    def _warn(self, use: JunkUse) -> None:
        if use not in self._warned:
            self._warned.add(use)
            self._outside.warn(use)


def _writers_of_registers(machine: Stepper, watched: Set[Place]) -> set[int]:
    """The positions of the instructions that may write a watched register."""
    described = machine.setup.machine
    numbers = {described.registers.index(place) for place in watched if isinstance(place, str)}
    written = {
        mnemonic: [place for place in places_written(effect) if not isinstance(place, Cell)]
        for mnemonic, effect in effects_of(described).items()
    }
    return {
        position
        for position, instruction in enumerate(machine.instructions)
        for register in written[instruction.mnemonic]
        if register_number(register, instruction.operands) in numbers
    }


def _watched_step(machine: Stepper, watched: Set[Place], step: Callable[[Stepper], object]) -> Change | None:
    before = [(place, value_at(machine, place)) for place in watched]
    step(machine)
    for place, old in before:
        new = value_at(machine, place)
        if new is not None and (old is None or number_of(old) != number_of(new)):
            return Change(place, old, new)
    return None
