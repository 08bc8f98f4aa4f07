"""The registers as code is emitted: what each holds, and the instructions that move values among them and memory.

A live variable is in at most one of the registers b to h. If it is in none, it is in its spill cell, or it is
`pending`: a result that is still only in the accumulator, so that the next instruction can use it there.

When a register is needed, the variable whose next use is farthest gives way (Belady's rule). Storing it takes the
accumulator. If that holds a pending result, the store is inserted further back, at the `_checkpoint` where the
accumulator was last loaded afresh. This is sound because of two rules:
- between the checkpoint and now, no register is given a variable or has its variable changed;
- code builds on a constant left in the accumulator only while a register is free, so that nothing need give way.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from backends.vm import steps, thresholds
from backends.vm.allocation.spill_cells import SpillCells
from backends.vm.code import STACK_POINTER, A, Line, Steps
from ir.parallel_copy import sequence
from ir.values import Const, Value, Var

_NO_SPARE = -1


class Contents:
    """For each register, its variable or else its known constant. `unsaved` masks variables that are not in memory."""

    __slots__ = ("constants", "unsaved", "variables")

    def __init__(self, original: Contents | None = None) -> None:
        self.variables: list[Var | None] = original.variables[:] if original else [None] * 8
        self.constants: list[int | None] = original.constants[:] if original else [None] * 8
        self.unsaved: int = original.unsaved if original else 0

    def find(self, value: Value) -> int:
        """The register other than the accumulator that holds `value`, or 0."""
        places: list[Any] = self.constants if type(value) is Const else self.variables
        wanted = value.value if type(value) is Const else value
        return places.index(wanted, 1) if wanted in places[1:] else 0

    def place(self, register: int, variable: Var | None, unsaved: bool = False) -> None:
        self.variables[register], self.constants[register] = variable, None
        self.unsaved = self.unsaved & ~(1 << register) | unsaved << register

    def is_unsaved(self, register: int) -> bool:
        return bool(self.unsaved >> register & 1)


class Registers(Contents):
    """`cell_address` gives the address of a spill cell, or is None where cells are offsets from the stack pointer."""

    def __init__(self, usable: range, cells: SpillCells, cell_address: Callable[[int], int] | None) -> None:
        super().__init__()
        self.usable, self.cells, self._cell_address = usable, cells, cell_address
        self.lines: list[Line] = []
        self.source_line = 0
        self.frequency = 1.0
        self.position = 0
        self.next_use: dict[Var, int] = {}
        self.pending = False
        self.locked = 0  # registers that the current instruction has claimed
        self.homes: dict[Value, int] = {}  # where each variable would best be
        self.successors: dict[Value, Value] = {}  # the variable that takes over each one's register
        self.loop_contents = Contents()  # what the innermost loop expects at its next round
        self.on_store: Callable[[Var], None] = lambda variable: None
        self.on_evict: Callable[[Var], None] = lambda variable: None
        self._checkpoint = 0

    def resume(self, contents: Contents) -> None:
        self.variables, self.constants, self.unsaved = contents.variables[:], contents.constants[:], contents.unsaved
        self.forget_accumulator()

    def emit(self, mnemonic: str, operand: Any = A) -> None:
        if mnemonic in ("GET", "READ", "FRAME") or mnemonic == ("RST" if operand == A else "LOAD"):
            self._checkpoint = len(self.lines)
        self.lines.append((mnemonic, operand, self.source_line))

    def emit_fresh(self, lines: list[Line]) -> None:
        """For code that does not read the accumulator before it sets it."""
        self._checkpoint = len(self.lines)
        self.lines += lines

    def emit_steps(self, sequence: str, register: int) -> None:
        if len(sequence) <= thresholds.MOST_OPEN_STEPS.value:
            self.lines += [(steps.MNEMONICS[step], register, self.source_line) for step in sequence]
        else:
            self.lines.append(("STEPS", Steps(sequence, register), self.source_line))

    def forget_accumulator(self) -> None:
        self.place(A, None)
        self.pending = False

    # Choosing registers

    def free(self) -> list[int]:
        return [r for r in self.usable if self.variables[r] is None and not self.locked >> r & 1]

    def take(self, purpose: Value | None = None) -> int:
        """Locks and gives an empty register, the best one for the variable `purpose`."""
        free = self.free()
        if free:
            home = self._home(purpose)
            away = thresholds.AWAY_FROM_HOME_COST.value
            register = min(free, key=lambda r: self._reluctance(r) + (0 if r == home else away))
        else:
            register = self.victim()
            self.evict(register)
        self.place(register, None)
        self.locked |= 1 << register
        return register

    def _home(self, variable: Value | None) -> int:
        for _ in range(thresholds.HOME_SEARCH_DEPTH.value):
            if variable is None or variable in self.homes:
                break
            variable = self.successors.get(variable)
        return self.homes.get(variable, 0) if variable else 0

    def _reluctance(self, register: int) -> float:
        constant = self.constants[register]
        if constant is not None and constant == self.loop_contents.constants[register]:
            return thresholds.LOOP_CONSTANT_COST.value + steps.fresh_cost(constant)
        return (self.loop_contents.variables[register] is not None) + (constant is not None) / 2

    def victim(self) -> int:
        held = [r for r in self.usable if not self.locked >> r & 1]
        return max(held, key=self.expendability)

    def expendability(self, register: int) -> int:
        variable = self.variables[register]
        assert variable is not None
        distance = self.next_use[variable] - self.position
        return distance if self.is_unsaved(register) else 2 * distance

    def evict(self, register: int) -> None:
        variable = self.variables[register]
        assert variable is not None
        self.on_evict(variable)
        if self.is_unsaved(register) and self.pending:
            later, accumulator = self.lines[self._checkpoint :], Contents(self)
            del self.lines[self._checkpoint :]
            self.forget_accumulator()
            self.save(register)
            self._checkpoint = len(self.lines)
            self.lines += later
            self.place(A, accumulator.variables[A], accumulator.is_unsaved(A))
            self.pending = True
        elif self.is_unsaved(register):
            self.save(register)
        self.place(register, None)

    def release(self, variable: Value) -> None:
        """The variable is dead."""
        if register := self.find(variable):
            self.place(register, None)
        if self.variables[A] is variable:
            self.forget_accumulator()

    # Constants

    def synthesise(self, register: int, target: int) -> None:
        """Build a constant, from one that is at hand if that is shorter. May use the accumulator unless pending."""
        source, way = self._nearest(register, target)
        if source is None:
            self.emit("RST", register)
        elif source != register:
            self.emit("GET", source)
            if register != A:
                self.emit("PUT", register)
                self.forget_accumulator()
        self.emit_steps(way, register)
        self.place(register, None)
        self.constants[register] = target

    def _nearest(self, register: int, target: int) -> tuple[int | None, str]:
        best: tuple[int | None, str] = (None, steps.from_zero(target))
        best_cost = 1 + len(best[1])
        for source, constant in enumerate(self.constants):
            if constant is None or (source == A and (register != A or not self.free())):
                continue
            if source != register and register != A and self.pending:
                continue
            way = steps.between(constant, target)
            copying = 0 if source == register else 1 if register == A else 2
            if way is not None and copying + len(way) < best_cost:
                best, best_cost = (source, way), copying + len(way)
        return best

    def _cost_in_place(self, register: int, target: int) -> float:
        constant = self.constants[register]
        way = None if constant is None else steps.between(constant, target)
        return (steps.fresh_cost(target) if way is None else len(way)) + self._reluctance(register)

    def constant_register(self, target: int) -> int:
        """Locks and gives a register that holds `target`."""
        if target in self.constants[1:]:
            register = self.constants.index(target, 1)
        else:
            free = self.free()
            register = min(free, key=lambda r: self._cost_in_place(r, target)) if free else self.take()
            self.locked |= 1 << register
            self.synthesise(register, target)
        self.locked |= 1 << register
        return register

    # Memory

    def load_cell(self, address: int) -> None:
        """The address goes to a register that nothing else wants, if there is one: the next may be close to it."""
        idle = [r for r in self.free() if self._reluctance(r) < 1]
        if address in self.constants[1:]:
            register = self.constants.index(address, 1)
        else:
            register = min(idle, key=lambda r: self._cost_in_place(r, address), default=A)
            self.synthesise(register, address)
        self.emit("LOAD", register)
        self.forget_accumulator()

    def _reload(self, variable: Var) -> None:
        cell = self.cells.access(variable, self.frequency)
        if self._cell_address:
            self.load_cell(self._cell_address(cell))
        else:
            self._frame_address(cell)
            self.emit("LOAD", A)
        self.place(A, variable)

    def _frame_address(self, cell: int) -> None:
        if cell <= thresholds.LONGEST_SPILL_WALK.value:
            self.emit("GET", STACK_POINTER)
            self.emit_steps("+" * cell, A)
        else:
            self.synthesise(A, cell)
            self.emit("ADD", STACK_POINTER)
        self.forget_accumulator()

    def save(self, register: int) -> None:
        """Store a register's variable, with no need of another register. What restores it may later prove dead."""
        variable = self.variables[register]
        assert variable is not None and not self.pending
        self.on_store(variable)
        cell = self.cells.access(variable, self.frequency)
        if self._cell_address:
            self._save_at(register, self._cell_address(cell))
        else:
            self._save_in_frame(register, cell)
        self.forget_accumulator()
        self.place(register, variable)

    def _save_at(self, register: int, address: int) -> None:
        self.emit("GET", register)
        self.pending = True  # so that the address is built without the accumulator
        if address in self.constants[1:] or any(
            self._reluctance(r) < thresholds.LOOP_CONSTANT_COST.value for r in self.free()
        ):
            locked = self.locked
            self.emit("STORE", self.constant_register(address))
            self.locked = locked
        else:
            self.synthesise(register, address)
            self.emit("STORE", register)
            self.emit("PUT", register)

    def _save_in_frame(self, register: int, cell: int) -> None:
        if cell <= thresholds.LONGEST_SPILL_WALK.value:
            self.emit("GET", register)
            self.emit_steps("+" * cell, STACK_POINTER)
            self.emit("STORE", STACK_POINTER)
            self.emit_steps("-" * cell, STACK_POINTER)
            return
        self._frame_address(cell)
        self._emit_all(("PUT", STACK_POINTER), ("GET", register), ("STORE", STACK_POINTER), ("RST", register))
        self.emit_steps(steps.from_zero(cell), register)
        self._emit_all(("GET", STACK_POINTER), ("SUB", register), ("PUT", STACK_POINTER))
        self._emit_all(("ADD", register), ("LOAD", A), ("PUT", register))

    def _emit_all(self, *instructions: tuple[str, int]) -> None:
        for mnemonic, register in instructions:
            self.emit(mnemonic, register)

    # Operands and results

    def settle(self, needed: bool = False) -> None:
        """Give a pending variable a register, unless it is in memory too and the others are wanted sooner."""
        if not self.pending:
            return
        variable, unsaved, locked = self.variables[A], self.is_unsaved(A), self.locked
        assert variable is not None
        if needed or unsaved or self.free() or self.expendability(A) < self.expendability(self.victim()):
            register = self.take(variable)
            self.emit("PUT", register)
            self.define(register, variable, unsaved)
        self.pending, self.locked = False, locked

    def define(self, register: int, variable: Var, unsaved: bool = True) -> None:
        self.place(register, variable, unsaved)
        if register == A:
            self.pending = True
        else:
            self.homes.setdefault(variable, register)

    def to_register(self, value: Value) -> int:
        """Locks and gives a register that holds `value`."""
        if type(value) is Const:
            return self.constant_register(value.value)
        if not self.find(value):
            self.to_accumulator(value)
            self.settle(needed=True)
        register = self.find(value)
        self.locked |= 1 << register
        return register

    def to_accumulator(self, value: Value) -> None:
        """Always emits a GET for a value in a register, as a checkpoint; the peephole pass drops needless ones."""
        if self.pending and self.variables[A] is value:
            return
        self.settle()
        if type(value) is Const:
            self.synthesise(A, value.value)
            return
        assert isinstance(value, Var)
        if register := self.find(value):
            self.emit("GET", register)
            self.place(A, value)
        else:
            self._reload(value)
            self.pending = True

    # Many registers at once

    def arrange(self, wanted: dict[int, Value]) -> None:
        """Fill registers. Variables elsewhere in registers are given up, so the caller has saved those that live."""
        self.forget_accumulator()
        sources = {register: self.find(value) for register, value in wanted.items() if type(value) is Var}
        moves = {register: source for register, source in sources.items() if source}
        spare = min((r for r in self.usable if r not in moves), key=self._reluctance, default=_NO_SPARE)
        before = Contents(self)
        in_cycle = False
        for destination, source in sequence(moves.items(), lambda _: spare):
            if _NO_SPARE in (destination, source):
                in_cycle = destination == _NO_SPARE
            elif in_cycle:
                self._exchange(destination, source)
            else:
                self._emit_all(("GET", source), ("PUT", destination))
                self.constants[destination] = None
        for register in self.usable:
            if register in moves:
                self.place(register, before.variables[moves[register]], before.is_unsaved(moves[register]))
            elif self.variables[register] is not None:
                self.place(register, None)
        self.locked = sum(1 << register for register in wanted)
        for register, value in wanted.items():
            if type(value) is Const:
                self.synthesise(register, value.value)
            elif register not in moves and isinstance(value, Var):
                self._reload(value)
                self.emit("PUT", register)
                self.place(register, value)
                self.forget_accumulator()
        self.locked = 0

    def _exchange(self, x: int, y: int) -> None:
        self._emit_all(("GET", x), ("ADD", y), ("PUT", x), ("SUB", y), ("PUT", y), ("GET", x), ("SUB", y), ("PUT", x))
