"""What the rules of selection work with: operands, addressing modes, and the folding of one quad into another.

A rule builds a tile. `register`, `operand` and `cell` each give one operand, and note the values that it reads as the
tile's arguments; `emit` then makes the tile from its instructions and those values.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.code import Condition, Instruction, JumpTable
from backends.x86_64.frame import Frame
from backends.x86_64.locations import WIDTH
from backends.x86_64.operands import RIP, RSP, Immediate, Label, Memory, Operand, Virtual, Width
from backends.x86_64.processor import Level
from backends.x86_64.selection.survey import Survey
from backends.x86_64.symbols import Symbols
from backends.x86_64.tiles import Fixed, Tile
from ir import operations as ops
from ir.analysis.loops import Loop
from ir.program import Block, Function, Quad
from ir.types import F64, I32, I64, Record
from ir.values import Const, Global, Slot, Value, Var

SCALES = (1, 2, 4, 8)  # by which an addressing mode can multiply its index

# The virtual register of a tile's result: at each width, and at the width of each type.
RESULT_Q = Virtual(0, "q")
RESULT_D = Virtual(0, "d")
RESULT_B = Virtual(0, "b")
RESULT = {type: Virtual(0, width) for type, width in WIDTH.items()}


def immediate(value: Value) -> int | None:
    """The number, if `value` is a constant that fits in an instruction."""
    if type(value) is Const and value.type is not F64 and I32.holds(value.value):
        return int(value.value)
    return None


def result_of(quad: Quad) -> Var:
    assert quad.result is not None
    return quad.result


class Selector:
    def __init__(
        self,
        function: Function,
        survey: Survey,
        frame: Frame,
        symbols: Symbols,
        clobbers: dict[Value, int],
        level: Level,
    ) -> None:
        self.function = function
        self.symbols = symbols
        self.level = level
        self.clobbers = clobbers  # of the routines that are already compiled
        self.needed: set[Value] = set(survey.phi_of)  # the values that something reads
        self.conditions: dict[Block, Condition] = {}  # on which each branch goes to its first target
        self.tables: dict[Block, JumpTable] = {}  # of each `switch`
        self.block = function.blocks[0]
        self.quad = self.block.quads[0]
        self.emitted: list[Tile] = []  # for that quad
        self._survey = survey
        self._frame = frame
        self._loop: Loop | None = None
        self._args: list[Value] = []  # of the tile that is being built
        self._flexible: int | None = None
        self.fault_labels: dict[tuple[str, int], Label] = {}  # of this block's stubs, by message and line

    def start_block(self, block: Block, loop: Loop | None) -> None:
        self.block = block
        self._loop = loop
        self.fault_labels = {}

    # Looking at the definitions of operands.

    def nearby(self, value: Value) -> Quad | None:
        """The quad that defines `value`, unless doing its work again here would bring that work into a loop."""
        quad = self._survey.definitions.get(value)
        if quad is not None and self._survey.defining_loop[value] is self._loop:
            return quad
        return None

    def exclusive(self, value: Value) -> Quad | None:
        """The quad that defines `value`, if it is nearby and nothing else uses it."""
        return None if value in self._survey.shared else self.nearby(value)

    def share(self, value: Value) -> None:
        """The current rule uses `value` more than once, so it must be computed and not folded."""
        self._survey.shared.add(value)

    def replaces(self, new: Value, old: Value) -> bool:
        """Whether `old` is a phi that takes `new` next, so that the two had best share a register."""
        return self._survey.phi_of.get(new) is old

    def is_fresh(self, quad: Quad) -> bool:
        """Whether `quad` is in this block, with no write to memory since."""
        return self._survey.epochs[quad] == self._survey.epochs[self.quad]

    def foldable_load(self, value: Value) -> Quad | None:
        """The load that gives `value`, if it can be done as part of the current quad instead."""
        quad = self.exclusive(value)
        if quad is not None and quad.op is ops.LOAD and self.is_fresh(quad):
            return quad
        return None

    # Operands.

    def register(self, value: Value, width: Width | None = None) -> Virtual:
        self._args.append(value)
        return Virtual(len(self._args), width or WIDTH[value.type])

    def register_or_memory(self, value: Value) -> Virtual | Memory:
        load = self.foldable_load(value)
        if load is not None and value.type.size > 1:  # instructions work on a byte at 32 bits, which it must be given
            return self.cell(load.args[0], value.type.size)
        self._flexible = len(self._args)
        return self.register(value)

    def register_or_immediate(self, value: Value, width: Width | None = None) -> Virtual | Immediate:
        number = immediate(value)
        return self.register(value, width) if number is None else Immediate(number)

    def operand(self, value: Value) -> Virtual | Memory | Immediate:
        number = immediate(value)
        return self.register_or_memory(value) if number is None else Immediate(number)

    def cell(self, pointer: Value, size: int, offset: int = 0) -> Memory:
        return self.address(pointer, offset, size=size)

    def address(
        self, base: Value, offset: int = 0, index: Value | None = None, scale: int = 1, size: int | None = None
    ) -> Memory:
        """The addressing mode for `base + offset + index * scale`, with the quads that compute `base` folded in."""
        for _ in range(thresholds.ADDRESS_QUADS.value):
            quad = self._survey.definitions.get(base)
            if quad is None or quad.layout is None or base in self._survey.phi_of:
                break
            distance = constant_distance(quad)
            if distance is not None:
                if abs(offset + distance) >= thresholds.DISPLACEMENT.value:
                    break  # a constant index may be negative, and an index register is not sign-extended
                offset += distance
            elif quad.op is ops.ELEMENT and index is None and quad.layout.size in SCALES and self.nearby(base):
                index = quad.args[1]
                scale = quad.layout.size
            else:
                break
            base = quad.args[0]
        index_register = None
        if index is not None:
            index, steps = self._split_index(index)
            offset += steps * scale
            index_register = self.register(index, "q")
        written_scale = scale if scale > 1 else None
        if type(base) is Slot:
            offset += self._frame.offsets[base]
            return Memory(size, RSP, offset or None, index_register, written_scale)
        if type(base) is Global and index is None:
            return Memory(size, RIP, offset or None, symbol=self.symbols.of(base))
        return Memory(size, self.register(base, "q"), offset or None, index_register, written_scale)

    def _split_index(self, index: Value) -> tuple[Value, int]:
        """`i + c` as `i` and `c`. For an i32 only if c < 0: otherwise `i` could be negative, and it is not extended."""
        quad = self.nearby(index)
        if quad is not None and quad.op in (ops.ADD, ops.SUB) and index not in self._survey.phi_of:
            number = immediate(quad.args[1])
            if number is not None and abs(number) < thresholds.INDEX_STEPS.value:
                steps = number if quad.op is ops.ADD else -number
                if index.type is I64 or steps < 0:
                    return quad.args[0], steps
        return index, 0

    # Making tiles.

    def emit(self, *instructions: Instruction, result: Var | None = None) -> Tile:
        tile = Tile(list(instructions), result, self._args, self.quad, self._flexible)
        self.emitted.append(tile)
        self.needed.update(self._args)
        self._args = []
        self._flexible = None
        return tile

    def emit_fixed(self, instructions: list[Instruction], result: Var | None, args: list[Value], fixed: Fixed) -> Tile:
        self._args = args
        tile = self.emit(*instructions, result=result)
        tile.fixed = fixed
        return tile

    def tie(self, first: Value) -> None:
        """Start a two-address tile, whose result is at first a copy of `first`. `emit_tied` finishes it."""
        self._args.append(first)

    def emit_tied(self, *instructions: Instruction, result: Var) -> Tile:
        tile = self.emit(*instructions, result=result)
        tile.tied = True
        return tile

    def define(self, result: Var, mnemonic: str, *operands: Operand) -> Var:
        """`mnemonic result, operands`, for an instruction that only writes its first operand."""
        self.emit(Instruction(mnemonic, RESULT[result.type], *operands), result=result)
        return result

    def copy(self, result: Var, value: Value) -> Var:
        """`result = value`. The allocator makes the move, and can usually coalesce it away."""
        self.tie(value)
        self.emit_tied(result=result)
        return result

    def update(self, result: Var, mnemonic: str, first: Value, *operands: Operand) -> Var:
        """`result = first`, then `mnemonic result, operands`, where the operands read no other value."""
        self.tie(first)
        self.emit_tied(Instruction(mnemonic, RESULT[result.type], *operands), result=result)
        return result

    def combine(self, result: Var, mnemonic: str, first: Value, second: Value, commutes: bool = False) -> Var:
        """`result = first`, then `mnemonic result, second`."""
        self.tie(first)
        operand = self.operand(second)
        tile = self.emit_tied(Instruction(mnemonic, RESULT[result.type], operand), result=result)
        tile.commutes = commutes and type(operand) is Virtual
        return result

    def move_if(self, result: Var, condition: Condition, chosen: Value, otherwise: Value) -> Var:
        """`result = chosen` if the flags meet `condition`, and else `result = otherwise`."""
        self.tie(otherwise)
        move = Instruction("cmov", RESULT[result.type], self.register(chosen), condition=condition)
        self.emit_tied(move, result=result)
        return result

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
            self.emitted[-1].instructions.append(Instruction("movzx", RESULT_D, RESULT_B))


def constant_distance(quad: Quad) -> int | None:
    """The bytes that a `field`, or an `element` with a constant index, adds to its pointer."""
    if quad.op is ops.FIELD and isinstance(quad.layout, Record):
        return quad.layout.offsets[quad.index]
    if quad.op is ops.ELEMENT and quad.layout is not None and isinstance(index := quad.args[1], Const):
        return int(index.value) * quad.layout.size
    return None
