"""What the rules of selection work with: operands, addressing modes, and the folding of one quad into another.

A rule writes a template from left to right. `register`, `operand` and `cell` give the text for one operand and note the
values that it names; `emit` then makes the instruction from the template and those values.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.code import Fixed, Instruction
from backends.x86_64.frame import Frame
from backends.x86_64.locations import SIZE_NAMES, WIDTH
from backends.x86_64.symbols import Symbols
from ir import operations as ops
from ir.analysis.loops import Loop, Loops
from ir.program import Block, Function, Quad
from ir.types import F64, I32, I64, Record, Scalar
from ir.values import Const, Global, Slot, Value, Var

SCALES = (1, 2, 4, 8)
RESULT = {type: f"{{0.{width}}}" for type, width in WIDTH.items()}

_CHANGES_MEMORY = frozenset(op for op in ops.OPERATIONS.values() if op.effects & ops.WRITES)


def immediate(value: Value) -> int | None:
    """The number, if `value` is a constant that fits in an instruction."""
    if type(value) is Const and value.type is not F64 and -(2**31) <= value.value < 2**31:
        return int(value.value)
    return None


def result_of(quad: Quad) -> Var:
    assert quad.result is not None
    return quad.result


class Selector:
    def __init__(
        self, function: Function, loops: Loops, frame: Frame, symbols: Symbols, clobbers: dict[Value, int]
    ) -> None:
        self.function, self.symbols = function, symbols
        self.clobbers = clobbers  # of the routines that are already compiled
        self.needed: set[Value] = set()
        self.conditions: dict[Block, str] = {}  # on which each branch goes to its first target
        self.emitted: list[Instruction] = []
        self.block, self.quad = function.blocks[0], function.blocks[0].quads[0]
        self._offsets, self._loop_of = frame.offsets, loops.innermost
        self._loop: Loop | None = None
        self._args: list[Value] = []
        self._flexible = -1
        self._fault_labels: dict[tuple[str, int], str] = {}
        self._definitions: dict[Value, tuple[Quad, Loop | None]] = {}
        self._shared: set[Value] = set()  # used more than once
        self._carried: set[Value] = set()  # used by a phi
        self._epochs: dict[Quad, int] = {}  # equal for quads of one block with no write to memory between them
        self._survey()

    def _survey(self) -> None:
        definitions, shared, epochs = self._definitions, self._shared, self._epochs
        used: set[Value] = set()
        epoch = 0
        for block in self.function.blocks:
            loop = self._loop_of.get(block)
            epoch += 1
            for phi in block.phis:
                self._carried.update(phi.args)
            for quad in block.quads:
                epochs[quad] = epoch
                if quad.op in _CHANGES_MEMORY:
                    epoch += 1
                if quad.result is not None:
                    definitions[quad.result] = quad, loop
                for arg in quad.args:
                    (shared if arg in used else used).add(arg)
        shared |= self._carried
        self.needed |= self._carried

    def start_block(self, block: Block) -> None:
        self.block, self._loop = block, self._loop_of.get(block)
        self._fault_labels = {}

    # Looking at the definitions of operands.

    def nearby(self, value: Value) -> Quad | None:
        """The quad that defines `value`, unless doing its work again here would bring that work into a loop."""
        found = self._definitions.get(value)
        return found[0] if found is not None and found[1] is self._loop else None

    def exclusive(self, value: Value) -> Quad | None:
        """The quad that defines `value`, if it is nearby and nothing else uses it."""
        return None if value in self._shared else self.nearby(value)

    def share(self, value: Value) -> None:
        """The current rule uses `value` more than once, so it must be computed and not folded."""
        self._shared.add(value)

    def is_fresh(self, quad: Quad) -> bool:
        """Whether `quad` is in this block, with no write to memory since."""
        return self._epochs[quad] == self._epochs[self.quad]

    def foldable_load(self, value: Value) -> Quad | None:
        """The load that gives `value`, if it can be done as part of the current quad instead."""
        quad = self.exclusive(value)
        return quad if quad is not None and quad.op is ops.LOAD and self.is_fresh(quad) else None

    # Operands.

    def register(self, value: Value, width: str = "") -> str:
        self._args.append(value)
        return f"{{{len(self._args)}.{width or WIDTH[value.type]}}}"

    def register_or_memory(self, value: Value) -> str:
        load = self.foldable_load(value) if value.type.size > 1 else None
        if load is not None:
            return self.cell(load.args[0], value.type)
        self._flexible = len(self._args)
        return self.register(value)

    def operand(self, value: Value) -> str:
        """An immediate, a register or memory."""
        number = immediate(value)
        return self.register_or_memory(value) if number is None else str(number)

    def register_or_immediate(self, value: Value, width: str = "") -> str:
        number = immediate(value)
        return self.register(value, width) if number is None else str(number)

    def cell(self, pointer: Value, type: Scalar, offset: int = 0) -> str:
        return f"{SIZE_NAMES[type.size]} ptr {self.address(pointer, offset)}"

    def address(self, base: Value, offset: int = 0, index: Value | None = None, scale: int = 1) -> str:
        """The addressing mode for `base + offset + index * scale`, with the quads that compute `base` folded in."""
        for _ in range(thresholds.ADDRESS_QUADS.value):
            quad, loop = self._definitions.get(base, (None, None))
            if quad is None or quad.layout is None or base in self._carried:
                break
            distance = constant_distance(quad)
            if distance is not None and abs(offset + distance) < thresholds.DISPLACEMENT.value:
                offset += distance
            elif distance is not None:
                break  # a constant index may be negative, and an index register is not sign-extended
            elif quad.op is ops.ELEMENT and index is None and quad.layout.size in SCALES and loop is self._loop:
                index, scale = quad.args[1], quad.layout.size
            else:
                break
            base = quad.args[0]
        indexing = ""
        if index is not None:
            index, steps = self._split_index(index)
            offset += steps * scale
            indexing = f"+{self.register(index, 'q')}" + (f"*{scale}" if scale > 1 else "")
        if type(base) is Slot:
            start, offset = "rsp", offset + self._offsets[base]
        elif type(base) is Global and index is None:
            start = f"rip+{self.symbols.of(base)}"
        else:
            start = self.register(base, "q")
        return f"[{start}{indexing}{offset:+}]" if offset else f"[{start}{indexing}]"

    def _split_index(self, index: Value) -> tuple[Value, int]:
        """`i + c` as `i` and `c`. For an i32 only if c < 0: otherwise `i` could be negative, and it is not extended."""
        quad = self.nearby(index)
        if quad is not None and quad.op in (ops.ADD, ops.SUB) and index not in self._carried:
            number = immediate(quad.args[1])
            if number is not None and abs(number) < thresholds.INDEX_STEPS.value:
                steps = number if quad.op is ops.ADD else -number
                if index.type is I64 or steps < 0:
                    return quad.args[0], steps
        return index, 0

    # Making instructions.

    def emit(self, text: str, result: Var | None = None, stub: str = "") -> None:
        instruction = Instruction(text, result, self._args, self.quad, self._flexible)
        instruction.stub = stub
        self.emitted.append(instruction)
        self.needed.update(self._args)
        self._args, self._flexible = [], -1

    def define(self, result: Var, mnemonic: str, operands: str) -> Var:
        """`mnemonic result, operands`, for an instruction that only writes its first operand."""
        self.emit(f"{mnemonic}\t{RESULT[result.type]}, {operands}", result)
        return result

    def update(self, result: Var, mnemonic: str, first: Value, second: Value | str = "", commutes: bool = False) -> Var:
        """`result = first`, then `mnemonic result, second`. With no mnemonic it is a copy, which is usually free."""
        self._args.append(first)
        operand = second if isinstance(second, str) else self.operand(second)
        text = mnemonic and f"{mnemonic}\t{RESULT[result.type]}" + (operand and f", {operand}")
        commutes = commutes and self._flexible == 1
        self.emit_tied(text, result)
        self.emitted[-1].commutes = commutes
        return result

    def emit_tied(self, text: str, result: Var, stub: str = "") -> None:
        """The result starts as a copy of the first value that was given to `register`."""
        self.emit(text, result, stub)
        self.emitted[-1].tied = True

    def emit_fixed(self, text: str, result: Var | None, args: list[Value], fixed: Fixed, stub: str = "") -> None:
        self._args = args
        self.emit(text, result, stub)
        self.emitted[-1].fixed = fixed

    def widen(self, value: Value) -> Value:
        """An integer as an i64."""
        if type(value) is Const:
            return Const(I64, value.value)
        if value.type is I32:
            return self.define(Var(I64), "movsxd", self.register_or_memory(value))
        return value

    def wrap_byte(self, result: Var) -> None:
        """After an instruction that may have carried out of an i8."""
        if result.type.size == 1:
            self.emitted[-1].text += "\nmovzx\t{0.d}, {0.b}"

    def fail_by(self, jump: str) -> None:
        """A jump, usually a conditional one, to code out of line that reports the current quad's fault."""
        key = self.quad.fault, self.quad.span.line
        label, stub = self._fault_labels.get(key), ""
        if label is None:
            label = self._fault_labels[key] = self.symbols.label("fault")
            stub = f"{label}:\n{self.failure()}"
        self.emit(f"{jump}\t{label}", stub=stub)

    def failure(self) -> str:
        return f"mov\tesi, {self.quad.span.line}\ncall\t{self.symbols.fault(self.quad.fault)}"


def constant_distance(quad: Quad) -> int | None:
    """The bytes that a `field`, or an `element` with a constant index, adds to its pointer."""
    if quad.op is ops.FIELD and isinstance(quad.layout, Record):
        return quad.layout.offsets[quad.index]
    if quad.op is ops.ELEMENT and quad.layout is not None and isinstance(index := quad.args[1], Const):
        return int(index.value) * quad.layout.size
    return None
