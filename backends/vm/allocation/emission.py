"""The machine code for each selected instruction, given what the registers hold.

Each method gets its operands into place, emits, and then calls `finish`, which frees the operands that died and records
the result.
"""

from __future__ import annotations

from collections.abc import Callable

from backends.vm import instructions as mi
from backends.vm import steps, thresholds
from backends.vm.allocation.distances import length
from backends.vm.allocation.registers import Registers
from backends.vm.code import ABORT, HALT, A, Chunk, Piece
from backends.vm.instructions import Instruction, number
from backends.vm.planning.program import Callee
from backends.vm.templates import Template
from ir.operations import Op
from ir.program import Function
from ir.values import Const, Value, Var
from runtime.vm.machine import COSTS


def shared_registers(template: Template) -> dict[str, int]:
    """The registers of a template's shared copy; the return address is in the next one."""
    return {role: register for register, role in enumerate(template.roles, 1)}


class Emitter:
    def __init__(self, registers: Registers, callee: Callable[[Function | None], Callee], framed: bool) -> None:
        self.registers, self._callee, self._framed = registers, callee, framed
        self.on_use: Callable[[Value], object] = lambda value: None
        self._second: Instruction | None = None
        self._handlers: dict[Op, Callable[[Instruction], None]] = {
            mi.COPY: self._copy,
            mi.STEPS: self._steps,
            mi.ADD: self._add,
            mi.SUB: self._subtract,
            mi.TEMPLATE: self._template,
            mi.MEMORY_TEMPLATE: self._template,
            mi.SECOND: lambda instruction: None,
            mi.FRAME: self._frame,
            mi.LOAD: self._load,
            mi.STORE: self._store,
            mi.READ: self._read,
            mi.WRITE: self._write,
            mi.CALL: self._call,
            mi.SHARED: self._shared,
        }

    def straight_code(self, instructions: list[Instruction]) -> None:
        """All but the terminator."""
        for instruction, following in zip(instructions, instructions[1:], strict=False):
            self._second = following if following.op is mi.SECOND else None
            if instruction.op is not mi.SECOND:
                self._begin(instruction)
            self._handlers[instruction.op](instruction)
            self.registers.position += length(instruction)

    def _begin(self, instruction: Instruction) -> None:
        registers, args = self.registers, instruction.args
        registers.locked = 0
        if registers.pending:
            pending = registers.variables[A]
            if pending not in args:
                registers.settle()
            elif instruction.op not in (mi.STORE, mi.WRITE) and _lives_on(instruction, pending):
                registers.settle(needed=True)
        registers.source_line = instruction.span.line
        for arg in args:
            self.on_use(arg)

    def _advance(self, instruction: Instruction) -> None:
        """From here on, the operands are judged by their uses after this instruction."""
        for arg, next_use in zip(instruction.args, instruction.next_uses, strict=False):
            if type(arg) is Var:
                if next_use is None:
                    self.registers.release(arg)
                else:
                    self.registers.next_use[arg] = next_use

    def _finish(self, instruction: Instruction, register: int = A) -> None:
        """For an instruction that leaves its result in `register`."""
        self._advance(instruction)
        if register == A:
            self.registers.forget_accumulator()
        self._define(instruction, register)

    def _define(self, instruction: Instruction, register: int) -> None:
        result, next_use = instruction.result, instruction.next_uses[-1]
        if result is not None and next_use is not None:
            self.registers.next_use[result] = next_use
            self.registers.define(register, result)

    def _consume(self, instruction: Instruction, value: Value) -> None:
        """Bring into the accumulator a value that is about to be overwritten there."""
        registers = self.registers
        registers.to_accumulator(value)
        if registers.pending and isinstance(value, Var) and _lives_on(instruction, value):
            registers.next_use[value] = instruction.next_uses[instruction.args.index(value)] or 0
            registers.settle()
            if registers.find(value):
                registers.to_accumulator(value)

    def _dying_register(self, instruction: Instruction) -> int:
        """The register of the first operand, if the instruction may overwrite it."""
        x = instruction.args[0]
        return self.registers.find(x) if type(x) is Var and instruction.next_uses[0] is None else 0

    def _affinity(self, value: Value) -> int:
        """How much is saved if `value`, and not the other operand, is the one in the accumulator."""
        registers = self.registers
        if registers.find(value):
            return 1 if registers.variables[A] is value else 0
        return 2 if type(value) is Const else 3 if registers.variables[A] is value else 4

    def _combine(self, instruction: Instruction, x: Value, before: str, mnemonic: str, y: Value) -> None:
        register = self.registers.to_register(y)
        self._consume(instruction, x)
        self.registers.emit_steps(before, A)
        self.registers.emit(mnemonic, register)

    # Arithmetic

    def _copy(self, instruction: Instruction) -> None:
        registers, x = self.registers, instruction.args[0]
        register = self._dying_register(instruction)
        if type(x) is Const:
            register = registers.take(instruction.result)
            registers.synthesise(register, x.value)
        elif not register:
            self._consume(instruction, x)
        self._finish(instruction, register)

    def _steps(self, instruction: Instruction) -> None:
        register = self._dying_register(instruction)
        if not register:
            self._consume(instruction, instruction.args[0])
        self.registers.emit_steps(instruction.detail, register)
        self._finish(instruction, register)

    def _add(self, instruction: Instruction) -> None:
        x, y = instruction.args
        if self._affinity(y) > self._affinity(x):
            x, y = y, x
        self._combine(instruction, x, "", "ADD", y)
        self._finish(instruction)

    def _subtract(self, instruction: Instruction) -> None:
        self._combine(instruction, instruction.args[0], "", "SUB", instruction.args[1])
        self._finish(instruction)

    def _template(self, instruction: Instruction) -> None:
        registers, template = self.registers, instruction.detail
        results = dict(zip(template.outputs, filter(None, (instruction, self._second)), strict=False))
        purposes = {role: definition.result for role, definition in results.items()}
        inputs = list(zip(template.inputs, instruction.args, strict=True))
        registers.settle(needed=True)
        roles = {role: registers.to_register(x) for role, x in inputs if type(x) is Var or role in template.kept}
        self._advance(instruction)
        for role in template.roles:
            if role not in roles:
                roles[role] = registers.take(purposes.get(role))
        for role, x in inputs:
            if role not in template.kept:
                if type(x) is Const:
                    registers.synthesise(roles[role], x.value)
                else:
                    roles[role] = self._expendable_copy(roles, role, purposes.get(role))
        registers.emit_fresh(template.instantiate(roles, registers.source_line))
        registers.forget_accumulator()
        for role, register in roles.items():
            if role not in template.kept:
                registers.place(register, None)
        for role, definition in results.items():
            self._define(definition, roles.get(role, A))

    def _expendable_copy(self, roles: dict[str, int], role: str, purpose: Value | None) -> int:
        """A register with the value of `role`, which the template may destroy."""
        registers, source = self.registers, roles[role]
        if list(roles.values()).count(source) == 1:
            if registers.variables[source] is None:
                return source
            if not registers.free() and registers.expendability(source) >= registers.expendability(registers.victim()):
                registers.evict(source)
                return source
        copy = registers.take(purpose)
        registers.emit("GET", source)
        registers.emit("PUT", copy)
        registers.forget_accumulator()
        return copy

    # Memory and I/O

    def _frame(self, instruction: Instruction) -> None:
        self.registers.emit("FRAME", instruction.detail)
        self._finish(instruction)

    def _load(self, instruction: Instruction) -> None:
        registers, x = self.registers, instruction.args[0]
        if type(x) is Const:
            registers.load_cell(steps.apply(instruction.detail, x.value))
        elif not instruction.detail and registers.find(x):
            registers.emit("LOAD", registers.find(x))
        else:
            self._consume(instruction, x)
            registers.emit_steps(instruction.detail, A)
            registers.emit("LOAD", A)
        self._finish(instruction)

    def _store(self, instruction: Instruction) -> None:
        registers, (x, value) = self.registers, instruction.args
        register = registers.to_register(x)
        registers.to_accumulator(value)
        registers.emit_steps(instruction.detail, register)
        registers.emit("STORE", register)
        registers.emit_steps(steps.undoing(instruction.detail), register)
        self._advance(instruction)

    def _read(self, instruction: Instruction) -> None:
        self.registers.emit("READ")
        self._finish(instruction)

    def _write(self, instruction: Instruction) -> None:
        self.registers.to_accumulator(instruction.args[0])
        self.registers.emit("WRITE")
        self._advance(instruction)

    # Calls

    def _call(self, instruction: Instruction) -> None:
        registers, function = self.registers, instruction.detail
        callee = self._callee(function)
        link = len(instruction.args) + (function is not None)
        self._pass_arguments(instruction, callee.clobbers | (2 << link) - 1)
        moves_stack = self._framed and callee.uses_stack
        if moves_stack:
            registers.emit("GROW")
        if function is None:
            registers.emit("GET", link)
        jump = ("JUMP", function) if function else ("JUMPR", A)
        reads = (1 << link) - 1 - (function is not None)
        self._enter(Piece([("STRK", link), jump], reads, callee.clobbers | 1 << link | 1))
        if moves_stack:
            registers.emit("SHRINK")
        self._define(instruction, A)

    def _shared(self, instruction: Instruction) -> None:
        template = instruction.detail
        roles = shared_registers(template)
        link = len(roles) + 1
        clobbers = (2 << link) - 1
        self._pass_arguments(instruction, clobbers)
        self._enter(Piece([("STRK", link), ("JUMP", template)], (2 << len(template.inputs)) - 2, clobbers))
        for role, definition in zip(template.outputs, filter(None, (instruction, self._second)), strict=False):
            self._define(definition, roles[role])

    def _pass_arguments(self, instruction: Instruction, clobbers: int) -> None:
        """Variables that outlive the call go to registers that it spares, the soonest needed first, or to memory."""
        registers = self.registers
        registers.settle(needed=True)
        for arg, next_use in zip(instruction.args, instruction.next_uses, strict=False):
            if type(arg) is Var:
                registers.next_use[arg] = -1 if next_use is None else next_use
        survivors = [
            (registers.next_use[variable], register, variable)
            for register in registers.usable
            if (variable := registers.variables[register]) and registers.next_use[variable] >= 0
        ]
        spared = [register for register in registers.usable if not clobbers >> register & 1]
        survivors.sort(key=lambda survivor: survivor[:2])
        staying, leaving = survivors[: len(spared)], survivors[len(spared) :]
        for _, register, variable in leaving:
            registers.on_evict(variable)
            if registers.is_unsaved(register):
                registers.save(register)
        wanted: dict[int, Value] = {register: variable for _, register, variable in staying if register in spared}
        vacant = [register for register in spared if register not in wanted]
        wanted.update((vacant.pop(), variable) for _, register, variable in staying if register not in spared)
        wanted.update(enumerate(instruction.args, 1))
        registers.arrange(wanted)
        for register in registers.usable:
            if clobbers >> register & 1:
                registers.place(register, None)

    def _enter(self, call: Piece) -> None:
        self.registers.emit("PIECE", call)
        self.registers.forget_accumulator()

    # Terminators

    def leave(self, instruction: Instruction) -> None:
        """For a terminator with no targets."""
        registers, op, args = self.registers, instruction.op, instruction.args
        self._begin(instruction)
        if op is mi.RETURN:
            link = registers.to_register(args[0])
            for result in args[1:]:
                registers.to_accumulator(result)
            registers.emit_steps("++", link)
            registers.emit("PIECE", Piece([("JUMPR", link)], 1 << link | len(args) - 1, 0))
        elif op is mi.TAILCALL:
            registers.settle(needed=True)
            registers.arrange(dict(enumerate(args, 1)))
            jump = ("JUMP", instruction.detail) if instruction.detail else ("JUMPR", len(args))
            registers.emit("PIECE", Piece([jump], (2 << len(args)) - 2, 0))
        else:
            registers.emit("PIECE", HALT if op is mi.HALT else ABORT)

    def branch(self, instruction: Instruction, chunk: Chunk, yes: Chunk, no: Chunk) -> Chunk | None:
        """Ends `chunk`, and gives the second one that a test for equality takes."""
        self._begin(instruction)
        second = None
        if instruction.op is mi.AT_LEAST:
            self._at_least(instruction)
            chunk.targets = [yes, no]
        elif instruction.op is mi.GREATER:
            chunk.targets = [yes, no] if self._greater(instruction) else [no, yes]
        else:
            self._one_if_equal(instruction)
            second = Chunk((chunk.frequency + yes.frequency) / 2)
            second.lines.append(("DEC", A, instruction.span.line))
            chunk.targets, second.targets, second.source_line = [second, no], [no, yes], instruction.span.line
        self._finish(instruction)
        return second

    def _at_least(self, instruction: Instruction) -> None:
        x, bound = instruction.args[0], instruction.detail
        test = steps.threshold(bound)
        if len(test) > COSTS["SUB"] and self.registers.find(number(bound - 1)):
            self._combine(instruction, x, "", "SUB", number(bound - 1))
        else:
            self._consume(instruction, x)
            self.registers.emit_steps(test, A)

    def _greater(self, instruction: Instruction) -> bool:
        """Whether the accumulator is positive if x > y. If not, it is y + 1 - x."""
        (x, y), minuend = instruction.args, instruction.detail
        if minuend == 1 or (minuend is None and self._affinity(y) > max(self._affinity(x), 2)):
            self._combine(instruction, y, "+", "SUB", x)
            return False
        self._combine(instruction, x, "", "SUB", y)
        return True

    def _one_if_equal(self, instruction: Instruction) -> None:
        x, y = instruction.args
        if type(y) is Const and y.value <= thresholds.LONGEST_COUNTDOWN.value:
            self._consume(instruction, x)
            self.registers.emit_steps("-" * (y.value - 1), A)
            return
        if self._affinity(y) > self._affinity(x):
            x, y = y, x
        if type(x) is Const and not self.registers.find(x):
            self._combine(instruction, number(x.value + 1), "", "SUB", y)
        else:
            self._combine(instruction, x, "+", "SUB", y)


def _lives_on(instruction: Instruction, value: Value | None) -> bool:
    return value is not None and instruction.next_uses[instruction.args.index(value)] is not None
