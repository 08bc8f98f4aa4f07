"""The machine code for each selected instruction, given what the registers hold.

Each method gets its operands into place, emits, and then calls `_finish`, which frees the operands that died and
records the result. planning/program.py describes the calling convention.
"""

from enum import IntEnum

from backends.vm import frame, linkage, steps, thresholds
from backends.vm.allocation.distances import length
from backends.vm.allocation.facts import RoutineFacts
from backends.vm.allocation.feedback import Critic
from backends.vm.allocation.registers import Registers
from backends.vm.allocation.transfers import arrange
from backends.vm.code import (
    ONLY_A,
    OUTSIDE,
    A,
    DirectAccess,
    Effects,
    Jump,
    MachineBlock,
    Macro,
    Primitive,
    TemplateMacro,
    registers_up_to,
)
from backends.vm.naturals import number
from backends.vm.selection import selected
from backends.vm.selection.selected import Instruction, Terminator
from ir.named_tuple import NamedTuple
from ir.values import Const, Value, Var

_DEAD = -1  # as a next use: an argument that its call uses last, which is sooner than any other


class _Gain(IntEnum):
    """How much is saved if an operand, and not the other, is the one in the accumulator; by where it is now."""

    IN_REGISTER = 0
    IN_REGISTER_AND_ACCUMULATOR = 1
    UNBUILT_CONSTANT = 2
    ONLY_IN_ACCUMULATOR = 3
    IN_MEMORY = 4


class _Survivor(NamedTuple):
    """A variable in a register that outlives a call."""

    next_use: int
    register: int
    variable: Var


class Emitter:
    def __init__(self, facts: RoutineFacts, registers: Registers, critic: Critic) -> None:
        self.registers = registers
        self._critic = critic
        self._target = facts.target
        self._callee = facts.callee
        self._framed = facts.cell_address is None

    def emit_body(self, body: list[Instruction]) -> None:
        for position, instruction in enumerate(body):
            if isinstance(instruction, selected.TemplateUse):
                self._begin(instruction)
                self._use_template(instruction, _definitions_of_outputs(instruction, body[position + 1 : position + 2]))
            elif not isinstance(instruction, selected.SecondResult):
                self._begin(instruction)
                self._emit(instruction)
            self.registers.position += length(instruction)

    def _emit(self, instruction: Instruction) -> None:
        if isinstance(instruction, selected.ApplySteps):
            self._steps(instruction)
        elif isinstance(instruction, selected.Copy):
            self._copy(instruction)
        elif isinstance(instruction, selected.Add):
            self._add(instruction)
        elif isinstance(instruction, selected.Subtract):
            self._subtract(instruction)
        elif isinstance(instruction, selected.Load):
            self._load(instruction)
        elif isinstance(instruction, selected.Store):
            self._store(instruction)
        elif isinstance(instruction, selected.Call):
            self._call(instruction)
        elif isinstance(instruction, selected.FrameCell):
            self._frame_cell(instruction)
        elif isinstance(instruction, selected.Read):
            self._read(instruction)
        else:
            assert isinstance(instruction, selected.Write)
            self._write(instruction)

    def _begin(self, instruction: Instruction) -> None:
        """A pending result gets a register, unless this instruction is its last use or leaves the accumulator alone."""
        registers = self.registers
        registers.locked = 0
        if registers.pending:
            pending = registers.variables[A]
            assert pending is not None
            keeps_accumulator = isinstance(instruction, (selected.Store, selected.Write))
            if pending not in instruction.args:
                registers.settle()
            elif not keeps_accumulator and _next_use(instruction, pending) is not None:
                registers.settle(needed=True)
        registers.source_line = instruction.source_line
        for arg in instruction.args:
            self._critic.note_use(arg)

    def _advance(self, instruction: Instruction) -> None:
        """From here on, the operands are judged by their uses after this instruction."""
        for position, arg in enumerate(instruction.args):
            if isinstance(arg, Var):
                next_use = instruction.next_uses[position]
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
        if instruction.result is not None and instruction.result_use is not None:
            self.registers.next_use[instruction.result] = instruction.result_use
            self.registers.define(register, instruction.result)

    def _consume(self, instruction: Instruction, value: Value) -> None:
        """Bring into the accumulator a value that is about to be overwritten there."""
        registers = self.registers
        registers.to_accumulator(value)
        if not registers.pending or not isinstance(value, Var):
            return
        next_use = _next_use(instruction, value)
        if next_use is not None:
            registers.next_use[value] = next_use
            registers.settle()
            if registers.find(value):
                registers.to_accumulator(value)

    def _dying_register(self, instruction: Instruction) -> int:
        """The register of the first operand, if the instruction may overwrite it; otherwise the accumulator."""
        x = instruction.args[0]
        if isinstance(x, Var) and instruction.next_uses[0] is None:
            return self.registers.find(x)
        return A

    def _gain(self, value: Value) -> _Gain:
        in_accumulator = self.registers.variables[A] is value
        if self.registers.find(value):
            return _Gain.IN_REGISTER_AND_ACCUMULATOR if in_accumulator else _Gain.IN_REGISTER
        if isinstance(value, Const):
            return _Gain.UNBUILT_CONSTANT
        return _Gain.ONLY_IN_ACCUMULATOR if in_accumulator else _Gain.IN_MEMORY

    def _combine(self, instruction: Instruction, x: Value, mnemonic: str, y: Value, plus_one: bool = False) -> None:
        """Leave in the accumulator the sum or the difference of y and x, or of y and x + 1."""
        register = self.registers.to_register(y)
        self._consume(instruction, x)
        if plus_one:
            self.registers.emit_steps("+", A)
        self.registers.emit(mnemonic, register)

    def _macro(self, body: list[Primitive | Jump], reads: int) -> None:
        self.registers.append(Macro(body, Effects(reads, writes=0), self.registers.source_line))

    # Arithmetic

    def _copy(self, instruction: selected.Copy) -> None:
        x = instruction.args[0]
        register = self._dying_register(instruction)
        if isinstance(x, Const):
            register = self.registers.take(instruction.result)
            self.registers.rematerialise(register, x.value)
        elif register == A:
            self._consume(instruction, x)
        self._finish(instruction, register)

    def _steps(self, instruction: selected.ApplySteps) -> None:
        register = self._dying_register(instruction)
        if register == A:
            self._consume(instruction, instruction.args[0])
        self.registers.emit_steps(instruction.sequence, register)
        self._finish(instruction, register)

    def _add(self, instruction: selected.Add) -> None:
        x, y = instruction.args
        if self._gain(y) > self._gain(x):
            x, y = y, x
        self._combine(instruction, x, "ADD", y)
        self._finish(instruction)

    def _subtract(self, instruction: selected.Subtract) -> None:
        x, y = instruction.args
        self._combine(instruction, x, "SUB", y)
        self._finish(instruction)

    # Templates

    def _use_template(self, instruction: selected.TemplateUse, outputs: dict[str, Instruction]) -> None:
        if isinstance(instruction, selected.CallTemplate):
            roles = self._call_template(instruction)
        else:
            roles = self._expand_template(instruction, outputs)
        for role, definition in outputs.items():
            self._define(definition, roles.get(role, A))

    def _expand_template(self, instruction: selected.TemplateUse, outputs: dict[str, Instruction]) -> dict[str, int]:
        """Gives the register of each role."""
        registers = self.registers
        template = instruction.template
        roles = self._fill_roles(instruction, {role: definition.result for role, definition in outputs.items()})
        # An empty macro tells the later stages that whatever the working registers held is dead.
        working = sum(1 << register for role, register in roles.items() if role not in template.inputs)
        undefine = TemplateMacro([], Effects(reads=0, writes=working), registers.source_line)
        registers.emit_fresh([undefine, *template.instantiate(roles, registers.source_line)])
        registers.forget_accumulator()
        for role, register in roles.items():
            if role not in template.kept:
                registers.place(register, None)
        return roles

    def _fill_roles(self, instruction: selected.TemplateUse, purposes: dict[str, Var | None]) -> dict[str, int]:
        """Lock a register for each role, and put the inputs in theirs."""
        registers = self.registers
        template = instruction.template
        inputs = dict(zip(template.inputs, instruction.args, strict=True))
        registers.settle(needed=True)
        roles = {}
        for role, x in inputs.items():
            if isinstance(x, Var) or role in template.kept:
                roles[role] = registers.to_register(x)
        self._advance(instruction)
        for role in template.roles:
            if role not in roles:
                roles[role] = registers.take(purposes.get(role))
        for role, x in inputs.items():
            if role in template.kept:
                continue
            if isinstance(x, Const):
                registers.rematerialise(roles[role], x.value)
            else:
                roles[role] = self._expendable_copy(roles, role, purposes.get(role))
        return roles

    def _expendable_copy(self, roles: dict[str, int], role: str, purpose: Value | None) -> int:
        """A register with the value of `role`, which the template may destroy."""
        registers = self.registers
        source = roles[role]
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

    def _call_template(self, instruction: selected.CallTemplate) -> dict[str, int]:
        """Gives the register of each role."""
        template = instruction.template
        link = template.shared_link()
        clobbers = registers_up_to(link)
        self._pass_arguments(instruction, clobbers)
        effects = Effects(_argument_registers(instruction), clobbers)
        self.registers.extend(linkage.call(self._target, template, link, effects, instruction.source_line))
        self.registers.forget_accumulator()
        return template.shared_registers()

    # Memory and I/O

    def _frame_cell(self, instruction: selected.FrameCell) -> None:
        self.registers.emit_fresh([frame.FrameAddress(instruction.offset, instruction.source_line)])
        self._finish(instruction)

    def _load(self, instruction: selected.Load) -> None:
        registers = self.registers
        x = instruction.args[0]
        if isinstance(x, Const):
            registers.load_cell(steps.apply(instruction.to_address, x.value))
        elif not instruction.to_address and registers.find(x):
            registers.emit("LOAD", registers.find(x))
        else:
            self._consume(instruction, x)
            registers.emit_steps(instruction.to_address, A)
            registers.emit("LOAD", A)
        self._finish(instruction)

    def _store(self, instruction: selected.Store) -> None:
        registers = self.registers
        x, value = instruction.args
        address = steps.apply(instruction.to_address, x.value) if isinstance(x, Const) else None
        if address is not None and self._target.addresses_directly(address):
            registers.to_accumulator(value)
            registers.append(DirectAccess("STORE", address, instruction.source_line))
        else:
            register = registers.to_register(x)
            registers.to_accumulator(value)
            registers.emit_steps(instruction.to_address, register)
            registers.emit("STORE", register)
            registers.emit_steps(steps.undoing(instruction.to_address), register)
        self._advance(instruction)

    def _read(self, instruction: selected.Read) -> None:
        self.registers.emit("READ")
        self._finish(instruction)

    def _write(self, instruction: selected.Write) -> None:
        self.registers.to_accumulator(instruction.args[0])
        self.registers.emit("WRITE")
        self._advance(instruction)

    # Calls

    def _call(self, instruction: selected.Call) -> None:
        registers = self.registers
        function = instruction.function
        callee = self._callee(function)
        # In an indirect call, the routine's address arrives in the register that then takes the return address.
        link = len(instruction.args) if function is None else len(instruction.args) + 1
        self._pass_arguments(instruction, callee.clobbers | registers_up_to(link))
        moves_stack = self._framed and callee.uses_stack
        if moves_stack:
            registers.append(frame.GrowStack(instruction.source_line))
        writes = callee.clobbers | 1 << link | ONLY_A
        effects = Effects(registers_up_to(link - 1) & ~ONLY_A, writes)
        line = instruction.source_line
        if function is None:
            registers.emit_fresh(linkage.indirect_call(self._target, link, effects, line))
        else:
            registers.extend(linkage.call(self._target, function, link, effects, line))
        if instruction.result_use is not None:
            registers.extend(linkage.fetch_result(self._target, line))
        registers.forget_accumulator()
        if moves_stack:
            registers.append(frame.ShrinkStack(instruction.source_line))
        self._define(instruction, A)

    def _pass_arguments(self, instruction: Instruction, clobbers: int) -> None:
        """Variables that outlive the call go to registers that it spares, the soonest needed first, or to memory."""
        registers = self.registers
        registers.settle(needed=True)
        survivors = self._survivors(instruction)
        spared = [register for register in registers.usable if not clobbers >> register & 1]
        staying = survivors[: len(spared)]
        for survivor in survivors[len(spared) :]:
            self._critic.note_eviction(survivor.variable)
            if registers.is_dirty(survivor.register):
                registers.spill(survivor.register)

        wanted: dict[int, Value] = {}
        for survivor in staying:
            if survivor.register in spared:
                wanted[survivor.register] = survivor.variable
        vacant = [register for register in spared if register not in wanted]
        for survivor in staying:
            if survivor.register not in spared:
                wanted[vacant.pop()] = survivor.variable
        wanted.update(enumerate(instruction.args, 1))
        arrange(registers, wanted)
        for register in registers.usable:
            if register not in spared:
                registers.place(register, None)

    def _survivors(self, call: Instruction) -> list[_Survivor]:
        """The soonest needed come first."""
        registers = self.registers
        for arg, next_use in zip(call.args, call.next_uses, strict=True):
            if isinstance(arg, Var):
                registers.next_use[arg] = _DEAD if next_use is None else next_use
        survivors = []
        for register in registers.usable:
            variable = registers.variables[register]
            if variable is not None and registers.next_use[variable] != _DEAD:
                survivors.append(_Survivor(registers.next_use[variable], register, variable))
        return sorted(survivors, key=lambda survivor: survivor.next_use)

    # Terminators

    def emit_terminator(
        self, terminator: Terminator, block: MachineBlock, targets: list[MachineBlock]
    ) -> list[MachineBlock]:
        """Ends `block`. Gives it, followed by the second block that a test for equality takes."""
        block.source_line = terminator.source_line
        if isinstance(terminator, selected.Goto):
            self.registers.locked = 0
            self.registers.settle()
            block.targets = targets
            return [block]
        if isinstance(terminator, selected.Decided):
            return []
        self._begin(terminator)
        if not targets:
            self._leave(terminator, block)
            return [block]
        if isinstance(terminator, selected.ThreeWay):
            return self._branch_three_ways(terminator, block, targets)
        yes, no = targets
        blocks = [block]
        if isinstance(terminator, selected.IfAtLeast):
            self._positive_if_at_least(terminator)
            block.targets = [yes, no]
        elif isinstance(terminator, selected.IfGreater):
            self._branch_if_greater(terminator, block, yes, no)
        else:
            self._one_if_equal(terminator)
            blocks.append(_branch_on_one(block, no, yes, no))
        self._finish(terminator)
        return blocks

    def _leave(self, terminator: Terminator, block: MachineBlock) -> None:
        if isinstance(terminator, selected.Return):
            self._return(terminator)
        elif isinstance(terminator, selected.TailCall):
            self._tail_call(terminator)
        elif isinstance(terminator, selected.Halt):
            self._macro([Primitive("HALT")], reads=0)
        else:
            self._macro([Jump("JUMP", OUTSIDE)], reads=0)
            block.aborts = True

    def _return(self, terminator: selected.Return) -> None:
        return_address, *results = terminator.args
        link = self.registers.to_register(return_address)
        if results:
            self.registers.to_accumulator(results[0])
        self.registers.extend(linkage.leave(self._target, link, ONLY_A if results else 0, terminator.source_line))

    def _tail_call(self, terminator: selected.TailCall) -> None:
        self.registers.settle(needed=True)
        arrange(self.registers, dict(enumerate(terminator.args, 1)))
        if terminator.function is None:
            last = len(terminator.args)
            passed = _argument_registers(terminator) & ~(1 << last)
            self.registers.extend(linkage.jump_to(self._target, last, passed, terminator.source_line))
        else:
            self._macro([Jump("JUMP", terminator.function)], _argument_registers(terminator))

    def _positive_if_at_least(self, test: selected.IfAtLeast) -> None:
        x = test.args[0]
        sequence = steps.threshold(test.bound)
        if len(sequence) > self._target.costs["SUB"] and self.registers.find_constant(test.bound - 1):
            self._combine(test, x, "SUB", number(test.bound - 1))
        else:
            self._consume(test, x)
            self.registers.emit_steps(sequence, A)

    def _branch_if_greater(
        self, test: selected.IfGreater, block: MachineBlock, yes: MachineBlock, no: MachineBlock
    ) -> None:
        """x > y exactly if x - y is positive, and exactly if y + 1 - x is not."""
        x, y = test.args
        if test.minuend is None:
            from_y = self._gain(y) > max(self._gain(x), _Gain.UNBUILT_CONSTANT)
        else:
            from_y = test.minuend == 1
        if from_y:
            self._combine(test, y, "SUB", x, plus_one=True)
            block.targets = [no, yes]
        else:
            self._combine(test, x, "SUB", y)
            block.targets = [yes, no]

    def _branch_three_ways(
        self, test: selected.ThreeWay, block: MachineBlock, outcomes: list[MachineBlock]
    ) -> list[MachineBlock]:
        x, y = test.args
        less, equal, greater = outcomes
        if self._gain(y) > self._gain(x):
            x, y = y, x
            less, greater = greater, less
        self._combine(test, x, "SUB", y, plus_one=True)
        self._finish(test)
        return [block, _branch_on_one(block, less, equal, greater)]

    def _one_if_equal(self, test: Terminator) -> None:
        """Leave x + 1 - y in the accumulator, or the same with the operands swapped."""
        x, y = test.args
        if isinstance(y, Const) and y.value <= thresholds.LONGEST_COUNTDOWN.value:
            self._consume(test, x)
            self.registers.emit_steps("-" * (y.value - 1), A)
            return
        if self._gain(y) > self._gain(x):
            x, y = y, x
        if isinstance(x, Const) and not self.registers.find(x):
            self._combine(test, number(x.value + 1), "SUB", y)
        else:
            self._combine(test, x, "SUB", y, plus_one=True)


def _branch_on_one(block: MachineBlock, zero: MachineBlock, one: MachineBlock, more: MachineBlock) -> MachineBlock:
    """The accumulator is 1 if it is positive, and is no longer so after a DEC. Gives the block of the second test."""
    second = MachineBlock((block.frequency + one.frequency) / 2)
    second.instructions.append(Primitive("DEC", A, block.source_line))
    second.source_line = block.source_line
    second.targets = [more, one]
    block.targets = [second, zero]
    return second


def _definitions_of_outputs(use: selected.TemplateUse, following: list[Instruction]) -> dict[str, Instruction]:
    """The instruction that defines each output of a template, by its role. An unused second output has none."""
    definitions: list[Instruction] = [use]
    if following and isinstance(following[0], selected.SecondResult):
        definitions.append(following[0])
    return dict(zip(use.template.outputs, definitions, strict=False))


def _argument_registers(call: Instruction) -> int:
    return registers_up_to(len(call.args)) & ~ONLY_A


def _next_use(instruction: Instruction, operand: Value) -> int | None:
    return instruction.next_uses[instruction.args.index(operand)]
