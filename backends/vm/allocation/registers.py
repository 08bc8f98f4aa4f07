"""The registers as code is emitted: spilling by Belady's rule, reloading, and rematerialisation of constants.

A live variable is in at most one of the registers b to h. If it is in none, it is in its spill cell, or it is
`pending`: a result that is still only in the accumulator, so that the next instruction can use it there.

When a register is needed, the variable whose next use is farthest gives way. A *thrifty* allocation bends that rule
towards variables that cost a load and no store.

Storing it takes the accumulator. If that
holds a pending result, the store is inserted further back, at the `_checkpoint` where the accumulator was last loaded
afresh. This is sound because of two rules:
- between the checkpoint and now, no register is given a variable or has its variable changed;
- code builds on a constant left in the accumulator only while a register is free, so that nothing need give way.
"""

from __future__ import annotations

from collections.abc import Sequence

from backends.vm import steps, thresholds
from backends.vm.allocation.contents import Contents
from backends.vm.allocation.distances import Distances
from backends.vm.allocation.facts import RoutineFacts
from backends.vm.allocation.feedback import Critic
from backends.vm.allocation.spill_cells import SpillCells
from backends.vm.code import (
    STACK_POINTER,
    A,
    DirectAccess,
    MachineBlock,
    MachineInstruction,
    Primitive,
    StepRun,
    spell_steps,
)
from ir.values import Const, Value, Var

# The reluctance to take a register that the loop wants for a variable, and one that happens to hold a constant.
_LOOP_VARIABLE_COST = 1.0
_STRAY_CONSTANT_COST = 0.5
# Evicting a clean variable costs a load alone, and a dirty one a store too: so a clean one counts as twice as far.
_CLEAN_DISTANCE_FACTOR = 2
# The instructions that set the accumulator afresh, with itself as their operand and with another register.
_LOAD_AFRESH_ON_A = ("GET", "READ", "RST")
_LOAD_AFRESH_ON_OTHERS = ("GET", "LOAD")


class Registers(Contents):
    def __init__(self, facts: RoutineFacts, cells: SpillCells, critic: Critic) -> None:
        super().__init__()
        self.target = facts.target
        self.usable = facts.usable
        self.hints = dict(facts.hints)  # where each variable would best be
        self.source_line = 0
        self.position = 0  # in the block, as distances.py counts
        self.next_use: Distances = {}
        self.pending = False
        self.locked = 0  # the registers that the current instruction has claimed
        self.assigned: set[Var] | None = None  # by the innermost loop, if there is one
        self._thrifty = facts.thrifty
        self._heirs = facts.heirs
        self._cell_address = facts.cell_address
        self._cells = cells
        self._critic = critic
        self._code: list[MachineInstruction] = []
        self._frequency = 1.0
        self._loop_contents = Contents()  # what the innermost loop expects at its next iteration
        self._checkpoint = 0

    def resume(self, block: MachineBlock, contents: Contents, loop_contents: Contents) -> None:
        """Emit at the end of `block`, where the registers hold `contents`."""
        self.assign(contents)
        self.forget_accumulator()
        self.locked = 0
        self._code = block.instructions
        self._frequency = block.frequency
        self._loop_contents = loop_contents

    def start_block(self, live: Distances) -> None:
        self.position = 0
        self.next_use = dict(live)
        for register, variable in enumerate(self.variables):
            if variable is not None and variable not in live:
                self.place(register, None)

    def forget_accumulator(self) -> None:
        self.place(A, None)
        self.pending = False

    # Emitting

    def emit(self, mnemonic: str, register: int = A) -> None:
        loads_afresh = _LOAD_AFRESH_ON_A if register == A else _LOAD_AFRESH_ON_OTHERS
        if mnemonic in loads_afresh:
            self._checkpoint = len(self._code)
        self._code.append(Primitive(mnemonic, register, self.source_line))

    def append(self, instruction: MachineInstruction) -> None:
        self._code.append(instruction)

    def extend(self, code: Sequence[MachineInstruction]) -> None:
        self._code += code

    def emit_fresh(self, code: Sequence[MachineInstruction]) -> None:
        """For code that does not read the accumulator before it sets it."""
        self._checkpoint = len(self._code)
        self._code += code

    def emit_steps(self, sequence: str, register: int) -> None:
        if len(sequence) > thresholds.MOST_OPEN_STEPS.value:
            self._code.append(StepRun(sequence, register, self.source_line))
        elif sequence:
            self._code += spell_steps(sequence, register, self.source_line)

    # Choosing registers

    def free(self) -> list[int]:
        return [r for r in self.usable if self.variables[r] is None and not self.locked >> r & 1]

    def lock(self, register: int) -> None:
        self.locked |= 1 << register

    def take(self, purpose: Value | None = None) -> int:
        """Locks and gives an empty register, the best one for the variable `purpose`."""
        free = self.free()
        if free:
            hint = self._hint(purpose)
            penalty = thresholds.IGNORED_HINT_COST.value
            register = min(free, key=lambda r: self.reluctance(r) + (0 if r == hint else penalty))
        else:
            register = self.victim()
            self.evict(register)
        self.place(register, None)
        self.lock(register)
        return register

    def _hint(self, variable: Value | None) -> int | None:
        """Biased colouring: a variable with no hint of its own takes that of the heir to its register."""
        for _ in range(thresholds.HINT_SEARCH_DEPTH.value):
            if variable is None or variable in self.hints:
                break
            variable = self._heirs.get(variable)
        return None if variable is None else self.hints.get(variable)

    def reluctance(self, register: int) -> float:
        """What is lost by overwriting a register that holds no variable."""
        constant = self.constants[register]
        if constant is not None and constant == self._loop_contents.constants[register]:
            return thresholds.LOOP_CONSTANT_COST.value + steps.fresh_cost(constant)
        cost = 0.0
        if self._loop_contents.variables[register] is not None:
            cost += _LOOP_VARIABLE_COST
        if constant is not None:
            cost += _STRAY_CONSTANT_COST
        return cost

    def victim(self) -> int:
        """Belady's rule. No register is free."""
        unlocked = [register for register in self.usable if not self.locked >> register & 1]
        return max(unlocked, key=self.expendability)

    def expendability(self, register: int) -> int:
        variable = self.variables[register]
        assert variable is not None
        distance = self.next_use[variable] - self.position
        needs_store = self.is_dirty(register)
        if self._thrifty:
            # A variable that the loop never assigns can be stored before it, once the critic has seen it evicted.
            needs_store = needs_store and (self.assigned is None or variable in self.assigned)
            return distance if needs_store else thresholds.THRIFTY_DISTANCE_FACTOR.value * distance
        return distance if needs_store else _CLEAN_DISTANCE_FACTOR * distance

    def evict(self, register: int) -> None:
        variable = self.variables[register]
        assert variable is not None
        self._critic.note_eviction(variable)
        if self.is_dirty(register):
            if self.pending:
                self._spill_at_checkpoint(register)
            else:
                self.spill(register)
        self.place(register, None)

    def _spill_at_checkpoint(self, register: int) -> None:
        pending_variable = self.variables[A]
        pending_is_dirty = self.is_dirty(A)
        later = self._code[self._checkpoint :]
        del self._code[self._checkpoint :]
        self.forget_accumulator()
        self.spill(register)
        self.emit_fresh(later)
        self.place(A, pending_variable, pending_is_dirty)
        self.pending = True

    def release(self, variable: Var) -> None:
        """The variable is dead."""
        register = self.find(variable)
        if register:
            self.place(register, None)
        if self.variables[A] is variable:
            self.forget_accumulator()

    # Rematerialisation

    def rematerialise(self, register: int, target: int) -> None:
        """Build a constant, from one that is at hand if that is shorter. May use the accumulator unless pending."""
        source, sequence = self._nearest_constant(register, target)
        if source is None:
            self.emit("RST", register)
        elif source != register:
            self.emit("GET", source)
            if register != A:
                self.emit("PUT", register)
                self.forget_accumulator()
        self.emit_steps(sequence, register)
        self.place(register, None)
        self.constants[register] = target

    def _nearest_constant(self, register: int, target: int) -> tuple[int | None, str]:
        """The register to start from, or None to start from 0, and the steps from there."""
        best_source = None
        best_sequence = steps.from_zero(target)
        best_cost = self.target.costs["RST"] + len(best_sequence)
        for source, constant in enumerate(self.constants):
            if constant is None or not self._may_build_on(source, register):
                continue
            sequence = steps.between(constant, target)
            if sequence is None:
                continue
            cost = self._move_cost(source, register) + len(sequence)
            if cost < best_cost:
                best_source = source
                best_sequence = sequence
                best_cost = cost
        return best_source, best_sequence

    def _move_cost(self, source: int, destination: int) -> int:
        if source == destination:
            return 0
        costs = self.target.costs
        return costs["GET"] if destination == A else costs["GET"] + costs["PUT"]

    def _may_build_on(self, source: int, register: int) -> bool:
        if source == A:
            return register == A and bool(self.free())  # the second rule of the checkpoint
        passes_through_accumulator = register not in (source, A)
        return not (passes_through_accumulator and self.pending)

    def _cost_in_place(self, register: int, target: int) -> float:
        constant = self.constants[register]
        sequence = None if constant is None else steps.between(constant, target)
        cost = steps.fresh_cost(target) if sequence is None else len(sequence)
        return cost + self.reluctance(register)

    def constant_register(self, target: int) -> int:
        """Locks and gives a register that holds `target`."""
        register = self.find_constant(target)
        if register:
            self.lock(register)
            return register
        free = self.free()
        register = min(free, key=lambda r: self._cost_in_place(r, target)) if free else self.take()
        self.lock(register)
        self.rematerialise(register, target)
        return register

    # Spills and reloads

    def load_cell(self, address: int) -> None:
        """The address goes to a register that nothing else wants, if there is one: the next may be close to it."""
        if self.target.addresses_directly(address):
            self.emit_fresh([DirectAccess("LOAD", address, self.source_line)])
            self.forget_accumulator()
            return
        register = self.find_constant(address)
        if not register:
            unwanted = [r for r in self.free() if self.reluctance(r) < _LOOP_VARIABLE_COST]
            register = min(unwanted, key=lambda r: self._cost_in_place(r, address), default=A)
            self.rematerialise(register, address)
        self.emit("LOAD", register)
        self.forget_accumulator()

    def reload(self, variable: Var) -> None:
        """Into the accumulator."""
        cell = self._cells.access(variable, self._frequency)
        if self._cell_address is not None:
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
            self.rematerialise(A, cell)
            self.emit("ADD", STACK_POINTER)
        self.forget_accumulator()

    def spill(self, register: int) -> None:
        """Store a register's variable, with no need of another register. It stays where it is, and is clean.

        If it is then evicted, the peephole pass drops any code that put it back.
        """
        variable = self.variables[register]
        assert variable is not None and not self.pending
        self._critic.note_store(variable)
        cell = self._cells.access(variable, self._frequency)
        if self._cell_address is not None:
            self._spill_to_address(register, self._cell_address(cell))
        elif cell <= thresholds.LONGEST_SPILL_WALK.value:
            self._spill_near_stack_pointer(register, cell)
        else:
            self._spill_far_from_stack_pointer(register, cell)
        self.forget_accumulator()
        self.place(register, variable)

    def _spill_to_address(self, register: int, address: int) -> None:
        self.emit("GET", register)
        if self.target.addresses_directly(address):
            self.append(DirectAccess("STORE", address, self.source_line))
            return
        self.pending = True  # so that the address is built without the accumulator
        has_spare = any(self.reluctance(r) < thresholds.LOOP_CONSTANT_COST.value for r in self.free())
        if has_spare or self.find_constant(address):
            locked = self.locked
            self.emit("STORE", self.constant_register(address))
            self.locked = locked
        else:  # the variable's own register holds the address for a moment
            self.rematerialise(register, address)
            self.emit("STORE", register)
            self.emit("PUT", register)

    def _spill_near_stack_pointer(self, register: int, cell: int) -> None:
        self.emit("GET", register)
        self.emit_steps("+" * cell, STACK_POINTER)
        self.emit("STORE", STACK_POINTER)
        self.emit_steps("-" * cell, STACK_POINTER)

    def _spill_far_from_stack_pointer(self, register: int, cell: int) -> None:
        # Move the stack pointer to the cell, and store.
        self._frame_address(cell)
        self.emit("PUT", STACK_POINTER)
        self.emit("GET", register)
        self.emit("STORE", STACK_POINTER)
        # Move it back, with the offset in the variable's own register.
        self.emit("RST", register)
        self.emit_steps(steps.from_zero(cell), register)
        self.emit("GET", STACK_POINTER)
        self.emit("SUB", register)
        self.emit("PUT", STACK_POINTER)
        # Reload the variable.
        self.emit("ADD", register)
        self.emit("LOAD", A)
        self.emit("PUT", register)

    # Operands and results

    def settle(self, needed: bool = False) -> None:
        """Give a pending variable a register, unless it is in memory too and the others are wanted sooner."""
        if not self.pending:
            return
        variable = self.variables[A]
        assert variable is not None
        dirty = self.is_dirty(A)
        locked = self.locked
        if needed or dirty or self.free() or self.expendability(A) < self.expendability(self.victim()):
            register = self.take(variable)
            self.emit("PUT", register)
            self.define(register, variable, dirty)
        self.pending = False
        self.locked = locked

    def define(self, register: int, variable: Var, dirty: bool = True) -> None:
        self.place(register, variable, dirty)
        if register == A:
            self.pending = True
        else:
            self.hints.setdefault(variable, register)

    def to_register(self, value: Value) -> int:
        """Locks and gives a register that holds `value`."""
        if isinstance(value, Const):
            return self.constant_register(value.value)
        register = self.find(value)
        if not register:
            self.to_accumulator(value)
            self.settle(needed=True)
            register = self.find(value)
        self.lock(register)
        return register

    def to_accumulator(self, value: Value) -> None:
        """Always emits a GET for a value in a register, as a checkpoint; the peephole pass drops needless ones."""
        if self.pending and self.variables[A] is value:
            return
        self.settle()
        if isinstance(value, Const):
            self.rematerialise(A, value.value)
            return
        assert isinstance(value, Var)
        register = self.find(value)
        if register:
            self.emit("GET", register)
            self.place(A, value)
        else:
            self.reload(value)
            self.pending = True
