"""Rules for addresses, loads, stores and allocation. runtime/native/abi.h describes the collector's side."""

from __future__ import annotations

from backends.llvm.metadata import CONSTANT, EITHER, VARIABLE
from backends.llvm.syntax import TYPES, WORD_BYTES, memory_type
from backends.llvm.writer import Writer
from backends.native.objects import allocation_kind, byte_count
from ir import operations as ops
from ir.analysis.addresses import is_array_size, is_constant_field
from ir.program import Quad
from ir.types import BOOL, I32, I64, Array, Record, Type, open_element, scalar_cells
from ir.values import Const, Value
from runtime.native import abi

_ADDRESS_SPACE_BYTES = 2**48  # no object of this size can exist, so the addresses of its elements do not matter


def _size(layout: Type | None) -> int:
    assert layout is not None
    return int(byte_count(layout.size).value)


def _wide(w: Writer, index: Value, widening: str) -> str:
    if index.type is I64 or isinstance(index, Const):
        return w.name(index)
    return w.compute(f"{widening} {w.typed(index)} to i64")


def element(w: Writer, quad: Quad) -> None:
    assert quad.layout is not None
    first, index = quad.args
    stride = memory_type(quad.layout) if quad.layout.size < _ADDRESS_SPACE_BYTES else "i8"
    offset = _wide(w, index, "zext nneg")
    w.define(quad, f"getelementptr inbounds {stride}, {w.typed(first)}, i64 {offset}")


def field(w: Writer, quad: Quad) -> None:
    assert isinstance(quad.layout, Record)
    offset = byte_count(quad.layout.offsets[quad.index]).value
    w.define(quad, f"getelementptr inbounds i8, {w.typed(quad.args[0])}, i64 {offset}")


def _in_constant_field(w: Writer, address: Value) -> bool:
    origin = w.definitions.get(address)
    if origin is not None and origin.op is ops.ELEMENT:
        origin = w.definitions.get(origin.args[0])
    return is_constant_field(origin)


def load(w: Writer, quad: Quad) -> None:
    assert quad.result is not None
    address = quad.args[0]
    scalar = quad.result.type
    type = memory_type(scalar)
    facts = w.metadata.alias_tag(scalar, CONSTANT if _in_constant_field(w, address) else EITHER)
    if scalar is BOOL:
        byte = w.compute(f"load i8, {w.typed(address)}{facts}{w.metadata.range('i8', 0, 2)}")
        w.define(quad, f"trunc nuw i8 {byte} to i1")
        return
    if scalar in (I32, I64) and is_array_size(w.definitions.get(address)):
        facts += w.metadata.range(type, 0, scalar.low)  # the range wraps, so this says: not negative
    w.define(quad, f"load {type}, {w.typed(address)}, align {scalar.align}{facts}")


def store(w: Writer, quad: Quad) -> None:
    address, value = quad.args
    stored = w.typed(value)
    if value.type is BOOL:
        stored = "i8 " + w.compute(f"zext {stored} to i8")
    # Only the start-up code of backends.native stores into a constant field.
    facts = w.metadata.alias_tag(value.type, EITHER if _in_constant_field(w, address) else VARIABLE)
    w.emit(f"store {stored}, {w.typed(address)}, align {value.type.align}{facts}")


def _zero(w: Writer, address: str, size: int, align: int) -> None:
    memset = w.externals.intrinsic("memset.p0.i64", "void", "ptr, i8, i64, i1")
    w.emit(f"call {memset}(ptr align {align} {address}, i8 0, i64 {size}, i1 false)")


def clear(w: Writer, quad: Quad) -> None:
    assert quad.layout is not None
    _zero(w, w.name(quad.args[0]), quad.layout.size, quad.layout.align)


def move(w: Writer, quad: Quad) -> None:
    assert quad.layout is not None
    # LLVM's memcpy allows what `move` does: the same object, or disjoint ones.
    memcpy = w.externals.intrinsic("memcpy.p0.p0.i64", "void", "ptr, ptr, i64, i1")
    addresses = ", ".join(f"ptr align {quad.layout.align} {w.name(arg)}" for arg in quad.args)
    w.emit(f"call {memcpy}({addresses}, i64 {_size(quad.layout)}, i1 false)")


def new(w: Writer, quad: Quad) -> None:
    assert quad.layout is not None
    size = quad.layout.size
    if _holds_array(quad.layout):
        w.context.needs_anchors = True
    if size > abi.INLINE_BYTES:
        _allocate(w, quad, count="0", element_bytes=0)
        _initialise(w, quad, quad.args, junk_bytes=0)
    else:
        w.define(quad, f"call {w.externals.allocate_inline(allocation_kind(quad), size)}(i64 {quad.span.line})")
        _initialise(w, quad, quad.args, junk_bytes=abi.cell_bytes(size))


def new_array(w: Writer, quad: Quad) -> None:
    w.context.needs_anchors = True
    _allocate(w, quad, _wide(w, quad.args[0], "sext"), _size(open_element(quad.layout)))
    _initialise(w, quad, quad.args[1:], junk_bytes=0)


def _holds_array(layout: Type) -> bool:
    return isinstance(layout, Array) or (isinstance(layout, Record) and any(map(_holds_array, layout.fields)))


def _allocate(w: Writer, quad: Quad, count: str, element_bytes: int) -> None:
    args = (_size(quad.layout), count, element_bytes, allocation_kind(quad), quad.span.line)
    w.define(quad, f"call {w.externals.allocate()}({', '.join(f'i64 {arg}' for arg in args)})")


def _initialise(w: Writer, quad: Quad, values: list[Value], junk_bytes: int) -> None:
    """Each value is widened over the padding after it, where junk could look like half of a pointer."""
    assert quad.layout is not None and quad.result is not None
    start = w.typed(quad.result)
    offsets = [offset for _, (offset, _) in zip(values, scalar_cells(quad.layout), strict=False)]
    end = (offsets[-1] // WORD_BYTES + 1) * WORD_BYTES if offsets else 0  # of the last word that gets a value
    for value, offset, following in zip(values, offsets, [*offsets[1:], end], strict=False):
        stored = w.typed(value)
        type = f"i{8 * (following - offset)}"
        if value.type.bits and type != TYPES[value.type]:
            stored = f"{type} {w.compute(f'zext {stored} to {type}')}"
        address = w.compute(f"getelementptr inbounds i8, {start}, i64 {offset}")
        w.emit(f"store {stored}, ptr {address}, align {value.type.align}")
    if end < junk_bytes:
        _zero(w, w.compute(f"getelementptr inbounds i8, {start}, i64 {end}"), junk_bytes - end, WORD_BYTES)
