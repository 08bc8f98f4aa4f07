"""Rules for addresses, loads, stores and allocation. runtime/native/abi.h describes the collector's side."""

from __future__ import annotations

from backends.native.objects import allocation_kind, byte_count
from backends.x86_64 import thresholds
from backends.x86_64.code import LABEL, Instruction, jump
from backends.x86_64.locations import SCRATCH, SSE_SCRATCH, WORD_BYTES
from backends.x86_64.operands import ZERO, Immediate, Label, Memory, static_memory
from backends.x86_64.processor import SSE_BYTES
from backends.x86_64.selection.arithmetic import product
from backends.x86_64.selection.calls import call_c
from backends.x86_64.selection.selector import (
    RESULT_Q,
    SCALES,
    Selector,
    constant_distance,
    result_of,
)
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I32, I64, Record, Type, open_element, scalar_cells
from ir.values import Const, Value, Var
from runtime.native import abi

_IN_PLACE = (ops.ADD, ops.SUB, ops.AND, ops.OR, ops.XOR)
_LOW_HALF = 0xFFFFFFFF
# The sizes of elements that are the largest scale times a factor that takes one `lea`.
_SCALED_TWICE = {SCALES[-1] * (scale + 1) for scale in SCALES}
# The scratch register through which each number of bytes is moved, widest first.
_CARRIERS = {SSE_BYTES: SSE_SCRATCH.q, 8: SCRATCH.q, 4: SCRATCH.d, 1: SCRATCH.b}


def _layout(quad: Quad) -> Type:
    assert quad.layout is not None
    return quad.layout


def field(s: Selector, quad: Quad) -> None:
    """Also for an `element` with a constant index."""
    distance = I64.wrap(constant_distance(quad) or 0)
    if abs(distance) < thresholds.DISPLACEMENT.value:
        s.define(result_of(quad), "lea", s.address(quad.args[0], distance))
    else:
        s.combine(result_of(quad), "add", quad.args[0], Const(I64, distance))


def element(s: Selector, quad: Quad) -> None:
    base, index = quad.args
    size = _layout(quad).size
    if type(index) is Const:
        field(s, quad)
        return
    if size not in SCALES:
        scale = SCALES[-1] if size in _SCALED_TWICE else 1
        index = product(s, Var(I64), s.copy(Var(I64), index), byte_count(size // scale))
        size = scale
    s.define(result_of(quad), "lea", s.address(base, 0, index, size))


def load(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    mnemonic = "movsd" if result.type is F64 else "movzx" if result.type.size == 1 else "mov"
    s.define(result, mnemonic, s.cell(quad.args[0], result.type.size))


def store(s: Selector, quad: Quad) -> None:
    pointer, value = quad.args
    if not _update_in_place(s, pointer, value):
        _store(s, pointer, 0, value)


def _store(s: Selector, pointer: Value, offset: int, value: Value) -> None:
    if value is Const(F64, 0.0):
        value = Const(I64, 0)
    cell = s.cell(pointer, value.type.size, offset)
    source = s.register_or_immediate(value, "b" if value.type.size == 1 else None)
    s.emit(Instruction("movsd" if value.type is F64 else "mov", cell, source))


def _update_in_place(s: Selector, pointer: Value, value: Value) -> bool:
    """`*p = *p + x` as one instruction."""
    quad = s.exclusive(value)
    if quad is None or quad.op not in _IN_PLACE or value.type not in (I32, I64):
        return False
    orders = [quad.args]
    if quad.op.commutative:
        orders.append(quad.args[::-1])
    for old, other in orders:
        loading = s.foldable_load(old)
        if loading is not None and loading.args[0] is pointer:
            s.emit(Instruction(quad.op.name, s.cell(pointer, value.type.size), s.register_or_immediate(other)))
            return True
    return False


def mark_card(s: Selector, quad: Quad) -> None:
    """The write barrier."""
    s.emit(
        Instruction("lea", SCRATCH.q, s.address(quad.args[1])),
        Instruction("shr", SCRATCH.q, Immediate(abi.CARD_SHIFT)),
        Instruction("and", SCRATCH.q, static_memory(WORD_BYTES, abi.CARDS, WORD_BYTES)),
        Instruction("add", SCRATCH.q, static_memory(WORD_BYTES, abi.CARDS)),
        Instruction("mov", Memory(1, SCRATCH.address_register()), Immediate(1)),
    )


def _chunks(size: int) -> list[tuple[int, int]]:
    """Cover `size` bytes with the widest moves, the last of which may overlap. Gives the offset and width of each."""
    for width in _CARRIERS:
        if size >= width:
            return [(min(offset, size - width), width) for offset in range(0, size, width)]
    return []


def clear(s: Selector, quad: Quad) -> None:
    pointer = quad.args[0]
    size = _layout(quad).size
    if size > thresholds.INLINE_COPY_BYTES.value:
        call_c(s, "memset@PLT", [pointer, Const(I32, 0), byte_count(size)])
    elif size >= SSE_BYTES:
        s.emit(Instruction("xorps", SSE_SCRATCH.q, SSE_SCRATCH.q))
        for offset, width in _chunks(size):
            s.emit(Instruction("movups", s.cell(pointer, width, offset), SSE_SCRATCH.q))
    else:
        s.emit()  # no preparation, but a position of its own all the same
        for offset, width in _chunks(size):
            s.emit(Instruction("mov", s.cell(pointer, width, offset), ZERO))


def move(s: Selector, quad: Quad) -> None:
    destination, source = quad.args
    size = _layout(quad).size
    if size > thresholds.INLINE_COPY_BYTES.value:
        call_c(s, "memmove@PLT", [destination, source, byte_count(size)])
        return
    mnemonic = "movups" if size >= SSE_BYTES else "mov"
    for offset, width in _chunks(size):
        read = Instruction(mnemonic, _CARRIERS[width], s.cell(source, width, offset))
        write = Instruction(mnemonic, s.cell(destination, width, offset), _CARRIERS[width])
        s.emit(read, write)


def new(s: Selector, quad: Quad) -> None:
    size = _layout(quad).size
    if size > abi.INLINE_BYTES:
        _allocate_by_call(s, quad, size, Const(I64, 0), 0, quad.args)
    else:
        _allocate_inline(s, quad, size)
        _initialise(s, quad, abi.cell_bytes(size))


def _allocate_inline(s: Selector, quad: Quad, size: int) -> None:
    """Bump allocation: advance the cursor of the run for this size, and call the collector only when it is used up."""
    run = abi.run_index(allocation_kind(quad), size)
    cursor = static_memory(WORD_BYTES, abi.RUNS, run * abi.RUN_BYTES)
    limit = static_memory(WORD_BYTES, abi.RUNS, run * abi.RUN_BYTES + WORD_BYTES)
    refill = s.symbols.label("refill")
    done = s.symbols.label("allocated")
    tile = s.emit(
        Instruction("mov", RESULT_Q, cursor),
        Instruction("lea", SCRATCH.q, Memory(None, RESULT_Q, abi.cell_bytes(size))),
        Instruction("cmp", SCRATCH.q, limit),
        jump(refill, "a"),
        Instruction("mov", cursor, SCRATCH.q),
        Instruction(LABEL, done),
        result=quad.result,
    )
    tile.stub = [
        Instruction(LABEL, refill),
        Instruction("mov", SCRATCH.q, Immediate(abi.refill_request(run, quad.span.line))),
        Instruction("call", Label(abi.REFILL_PRESERVING)),
        Instruction("mov", RESULT_Q, SCRATCH.q),
        jump(done),
    ]


def _initialise(s: Selector, quad: Quad, size: int) -> None:
    """A new object holds junk. A value that starts a word is stored zero-extended, which clears the rest of it."""
    result = result_of(quad)
    values = {offset: value for (offset, _), value in zip(scalar_cells(_layout(quad)), quad.args, strict=False)}
    for offset in range(0, size, WORD_BYTES):
        first = values.pop(offset, Const(I64, 0))
        if first.type.size == WORD_BYTES:
            _store(s, result, offset, first)
        else:
            bits = Const(I64, first.value & _LOW_HALF) if isinstance(first, Const) else first
            s.emit(Instruction("mov", s.cell(result, WORD_BYTES, offset), s.register_or_immediate(bits, "q")))
    for offset, value in values.items():
        _store(s, result, offset, value)


def new_array(s: Selector, quad: Quad) -> None:
    layout = quad.layout
    assert isinstance(layout, Record)
    _allocate_by_call(s, quad, layout.offsets[-1], s.widen(quad.args[0]), open_element(layout).size, quad.args[1:])


def _allocate_by_call(s: Selector, quad: Quad, header: int, count: Value, element: int, values: list[Value]) -> None:
    sizes = [byte_count(header), count, byte_count(element)]
    call_c(s, abi.ALLOCATE, [*sizes, Const(I64, allocation_kind(quad)), Const(I64, quad.span.line)], quad.result)
    for (offset, _), value in zip(scalar_cells(_layout(quad)), values, strict=False):
        _store(s, result_of(quad), offset, value)
