"""The state of a compile-time run, and the code that will recreate it at run time.

A value is a Python number if it is known; an IR value if it is not; a `Sum` of the two; or a `Pointer` into an object.
Nothing is written down until run-time code needs it: a store stays *pending* in its object, and an address, a sum or a
heap object is formed when it is first an operand. An object that run-time code can reach is *exposed*.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ir import operations as ops
from ir.frames import Frames
from ir.program import Quad
from ir.span import Span
from ir.thresholds import EVALUATION_BITS_PER_QUAD, EVALUATION_HEAP_OBJECTS
from ir.types import NAT, PTR, Scalar, Type
from ir.values import Const, Global, Slot, Value, Var


class Stop(Exception):
    """The run cannot go on."""


class Sum(NamedTuple):
    unknown: Value
    known: int


class Object:
    __slots__ = ("base", "cells", "cleared", "layout", "made", "pending", "zero")

    def __init__(
        self, layout: Type, base: Value | None, zero: bool, made: tuple[Quad, list[Any]] | None = None
    ) -> None:
        self.layout, self.base, self.made = layout, base, made
        self.zero = zero  # whether the cells that are not in `cells` are zero, rather than unknown
        self.cells: dict[int, Any] = {}
        self.pending: dict[int, tuple[Pointer, Quad]] = {}  # by cell: the address, and the store that used it
        self.cleared: Quad | None = None  # a pending `clear`, which precedes the pending stores


class Pointer:
    """`cell` is None if it is not known. `step` is the quad and the operands that formed the address."""

    __slots__ = ("cell", "step", "target", "value")

    def __init__(self, target: Object, cell: int | None, step: tuple[Quad, list[Any]] | None = None) -> None:
        self.target, self.cell, self.step = target, cell, step
        self.value: Value | None = None


class Residue:
    def __init__(self, globals_are_initial: bool, slots_are_fresh: bool, frames: Frames, room: int) -> None:
        """`room` is the bytes that the slots of callees may take in the frame of the evaluated routine."""
        self._frames, self._room = frames, room
        self.slot_bytes = 0
        self.quads: list[Quad] = []
        self.slots: list[Slot] = []
        self.size = 0  # an estimate, in quads, of the code so far and of what is pending
        self.pending_size = 0
        self.heap_objects = 0
        self._globals_are_initial, self._slots_are_fresh = globals_are_initial, slots_are_fresh
        self._statics: dict[Value, Pointer] = {}
        self._exposed: list[Object] = []
        self._unflushed: dict[Object, None] = {}

    def static(self, value: Value) -> Any:
        """What an operand is, if the run has not assigned it."""
        if isinstance(value, Const):
            return value.value
        if not isinstance(value, Global | Slot):
            return value
        if value not in self._statics:
            known = self._globals_are_initial if isinstance(value, Global) else self._slots_are_fresh
            self._statics[value] = Pointer(Object(value.layout, value, known), 0)
            self._exposed.append(self._statics[value].target)
        return self._statics[value]

    def read(self, target: Object, cell: int) -> Any:
        """None if the cell is not known."""
        value = target.cells.get(cell)
        if value is not None or not target.zero:
            return value
        if isinstance(target.base, Global) and cell < len(target.base.initial):
            return self.static(target.base.initial[cell])
        return 0

    def write(self, pointer: Pointer, cell: int, value: Any, store: Quad) -> None:
        target = pointer.target
        if cell not in target.pending and (target.base or target.made):
            self.pending_size += 2
        target.cells[cell], target.pending[cell] = value, (pointer, store)
        if target.base is not None:
            self._unflushed[target] = None

    def clear(self, target: Object, quad: Quad) -> None:
        self.pending_size -= 2 * len(target.pending) if target.base else 0
        target.cells, target.pending, target.zero, target.cleared = {}, {}, True, quad
        if target.base is not None:
            self._unflushed[target] = None

    def allocate(self, quad: Quad, args: list[Any], leading: list[Any]) -> Pointer:
        assert quad.layout is not None
        target = Object(quad.layout, None, True, (quad, args))
        target.cells.update(enumerate(leading))
        self.heap_objects += 1
        self.pending_size += 1
        return Pointer(target, 0)

    # Writing code

    def emit(self, quad: Quad, args: list[Any]) -> Var | None:
        operands = [self.operand(value, arg.type, quad.span) for value, arg in zip(args, quad.args, strict=True)]
        result = quad.result and Var(quad.result.type, quad.result.name)
        self.quads.append(quad.derive(result, operands))
        self.size += 1
        return result

    def operand(self, value: Any, type: Scalar, span: Span) -> Value:
        if isinstance(value, Value):
            return value
        if isinstance(value, Sum):
            result = Var(type)
            self.quads.append(Quad(ops.ADD, result, [value.unknown, Const(type, value.known)], span))
            self.size += 1
            return result
        if isinstance(value, Pointer):
            if value.value is None:
                value.value = self.emit(*value.step) if value.step else self._expose(value.target)
            assert value.value is not None
            return value.value
        if type is NAT:
            self.size += value.bit_length() // EVALUATION_BITS_PER_QUAD.value
        return Const(type, value)

    def _expose(self, target: Object) -> Value | None:
        if target.base is None:
            if target.made is not None:
                if self.heap_objects > EVALUATION_HEAP_OBJECTS.value:
                    raise Stop
                target.base = self.emit(*target.made)
            else:
                if self.slot_bytes + target.layout.size > self._room or self._frames.may_hold_heap(target.layout):
                    raise Stop
                self.slot_bytes += target.layout.size
                self.slots.append(Slot("", target.layout))
                target.base = self.slots[-1]
                self.pending_size += 2 * len(target.pending)
            self._exposed.append(target)
            self._unflushed[target] = None
        return target.base

    def flush(self) -> None:
        """Bring all exposed memory up to date. A pending store of a pointer may expose more."""
        while self._unflushed:
            target = next(iter(self._unflushed))
            if target.cleared is not None:
                self.emit(target.cleared, [target.base])
                target.cleared = None
            for cell, (pointer, store) in list(target.pending.items()):
                self.emit(store, [pointer, target.cells[cell]])
                del target.pending[cell]
                self.pending_size -= 2
            del self._unflushed[target]

    def access(self, quad: Quad, args: list[Any]) -> Var | None:
        """Leave to run time a quad that reads or writes memory through its operands."""
        operands = [self.operand(value, arg.type, quad.span) for value, arg in zip(args, quad.args, strict=True)]
        self.flush()
        result = self.emit(quad, operands)
        if quad.effects & ops.WRITES:
            first, end = (1, None) if quad.op is ops.CALL else (0, 1)
            for value, arg in zip(args[first:end], quad.args[first:end], strict=True):
                if arg.type is PTR:
                    self._forget(value)
        return result

    def _forget(self, pointer: Any) -> None:
        targets = [pointer.target] if isinstance(pointer, Pointer) else self._exposed
        for target in targets:
            target.cells, target.zero = {}, False
        if targets is self._exposed:
            self._globals_are_initial = self._slots_are_fresh = False
