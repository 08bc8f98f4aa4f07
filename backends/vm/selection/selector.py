"""Instruction selection, by macro expansion: from the quads of an SSA routine to the instructions of selected.py.

Every quad is translated where it stands. A branch or a memory access then looks through the comparison or address
that it uses, and whatever that leaves unused is swept away at the end.

    t = mul x, 4                   t = ApplySteps x, "<<"
    c = lt t, 10           =>      IfAtLeast t, 10: no, yes
    branch c, yes, no

Invariant: the result is in SSA form and has the routine's control-flow graph; the routine itself is not changed.
"""

from __future__ import annotations

from backends.vm import templates
from backends.vm.naturals import number
from backends.vm.planning.memory import Memory
from backends.vm.planning.program import Program
from backends.vm.planning.usage import Object, constant_offset
from backends.vm.preparation import starts_unspecified
from backends.vm.selection import cleanup, selected
from backends.vm.selection.addressing import Address, Addressing, at, start_of
from backends.vm.selection.arithmetic import Arithmetic
from backends.vm.selection.scheduling import Schedules
from backends.vm.selection.selected import Phi, SelectedBlock, SelectedRoutine, Terminator
from ir import library
from ir import operations as ops
from ir.analysis.cfg import definitions
from ir.program import Block, Function, Quad
from ir.types import BOOL, PTR, open_element
from ir.values import Const, Global, Value, Var

_DIVISION_OUTPUT = {ops.DIV: "q", ops.UDIV: "q", ops.REM: "n", ops.UREM: "n"}


def select(program: Program, memory: Memory, function: Function, schedules: Schedules) -> SelectedRoutine:
    """A block that is in `schedules` is translated in that order."""
    frame_offsets: dict[Value, int] = {}
    object_cells = 0
    if function in program.framed:
        for slot in function.slots:
            frame_offsets[slot] = object_cells
            object_cells += max(slot.layout.cells, 1)

    selector = _Selector(program, memory, function, frame_offsets)
    blocks = selector.translate_blocks(schedules)
    parameters = []
    if function is not program.module.entry:
        parameters = [*function.params[: program.register_arguments], selector.return_address]
    routine = SelectedRoutine(function, blocks, parameters, object_cells)
    cleanup.sweep(routine)
    cleanup.match_subtractions(routine)
    return routine


class _Selector:
    def __init__(self, program: Program, memory: Memory, function: Function, frame_offsets: dict[Value, int]) -> None:
        self.program = program
        self.memory = memory
        self.function = function
        self.definitions = definitions(function)
        self.operands: dict[Value, Value] = {}  # what stands for each translated variable
        self.addresses: dict[Value, Address] = {}
        self.return_address = Var(PTR, "return address")
        self.emit = Arithmetic()
        self.addressing = Addressing(self.emit, memory, frame_offsets)
        # For each dividend and divisor of the current block: the outputs that it needs, and those that it has.
        self.wanted: dict[tuple[Value, Value], str] = {}
        self.divided: dict[tuple[Value, Value], dict[str, Value]] = {}

    def translate_blocks(self, schedules: Schedules) -> dict[Block, SelectedBlock]:
        order = self.program.order(self.function)
        blocks: dict[Block, SelectedBlock] = {}
        for block in order:
            self.emit.output = []
            if block is order[0]:
                self.prologue()
            blocks[block] = self.translate_block(schedules.get(block, block.quads))
        # A phi's argument may be defined in a later block, so the phis come last.
        for block in order:
            blocks[block].phis = [self.translate_phi(phi, blocks) for phi in block.phis]
        return {block: blocks[block] for block in self.function.blocks}

    def translate_block(self, quads: list[Quad]) -> SelectedBlock:
        emit = self.emit
        self.plan_divisions(quads)
        for quad in quads[:-1]:
            emit.source_line = quad.span.line
            result = self.translate(quad)
            if quad.result is not None and result is not None:
                self.operands[quad.result] = result
        emit.source_line = quads[-1].span.line
        terminator = self.translate_terminator(quads[-1])
        terminator.source_line = emit.source_line
        return SelectedBlock(emit.output, terminator)

    def prologue(self) -> None:
        module = self.program.module
        addressing = self.addressing
        self.emit.source_line = self.function.span.line
        for i, parameter in enumerate(self.function.params[self.program.register_arguments :]):
            self.operands[parameter] = addressing.load(addressing.static_cell(("argument", i)))
        if self.function is module.entry:
            if self.program.uses_heap:
                addressing.start_heap()
            for data in module.globals:
                self.initialise(data)

    def initialise(self, data: Global) -> None:
        given = len(data.initial)
        zeroed = not starts_unspecified(data.layout)
        scattered = data in self.memory.scattered
        offsets = self.memory.scattered[data] if scattered else range(given)
        for offset in offsets:
            if offset < given:
                self.addressing.store(start_of(data).plus(offset), self.operand(data.initial[offset]))
            elif zeroed:
                self.addressing.store(start_of(data).plus(offset), number(0))
        if zeroed and not scattered:
            self.addressing.clear(start_of(data).plus(given), number(data.layout.cells - given))

    def operand(self, value: Value) -> Value:
        if isinstance(value, Const):
            return number(value.value)
        if isinstance(value, Function):
            return number(self.program.jump_table[value])
        if isinstance(value, Object) or value in self.addresses:
            return self.addressing.pointer(self.address(value))
        return self.operands.get(value, value)

    def address(self, value: Value) -> Address:
        if isinstance(value, Object):
            return start_of(value)
        return self.addresses.get(value) or at(self.operand(value))

    def translate_phi(self, phi: Quad, blocks: dict[Block, SelectedBlock]) -> Phi:
        """An argument that takes code, as an address does, is computed at the end of its predecessor."""
        assert phi.result is not None
        args = []
        for arg, source in zip(phi.args, phi.targets, strict=True):
            self.emit.output = blocks[source].body
            self.emit.source_line = blocks[source].terminator.source_line
            args.append(self.operand(arg))
        return Phi(phi.result, args, phi.targets)

    def translate(self, quad: Quad) -> Value | None:
        if quad.op.has_layout or quad.op in (ops.LOAD, ops.STORE):
            return self.translate_memory(quad)
        if quad.op is ops.CALL:
            return self.call(quad)
        return self.translate_scalar(quad)

    def translate_scalar(self, quad: Quad) -> Value:
        op = quad.op
        emit = self.emit
        args = [self.operand(arg) for arg in quad.args]
        x = args[0]
        y = args[-1]
        if op is ops.CONVERT and quad.result and quad.result.type is BOOL:
            return emit.negate(emit.negate(x))
        if op in (ops.COPY, ops.CONVERT):
            return x
        if op is ops.ADD:
            return emit.add(x, y)
        if op is ops.SUB:
            return emit.subtract(x, y)
        if op is ops.MUL:
            return self.multiply(quad, x, y)
        if op in _DIVISION_OUTPUT:
            return self.divide(quad, x, y)
        if op in (ops.SHL, ops.SHR) and isinstance(y, Const):
            return emit.steps(x, ("<" if op is ops.SHL else ">") * y.value)
        if op in ops.COMPARISONS:
            return emit.compare(op, x, y)
        if op in (ops.AND, ops.OR, ops.XOR) and quad.args[0].type is BOOL:
            return emit.logic(op, x, y)
        if op is ops.NOT:
            return emit.negate(x)
        assert op is ops.SELECT, f"`{op}` of {quad.args[0].type} has not been lowered for the VM"
        return emit.template(templates.select(), args)

    def multiply(self, quad: Quad, x: Value, y: Value) -> Value:
        sites = self.program.sites
        if sites.short_factor.get(quad) == 0:
            x, y = y, x
        return self.emit.multiply(x, y, sites.multiplication(quad), quad in sites.shared)

    def plan_divisions(self, quads: list[Quad]) -> None:
        """One loop serves both the quotient and the remainder of the same operands."""
        self.wanted = {}
        self.divided = {}
        for quad in quads:
            if quad.op in _DIVISION_OUTPUT:
                key = (quad.args[0], quad.args[1])
                output = _DIVISION_OUTPUT[quad.op]
                self.wanted[key] = output if self.wanted.get(key, output) == output else "nq"

    def divide(self, quad: Quad, dividend: Value, divisor: Value) -> Value:
        key = (quad.args[0], quad.args[1])
        if key not in self.divided:
            sites = self.program.sites
            loop = sites.division(quad, self.wanted[key], self.definitions.get(quad.args[0]))
            self.divided[key] = self.emit.divide(dividend, divisor, loop, quad in sites.shared)
        return self.divided[key][_DIVISION_OUTPUT[quad.op]]

    def translate_memory(self, quad: Quad) -> Value | None:
        op = quad.op
        emit = self.emit
        addressing = self.addressing
        cells = quad.layout.cells if quad.layout else 1
        if op is ops.NEW:
            return addressing.allocate([self.operand(arg) for arg in quad.args], number(cells - len(quad.args)))
        if op is ops.NEW_ARRAY:
            count, *leading = (self.operand(arg) for arg in quad.args)
            elements = emit.multiply(count, number(open_element(quad.layout).cells))
            return addressing.allocate(leading, emit.subtract(emit.add(elements, number(cells)), number(len(leading))))
        address = self.address(quad.args[0])
        if op is ops.LOAD:
            return addressing.load(address)
        if op is ops.STORE:
            addressing.store(address, self.operand(quad.args[1]))
        elif op is ops.CLEAR:
            addressing.clear(address, number(cells))
        elif op is ops.MOVE:
            addressing.move(address, self.address(quad.args[1]), cells)
        elif quad.result is not None:
            offset = constant_offset(quad)
            if offset is None:
                index = emit.add(address.variable, emit.multiply(self.operand(quad.args[1]), number(cells)))
                address = address._replace(variable=index)
            self.addresses[quad.result] = address.plus(offset or 0)
        return None

    def call(self, quad: Quad) -> Value | None:
        callee = quad.args[0]
        if callee is library.READ_NAT:
            return self.emit.value(selected.Read([]))
        if callee is library.WRITE_NAT:
            self.emit.effect(selected.Write([self.operand(quad.args[1])]))
            return None
        if isinstance(callee, templates.Inline):
            return self.emit.template(callee.template, [self.operand(arg) for arg in quad.args[1:]])
        assert not isinstance(callee, library.LibraryRoutine), f"`{callee.name}` has not been lowered for the VM"
        operands, function = self.pass_arguments(quad, link=[])
        return self.emit.value(selected.Call(operands, function))

    def pass_arguments(self, quad: Quad, link: list[Value]) -> tuple[list[Value], Function | None]:
        """The operands of a call, and its callee if that is known."""
        callee = quad.args[0]
        in_registers = self.program.register_arguments
        for i, arg in enumerate(quad.args[1 + in_registers :]):
            self.addressing.store(self.addressing.static_cell(("argument", i)), self.operand(arg))
        operands = [self.operand(arg) for arg in quad.args[1 : 1 + in_registers]] + link
        if isinstance(callee, Function):
            return operands, callee
        return [*operands, self.operand(callee)], None

    def translate_terminator(self, quad: Quad) -> Terminator:
        op = quad.op
        if op is ops.BRANCH:
            return self.branch(quad.args[0], *quad.targets)
        if op is ops.JUMP:
            return selected.Goto([], quad.targets)
        if op in (ops.TRAP, ops.UNREACHABLE):
            return selected.Trap([])
        if self.function is self.program.module.entry:
            if op is ops.TAILCALL:
                self.call(quad)
            return selected.Halt([])
        if op is not ops.TAILCALL:
            return selected.Return([self.return_address, *map(self.operand, quad.args)])
        if isinstance(quad.args[0], library.LibraryRoutine):
            result = self.call(quad)
            return selected.Return([self.return_address] if result is None else [self.return_address, result])
        operands, function = self.pass_arguments(quad, link=[self.return_address])
        return selected.TailCall(operands, function)

    def branch(self, condition: Value, yes: Block, no: Block) -> Terminator:
        test = self.definitions.get(condition)
        while test is not None and test.op is ops.NOT:
            condition = test.args[0]
            yes, no = no, yes
            test = self.definitions.get(condition)
        if test is None or test.op not in ops.COMPARISONS:
            return selected.IfAtLeast(self.operand(condition), 1, (yes, no))
        op = test.op
        x, y = map(self.operand, test.args)
        if op in (ops.NE, ops.LE, ops.GE):
            op = ops.NEGATED[op]
            yes, no = no, yes
        if op is ops.EQ:
            return _if_equal(x, y, yes, no)
        if op is ops.LT:
            x, y = y, x
        return _if_greater(x, y, yes, no)


def _if_equal(x: Value, y: Value, yes: Block, no: Block) -> Terminator:
    if isinstance(x, Const):
        x, y = y, x
    if y is number(0):
        return selected.IfAtLeast(x, 1, (no, yes))
    return selected.IfEqual([x, y], (yes, no))


def _if_greater(x: Value, y: Value, yes: Block, no: Block) -> Terminator:
    if isinstance(y, Const):
        return selected.IfAtLeast(x, y.value + 1, (yes, no))
    if isinstance(x, Const) and x.value > 0:
        return selected.IfAtLeast(y, x.value, (no, yes))
    return selected.IfGreater([x, y], (yes, no))
