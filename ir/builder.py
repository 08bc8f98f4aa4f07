"""Appends quads to a routine, for frontends and for passes that write new code."""

from __future__ import annotations

from collections.abc import Sequence

from ir import faults
from ir import operations as ops
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.program import Block, Function, Quad
from ir.span import Span
from ir.types import BOOL, PTR, Record, Scalar, Type
from ir.values import Const, Slot, Value, Var


class Held(NamedTuple):
    """An operand, and the point at which it was read."""

    value: Value
    block: Block
    after: Quad | None
    changes: int


class Builder:
    """Each quad gets the current `span`. A quad that follows a terminator starts an unreachable block."""

    def __init__(self, function: Function, block: Block | None = None) -> None:
        """Go on in `block`, or in a new first block."""
        self.function = function
        self.span: Span = function.span
        self._changes = 0  # counts the quads that may have changed a variable
        self.block = block or Block("entry")
        if block is None:
            function.blocks.append(self.block)

    # Storage

    def variable(self, name: str, type: Scalar, fixed: bool = False) -> Var:
        """Declare a variable, which inner routines may use too."""
        self.function.variables.append(Var(type, name, self.function, fixed))
        return self.function.variables[-1]

    def slot(self, name: str, layout: Type) -> Slot:
        self.function.slots.append(Slot(name, layout))
        return self.function.slots[-1]

    # Blocks

    @property
    def terminated(self) -> bool:
        quads = self.block.quads
        return bool(quads) and quads[-1].op.terminator

    def start(self, block: Block) -> None:
        """Place a new `Block()` next and go on in it; the current block falls into it unless it has ended."""
        self.jump(block)
        self.function.blocks.append(block)
        self.block = block

    def emit(self, quad: Quad) -> None:
        quads = self.block.quads
        if quads and quads[-1].op.terminator:
            self.start(Block())
            quads = self.block.quads
        quads.append(quad)

    def jump(self, target: Block) -> None:
        """Nothing is added to a block that has ended."""
        if not self.terminated:
            self.block.quads.append(Quad(ops.JUMP, None, [], self.span, (target,)))

    def branch(self, condition: Value, if_true: Block, if_false: Block) -> None:
        if if_true is if_false:
            self.jump(if_true)
        else:
            self.emit(Quad(ops.BRANCH, None, [condition], self.span, (if_true, if_false)))

    def ret(self, value: Value | None = None) -> None:
        self.emit(Quad(ops.RETURN, None, [] if value is None else [value], self.span))

    def trap(self, fault: str, values: Sequence[Value] = ()) -> None:
        """`values` are for the report: a size, or an index and a length."""
        self.emit(Quad(ops.TRAP, None, list(values), self.span, fault=fault))

    def unreachable(self) -> None:
        self.emit(Quad(ops.UNREACHABLE, None, [], self.span))

    # Values

    def value(self, op: Op, type: Scalar, args: list[Value], layout: Type | None = None, index: int = 0) -> Var:
        """Any operation, into a new temporary."""
        result = Var(type)
        self.emit(Quad(op, result, args, self.span, (), layout, index))
        return result

    def assign(self, variable: Var, value: Value) -> None:
        """`variable` is a declared one, or a temporary `Var(type)` that several paths set."""
        if variable.owner is not None and not variable.fixed:
            self._changes += 1
        self.emit(Quad(ops.COPY, variable, [value], self.span))

    def unary(self, op: Op, operand: Value) -> Var:
        return self.value(op, operand.type, [operand])

    def binary(self, op: Op, left: Value, right: Value) -> Var:
        """Arithmetic or a comparison."""
        return self.value(op, BOOL if op in ops.COMPARISONS else left.type, [left, right])

    def divide(self, op: Op, dividend: Value, divisor: Value) -> Var:
        """`div` or `rem` of machine integers, after the check of the divisor."""
        self.check_nonzero(divisor, faults.DIVISION)
        return self.binary(op, dividend, divisor)

    def convert(self, value: Value, type: Scalar) -> Value:
        if value.type is type:
            return value
        if isinstance(value, Const):
            return Const(type, ops.CONVERT.compute(value.type, type)(value.value))
        return self.value(ops.CONVERT, type, [value])

    # Order of evaluation

    def hold(self, value: Value) -> Held:
        """Note an operand that is used only after more code; `release` gives the value that it has now."""
        quads = self.block.quads
        return Held(value, self.block, quads[-1] if quads else None, self._changes)

    def release(self, held: Held) -> Value:
        """A variable is copied, at the point where it was held, only if the code since then may have changed it."""
        value = held.value
        if held.changes == self._changes or not isinstance(value, Var) or value.owner is None or value.fixed:
            return value
        if held.after is not None and held.after.op.terminator:
            return value  # unreachable code
        quads = held.block.quads
        position = len(quads)
        while position and quads[position - 1] is not held.after:
            position -= 1
        copy = Var(value.type)
        quads.insert(position, Quad(ops.COPY, copy, [value], self.span))
        return copy

    # Memory

    def address(self, variable: Var) -> Var:
        return self.value(ops.ADDRESS, PTR, [variable])

    def element(self, element: Type, first: Value, index: Value) -> Var:
        return self.value(ops.ELEMENT, PTR, [first, index], element)

    def field(self, record: Record, pointer: Value, index: int) -> Var:
        return self.value(ops.FIELD, PTR, [pointer], record, index)

    def load(self, type: Scalar, pointer: Value) -> Var:
        return self.value(ops.LOAD, type, [pointer])

    def load_field(self, record: Record, pointer: Value, index: int) -> Var:
        type = record.fields[index]
        assert isinstance(type, Scalar)
        return self.load(type, self.field(record, pointer, index))

    def store(self, pointer: Value, value: Value) -> None:
        self._write(Quad(ops.STORE, None, [pointer, value], self.span))

    def clear(self, layout: Type, pointer: Value) -> None:
        self._write(Quad(ops.CLEAR, None, [pointer], self.span, layout=layout))

    def move(self, layout: Type, destination: Value, source: Value) -> None:
        self._write(Quad(ops.MOVE, None, [destination, source], self.span, layout=layout))

    def new(self, layout: Type, leading: Sequence[Value] = ()) -> Var:
        """A collected object; `leading` fills its first fields, and must cover the constant ones."""
        return self.value(ops.NEW, PTR, list(leading), layout)

    def new_array(self, record: Record, count: Value, leading: Sequence[Value] = ()) -> Var:
        """A collected `record` whose last field is an open array of `count` elements."""
        return self.value(ops.NEW_ARRAY, PTR, [count, *leading], record)

    def _write(self, quad: Quad) -> None:
        self._changes += 1
        self.emit(quad)

    # Checks

    def check_index(self, index: Value, length: Value, fault: str = faults.INDEX) -> None:
        self._check(ops.CHECK_INDEX, [index, length], fault)

    def check_nonzero(self, value: Value, fault: str) -> None:
        self._check(ops.CHECK_NONZERO, [value], fault)

    def check_positive(self, size: Value, fault: str = faults.ARRAY_SIZE) -> None:
        self._check(ops.CHECK_POSITIVE, [size], fault)

    def _check(self, op: Op, args: list[Value], fault: str) -> None:
        known = [arg.value for arg in args if isinstance(arg, Const)]
        if len(known) < len(args) or not op.compute(args[0].type, BOOL)(*known):
            self.emit(Quad(op, None, args, self.span, fault=fault))

    # Calls

    def call(self, callee: Function | LibraryRoutine, args: Sequence[Value] = ()) -> Var | None:
        return self._call(ops.CALL, callee, args, callee.result)

    def call_value(self, callee: Function | LibraryRoutine, args: Sequence[Value] = ()) -> Var:
        """A call of a routine that has a result."""
        result = self.call(callee, args)
        assert result is not None
        return result

    def tailcall(self, callee: Function, args: Sequence[Value]) -> None:
        """No argument may be the address of a variable or slot of this routine."""
        self.emit(Quad(ops.TAILCALL, None, [callee, *args], self.span))

    def closure(self, function: Function, into: Var | None = None) -> Var:
        """`function` as a value. Closures made by consecutive quads may capture each other's `into` variables."""
        result = into or Var(PTR)
        self.emit(Quad(ops.CLOSURE, result, [function], self.span))
        return result

    def apply(self, closure: Value, args: Sequence[Value], result: Scalar | None) -> Var | None:
        return self._call(ops.APPLY, closure, args, result)

    def tailapply(self, closure: Value, args: Sequence[Value]) -> None:
        self.emit(Quad(ops.TAILAPPLY, None, [closure, *args], self.span))

    def _call(self, op: Op, callee: Value, args: Sequence[Value], type: Scalar | None) -> Var | None:
        quad = Quad(op, None if type is None else Var(type), [callee, *args], self.span)
        if quad.effects & ops.WRITES:
            self._changes += 1
        self.emit(quad)
        return quad.result
