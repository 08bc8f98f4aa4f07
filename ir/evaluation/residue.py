"""The memory of a compile-time run, and the residual code that will recreate its state at run time.

Nothing is written down until run-time code needs it: a store stays *pending* in its object, and an address, a sum or a
heap object is formed when it is first an operand. An object that run-time code can reach is *exposed*.

    store @a, 1                         (pending)
    store @a, 2                  =>     store @a, 2
    %x = load %unknown                  %x = load %unknown

Invariant: the residual quads, followed by the pending stores, leave every exposed object as the original quads would.
"""

from __future__ import annotations

from collections.abc import Sequence

from ir import operations as ops
from ir.evaluation.values import Number, Object, Partial, Pointer, Recipe, Sum
from ir.frames import Frames
from ir.program import Quad
from ir.span import Span
from ir.thresholds import BITS_PER_QUAD, EVALUATION_HEAP_OBJECTS
from ir.types import NAT, PTR, Scalar, Type
from ir.values import Const, Global, Slot, Value, Var

_QUADS_PER_STORE = 2  # one for the address, and the store


class Stop(Exception):
    """The run cannot go on."""


class Residue:
    def __init__(self, globals_are_initial: bool, slots_are_fresh: bool, frames: Frames, room: int) -> None:
        """`room` is the bytes that the slots of callees may take in the frame of the evaluated routine."""
        self._frames = frames
        self._room = room
        self.slot_bytes = 0
        self.quads: list[Quad] = []
        self.slots: list[Slot] = []
        self.size = 0  # an estimate, in quads, of the code so far and of what is pending
        self.pending_size = 0
        self.heap_objects = 0
        self._globals_are_initial = globals_are_initial
        self._slots_are_fresh = slots_are_fresh
        self._statics: dict[Value, Pointer] = {}
        self._exposed: list[Object] = []
        self._unflushed: dict[Object, None] = {}

    def static(self, value: Value) -> Partial:
        """What an operand is, if the run has not assigned it."""
        if isinstance(value, Const):
            number: Number = value.value
            return number
        if not isinstance(value, Global | Slot):
            return value
        if value not in self._statics:
            known = self._globals_are_initial if isinstance(value, Global) else self._slots_are_fresh
            self._statics[value] = Pointer(Object(value.layout, value, known), 0)
            self._exposed.append(self._statics[value].target)
        return self._statics[value]

    def read(self, target: Object, cell: int) -> Partial | None:
        """None if the cell is not known."""
        value = target.cells.get(cell)
        if value is not None or not target.zero:
            return value
        if isinstance(target.base, Global) and cell < len(target.base.initial):
            return self.static(target.base.initial[cell])
        return 0

    def write(self, pointer: Pointer, cell: int, value: Partial, store: Quad) -> None:
        target = pointer.target
        if cell not in target.pending and (target.base or target.made):
            self.pending_size += _QUADS_PER_STORE
        target.cells[cell] = value
        target.pending[cell] = (pointer, store)
        if target.base is not None:
            self._unflushed[target] = None

    def clear(self, target: Object, quad: Quad) -> None:
        if target.base is not None:
            self.pending_size -= _QUADS_PER_STORE * len(target.pending)
            self._unflushed[target] = None
        target.cells = {}
        target.pending = {}
        target.zero = True
        target.cleared = quad

    def allocate(self, quad: Quad, args: Sequence[Partial], leading: Sequence[Partial]) -> Pointer:
        assert quad.layout is not None
        target = Object(quad.layout, base=None, zero=True, made=Recipe(quad, args))
        target.cells.update(enumerate(leading))
        self.heap_objects += 1
        self.pending_size += 1
        return Pointer(target, 0)

    # Writing code

    def emit(self, quad: Quad, args: Sequence[Partial]) -> Var | None:
        """Leave a quad to run time. The result is its new variable, if it has one."""
        operands = self._operands(quad, args)
        result = quad.result and Var(quad.result.type, quad.result.name)
        self.quads.append(quad.derive(result, operands))
        self.size += 1
        return result

    def _operands(self, quad: Quad, args: Sequence[Partial]) -> list[Value]:
        return [self.operand(value, arg.type, quad.span) for value, arg in zip(args, quad.args, strict=True)]

    def operand(self, value: Partial, type: Scalar, span: Span) -> Value:
        """Materialise a value: the IR value that has it at run time, after any quads that it takes to form."""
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
            self.size += int(value).bit_length() // BITS_PER_QUAD.value
        return Const(type, value)

    def _expose(self, target: Object) -> Value | None:
        if target.base is not None:
            return target.base
        if target.made is not None:
            if self.heap_objects > EVALUATION_HEAP_OBJECTS.value:
                raise Stop
            target.base = self.emit(*target.made)
        else:
            target.base = self._adopt_slot(target.layout)
            self.pending_size += _QUADS_PER_STORE * len(target.pending)
        self._exposed.append(target)
        self._unflushed[target] = None
        return target.base

    def _adopt_slot(self, layout: Type) -> Slot:
        """A callee's slot becomes one of the evaluated routine."""
        if self.slot_bytes + layout.size > self._room or self._frames.may_hold_heap(layout):
            raise Stop
        self.slot_bytes += layout.size
        slot = Slot("", layout)
        self.slots.append(slot)
        return slot

    def flush(self) -> None:
        """Bring all exposed memory up to date. A pending store of a pointer may expose more."""
        while self._unflushed:
            target = next(iter(self._unflushed))
            if target.cleared is not None:
                assert target.base is not None
                self.emit(target.cleared, [target.base])
                target.cleared = None
            for cell, (pointer, store) in list(target.pending.items()):
                self.emit(store, [pointer, target.cells[cell]])
                del target.pending[cell]
                self.pending_size -= _QUADS_PER_STORE
            del self._unflushed[target]

    def access(self, quad: Quad, args: Sequence[Partial]) -> Var | None:
        """Leave to run time a quad that reads or writes memory through its operands."""
        operands = self._operands(quad, args)
        self.flush()
        result = self.emit(quad, operands)
        if quad.effects & ops.WRITES:
            # A library routine may write through any of its arguments; other quads write through their first.
            written = range(1, len(args)) if quad.op is ops.CALL else range(1)
            for position in written:
                if quad.args[position].type is PTR:
                    self._forget(args[position])
        return result

    def _forget(self, pointer: Partial) -> None:
        """Run-time code writes through `pointer`, so what it may reach is no longer known."""
        if isinstance(pointer, Pointer):
            pointer.target.forget()
            return
        for target in self._exposed:
            target.forget()
        self._globals_are_initial = False
        self._slots_are_fresh = False
