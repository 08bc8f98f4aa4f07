"""Rules for addresses, loads, stores and allocation. runtime/native/abi.h describes the collector's side."""

from __future__ import annotations

from backends.native.objects import allocation_kind, byte_count
from backends.x86_64 import thresholds
from backends.x86_64.selection.arithmetic import product
from backends.x86_64.selection.calls import call_c
from backends.x86_64.selection.selector import SCALES, Selector, constant_distance, result_of
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I32, I64, Record, Type, open_element, scalar_cells
from ir.values import Const, Value, Var
from runtime.native import abi

_IN_PLACE = (ops.ADD, ops.SUB, ops.AND, ops.OR, ops.XOR)


def _layout(quad: Quad) -> Type:
    assert quad.layout is not None
    return quad.layout


def field(s: Selector, quad: Quad) -> None:
    """Also for an `element` with a constant index."""
    distance = I64.wrap(constant_distance(quad) or 0)
    if abs(distance) < thresholds.DISPLACEMENT.value:
        s.define(result_of(quad), "lea", s.address(quad.args[0], distance))
    else:
        s.update(result_of(quad), "add", quad.args[0], Const(I64, distance))


def element(s: Selector, quad: Quad) -> None:
    base, index = quad.args
    size = _layout(quad).size
    if type(index) is Const:
        field(s, quad)
        return
    if size not in SCALES:
        scale = 8 if size in (16, 24, 40, 72) else 1  # these products are one `lea`
        index = s.update(Var(I64), "", index)
        index, size = product(s, Var(I64), index, byte_count(size // scale)), scale
    s.define(result_of(quad), "lea", s.address(base, 0, index, size))


def load(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    mnemonic = "movsd" if result.type is F64 else "movzx" if result.type.size == 1 else "mov"
    s.define(result, mnemonic, s.cell(quad.args[0], result.type))


def store(s: Selector, quad: Quad) -> None:
    pointer, value = quad.args
    if not _update_in_place(s, pointer, value):
        _store(s, pointer, 0, value)


def _store(s: Selector, pointer: Value, offset: int, value: Value) -> None:
    if value is Const(F64, 0.0):
        value = Const(I64, 0)
    cell = s.cell(pointer, value.type, offset)
    source = s.register_or_immediate(value, "b" if value.type.size == 1 else "")
    s.emit(f"{'movsd' if value.type is F64 else 'mov'}\t{cell}, {source}")


def _update_in_place(s: Selector, pointer: Value, value: Value) -> bool:
    """`*p = *p + x` as one instruction."""
    quad = s.exclusive(value)
    if quad is None or quad.op not in _IN_PLACE or value.type not in (I32, I64):
        return False
    for old, other in [quad.args, quad.args[::-1]] if quad.op.commutative else [quad.args]:
        loading = s.foldable_load(old)
        if loading is not None and loading.args[0] is pointer:
            s.emit(f"{quad.op.name}\t{s.cell(pointer, value.type)}, {s.register_or_immediate(other)}")
            return True
    return False


def _chunks(size: int) -> list[tuple[int, str, str]]:
    """Cover `size` bytes with the widest moves, the last of which may overlap: (offset, size name, register)."""
    for width, name, register in (
        (16, "xmmword", "xmm15"),
        (8, "qword", "r11"),
        (4, "dword", "r11d"),
        (1, "byte", "r11b"),
    ):
        if size >= width:
            return [(min(offset, size - width), name, register) for offset in range(0, size, width)]
    return []


def clear(s: Selector, quad: Quad) -> None:
    (pointer,), size = quad.args, _layout(quad).size
    if size > thresholds.INLINE_COPY_BYTES.value:
        call_c(s, "memset@PLT", [pointer, Const(I32, 0), byte_count(size)])
        return
    s.emit("xorps\txmm15, xmm15" if size >= 16 else "")
    for offset, name, register in _chunks(size):
        cell = f"{name} ptr {s.address(pointer, offset)}"
        s.emit(f"movups\t{cell}, {register}" if size >= 16 else f"mov\t{cell}, 0")


def move(s: Selector, quad: Quad) -> None:
    (destination, source), size = quad.args, _layout(quad).size
    if size > thresholds.INLINE_COPY_BYTES.value:
        call_c(s, "memmove@PLT", [destination, source, byte_count(size)])
        return
    mnemonic = "movups" if size >= 16 else "mov"
    for offset, name, register in _chunks(size):
        read, written = s.address(source, offset), s.address(destination, offset)
        s.emit(f"{mnemonic}\t{register}, {name} ptr {read}\n{mnemonic}\t{name} ptr {written}, {register}")


def new(s: Selector, quad: Quad) -> None:
    result, layout = result_of(quad), _layout(quad)
    if layout.size > abi.INLINE_BYTES:
        _allocate_by_call(s, quad, layout.size, Const(I64, 0), 0, quad.args)
        return
    size, run = abi.cell_bytes(layout.size), abi.run_index(allocation_kind(quad), layout.size)
    cursor, limit = (f"qword ptr [rip+{abi.RUNS}+{run * abi.RUN_BYTES + offset}]" for offset in (0, 8))
    refill, done = s.symbols.label("refill"), s.symbols.label("allocated")
    s.emit(
        f"mov\t{{0.q}}, {cursor}\nlea\tr11, [{{0.q}}+{size}]\ncmp\tr11, {limit}\nja\t{refill}\n"
        f"mov\t{cursor}, r11\n{done}:",
        result,
        stub=f"{refill}:\nmov\tr11, {abi.refill_request(run, quad.span.line)}\ncall\t{abi.REFILL_PRESERVING}\n"
        f"mov\t{{0.q}}, r11\njmp\t{done}",
    )
    # The cell holds junk. A value that starts a word is stored zero-extended, which clears the rest of the word.
    values = {offset: value for (offset, _), value in zip(scalar_cells(layout), quad.args, strict=False)}
    for offset in range(0, size, 8):
        first = values.pop(offset, Const(I64, 0))
        if first.type.size == 8:
            _store(s, result, offset, first)
        else:
            bits = Const(I64, first.value & 0xFFFFFFFF) if isinstance(first, Const) else first
            s.emit(f"mov\t{s.cell(result, I64, offset)}, {s.register_or_immediate(bits, 'q')}")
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
