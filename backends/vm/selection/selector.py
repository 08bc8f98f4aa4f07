"""Instruction selection: rewrites the blocks of an SSA routine into the instructions of instructions.py.

Every quad is translated where it stands. A branch or a memory access then looks through the comparison or address
that it uses, and whatever that leaves unused is swept away at the end.
"""

from __future__ import annotations

from typing import NamedTuple

from backends.vm import instructions as mi
from backends.vm import templates
from backends.vm.instructions import Instruction, instructions, number
from backends.vm.planning.memory import Memory, Object, constant_offset
from backends.vm.planning.program import Program
from backends.vm.preparation import starts_unspecified
from backends.vm.selection.addressing import Address, Addressing, at, start_of
from backends.vm.selection.arithmetic import Arithmetic
from ir import library
from ir import operations as ops
from ir.analysis.cfg import definitions
from ir.program import Block, Function, Quad
from ir.types import BOOL, PTR, open_element
from ir.values import Const, Global, Value, Var

_DIVISION_OUTPUT = {ops.DIV: "q", ops.UDIV: "q", ops.REM: "n", ops.UREM: "n"}


class Selected(NamedTuple):
    parameters: list[Var]  # those that arrive in registers, and then the return address
    object_cells: int  # what the routine's slots take in its stack frame


def select(program: Program, memory: Memory, function: Function) -> Selected:
    return _Selector(program, memory, function).run()


class _Selector:
    def __init__(self, program: Program, memory: Memory, function: Function) -> None:
        self.program, self.memory, self.function = program, memory, function
        self.definitions = definitions(function)
        self.operands: dict[Value, Value] = {}  # what stands for each translated variable
        self.addresses: dict[Value, Address] = {}
        self.return_address = Var(PTR, "return address")
        frame_offsets: dict[Value, int] = {}
        self.object_cells = 0
        for slot in function.slots if function in program.framed else ():
            frame_offsets[slot] = self.object_cells
            self.object_cells += max(slot.layout.cells, 1)
        self.emit = Arithmetic()
        self.addressing = Addressing(self.emit, memory, frame_offsets)
        self.block = function.blocks[0]
        self.wanted: dict[tuple[Value, Value], str] = {}  # for the block's divisions, which results
        self.divided: dict[tuple[Value, Value], dict[str, Value]] = {}

    def run(self) -> Selected:
        function, emit = self.function, self.emit
        order = self.program.order(function)
        outputs: dict[Block, list[Instruction]] = {}
        for block in order:
            self.block, emit.output, emit.span = block, outputs.setdefault(block, []), function.span
            if block is order[0]:
                self.prologue()
            self.plan_divisions()
            for quad in block.quads[:-1]:
                emit.span = quad.span
                result = self.translate(quad)
                if quad.result is not None and result is not None:
                    self.operands[quad.result] = result
            emit.span = block.terminator.span
            self.terminate(block.terminator)
        for block in order:
            block.phis = [self.translate_phi(phi, outputs) for phi in block.phis]
        for block in order:
            block.quads = [*outputs[block]]
        _sweep(function)
        _match_subtractions(function)
        in_registers = function.params[: self.program.register_arguments]
        is_entry = function is self.program.module.entry
        return Selected([] if is_entry else [*in_registers, self.return_address], self.object_cells)

    def prologue(self) -> None:
        module, addressing = self.program.module, self.addressing
        for i, parameter in enumerate(self.function.params[self.program.register_arguments :]):
            self.operands[parameter] = addressing.load(addressing.static_cell(("argument", i)))
        if self.function is module.entry:
            if self.program.uses_heap:
                addressing.start_heap()
            for data in module.globals:
                self.initialise(data)

    def initialise(self, data: Global) -> None:
        given, zeroed = len(data.initial), not starts_unspecified(data.layout)
        offsets = self.memory.scattered.get(data)
        for offset in range(given) if offsets is None else offsets:
            if offset < given or zeroed:
                value = self.operand(data.initial[offset]) if offset < given else number(0)
                self.addressing.store(start_of(data).plus(offset), value)
        if zeroed and offsets is None:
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

    def translate_phi(self, phi: Quad, outputs: dict[Block, list[Instruction]]) -> Instruction:
        args = []
        for arg, source in zip(phi.args, phi.targets, strict=True):
            self.emit.output = outputs[source]
            jump = self.emit.output.pop()
            self.emit.span = jump.span
            args.append(self.operand(arg))
            self.emit.output.append(jump)
        return Instruction(mi.PHI, phi.result, args, phi.span, targets=phi.targets)

    def translate(self, quad: Quad) -> Value | None:
        if quad.op.has_layout or quad.op in (ops.LOAD, ops.STORE):
            return self.translate_memory(quad)
        if quad.op is ops.CALL:
            return self.call(quad)
        op, emit = quad.op, self.emit
        args = [self.operand(arg) for arg in quad.args]
        x, y = args[0], args[-1]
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
        return emit.value(mi.TEMPLATE, args, templates.select())

    def multiply(self, quad: Quad, x: Value, y: Value) -> Value:
        sites = self.program.sites
        if sites.short_factor.get(quad) == 0:
            x, y = y, x
        return self.emit.multiply(x, y, sites.multiplication(quad), quad in sites.shared)

    def plan_divisions(self) -> None:
        self.wanted, self.divided = {}, {}
        for quad in self.block.quads:
            if quad.op in _DIVISION_OUTPUT:
                key, output = (quad.args[0], quad.args[1]), _DIVISION_OUTPUT[quad.op]
                self.wanted[key] = output if self.wanted.get(key, output) == output else "nq"

    def divide(self, quad: Quad, dividend: Value, divisor: Value) -> Value:
        key = (quad.args[0], quad.args[1])
        if key not in self.divided:
            sites = self.program.sites
            loop = sites.division(quad, self.wanted[key], self.definitions.get(quad.args[0]))
            self.divided[key] = self.emit.divide(dividend, divisor, loop, quad in sites.shared)
        return self.divided[key][_DIVISION_OUTPUT[quad.op]]

    def translate_memory(self, quad: Quad) -> Value | None:
        op, emit, addressing = quad.op, self.emit, self.addressing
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
            return self.emit.value(mi.READ, [])
        if callee is library.WRITE_NAT:
            self.emit.effect(mi.WRITE, [self.operand(quad.args[1])])
            return None
        if isinstance(callee, templates.Inline):
            return self.emit.value(mi.TEMPLATE, [self.operand(arg) for arg in quad.args[1:]], callee.template)
        assert not isinstance(callee, library.LibraryRoutine), f"`{callee.name}` has not been lowered for the VM"
        return self.emit.value(mi.CALL, *self.pass_arguments(quad, []))

    def pass_arguments(self, quad: Quad, link: list[Value]) -> tuple[list[Value], Function | None]:
        """The operands of a call, and its callee if that is known."""
        callee, in_registers = quad.args[0], self.program.register_arguments
        for i, arg in enumerate(quad.args[1 + in_registers :]):
            self.addressing.store(self.addressing.static_cell(("argument", i)), self.operand(arg))
        operands = [self.operand(arg) for arg in quad.args[1 : 1 + in_registers]] + link
        return (operands, callee) if isinstance(callee, Function) else ([*operands, self.operand(callee)], None)

    def terminate(self, quad: Quad) -> None:
        op, emit = quad.op, self.emit
        is_entry = self.function is self.program.module.entry
        if op is ops.BRANCH:
            self.branch(quad.args[0], *quad.targets)
        elif op is ops.JUMP:
            self.leave(mi.JUMP, [], None, *quad.targets)
        elif op in (ops.TRAP, ops.UNREACHABLE):
            emit.effect(mi.TRAP, [])
        elif is_entry:
            if op is ops.TAILCALL:
                self.call(quad)
            emit.effect(mi.HALT, [])
        elif op is ops.TAILCALL and not isinstance(quad.args[0], library.LibraryRoutine):
            emit.effect(mi.TAILCALL, *self.pass_arguments(quad, [self.return_address]))
        else:
            results = [self.call(quad)] if op is ops.TAILCALL else [self.operand(arg) for arg in quad.args]
            emit.effect(mi.RETURN, [self.return_address, *filter(None, results)])

    def leave(self, op: ops.Op, args: list[Value], detail: int | None, *targets: Block) -> None:
        self.emit.output.append(Instruction(op, None, args, self.emit.span, detail, targets))

    def branch(self, condition: Value, yes: Block, no: Block) -> None:
        test = self.definitions.get(condition)
        while test is not None and test.op is ops.NOT:
            condition, yes, no = test.args[0], no, yes
            test = self.definitions.get(condition)
        if test is None or test.op not in ops.COMPARISONS:
            self.leave(mi.AT_LEAST, [self.operand(condition)], 1, yes, no)
            return
        op, (x, y) = test.op, map(self.operand, test.args)
        if op in (ops.NE, ops.LE, ops.GE):
            op, yes, no = ops.NEGATED[op], no, yes
        if op is ops.LT or (op is ops.EQ and isinstance(x, Const)):
            x, y = y, x
        if op is ops.EQ:
            if y is number(0):
                self.leave(mi.AT_LEAST, [x], 1, no, yes)
            else:
                self.leave(mi.EQUAL, [x, y], None, yes, no)
        elif isinstance(y, Const):
            self.leave(mi.AT_LEAST, [x], y.value + 1, yes, no)
        elif isinstance(x, Const) and x.value:
            self.leave(mi.AT_LEAST, [y], x.value, no, yes)
        else:
            self.leave(mi.GREATER, [x, y], None, yes, no)


def _sweep(function: Function) -> None:
    """Remove the instructions that nothing observable depends on."""
    needs: dict[Value, Quad] = definitions(function)
    owners: dict[Quad, Quad] = {}
    work: list[Quad] = []
    for block in function.blocks:
        work += [quad for quad in block.quads[:-1] if quad.op.effects] + block.quads[-1:]
        owners.update((quad, block.quads[i - 1]) for i, quad in enumerate(block.quads) if quad.op is mi.SECOND)
    needed = set(work)
    while work:
        quad = work.pop()
        for source in [owners[quad]] if quad.op is mi.SECOND else map(needs.get, quad.args):
            if source is not None and source not in needed:
                needed.add(source)
                work.append(source)
    for block in function.blocks:
        block.phis = [phi for phi in block.phis if phi in needed]
        block.quads = [quad for quad in block.quads if quad in needed]


def _match_subtractions(function: Function) -> None:
    """Where a comparison guards the subtraction of its operands, have it subtract the same way round."""
    for block in function.blocks:
        test = instructions(block)[-1]
        if test.op is mi.GREATER:
            for minuend in (1, 0):
                first = test.targets[minuend].quads[0]
                if first.op is mi.SUB and first.args == [test.args[minuend], test.args[1 - minuend]]:
                    test.detail = minuend
