"""Makes the naturals in memory fit to be shown by a debugger.

The word of a big natural is a tagged address, which a debugger would print as if it were the number. So where variables
are shown, each cell of a natural becomes two: what is shown, which is the number or TOO_LARGE, and the natural itself.
`widen_cells` runs while naturals still have their type, and `keep_shown_words` once they are words.

    before                  after
      store %p, %n            store %p.natural, %n
                              store %p.shown, (%n < 0 ? TOO_LARGE : %n)
      %m = load %p            %m = (load %p.shown) < 0 ? load %p.natural : load %p.shown

Why it is sound: every layout changes alike and every access goes through these two rules, so a load gives what was
stored; zeroed memory still holds zero. A load prefers what is shown, so that the debugger can also change a variable.
"""

from __future__ import annotations

from ir import operations as ops
from ir.builder import Builder
from ir.program import Module, Quad
from ir.types import I64, NAT, Array, Record, Type, scalars_in
from ir.values import Const, Value, Var

CELL = Record((I64, NAT))
TOO_LARGE = -1

_SHOWN, _NATURAL = range(2)
_ZERO = Const(I64, 0)


def widen_cells(module: Module) -> None:
    if not _only_stores_fill_naturals(module):
        module.debug_info = None  # rather no variables than wrong ones
        return
    for data in module.globals:
        data.layout = _widened(data.layout)
    for function in module.functions:
        for slot in function.slots:
            slot.layout = _widened(slot.layout)
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            builder = Builder(function, block)
            for quad in quads:
                quad.layout = quad.layout and _widened(quad.layout)
                if _accesses_natural(quad):
                    builder.span = quad.span
                    quad.args[0] = builder.field(CELL, quad.args[0], _NATURAL)
                builder.emit(quad)


def _only_stores_fill_naturals(module: Module) -> bool:
    filled = [data.layout for data in module.globals if data.initial]
    for function in module.functions:
        filled += [quad.layout for quad in function.quads() if quad.layout and quad.op in (ops.NEW, ops.NEW_ARRAY)]
    return not any(NAT in scalars_in(layout) for layout in filled)


def _widened(layout: Type) -> Type:
    if isinstance(layout, Array):
        return Array(_widened(layout.element), layout.length)
    if isinstance(layout, Record):
        return Record(tuple(_widened(field) for field in layout.fields), layout.constant)
    return CELL if layout is NAT else layout


def _accesses_natural(quad: Quad) -> bool:
    if quad.op is ops.STORE:
        return quad.args[1].type is NAT
    return quad.op is ops.LOAD and quad.result is not None and quad.result.type is NAT


def keep_shown_words(module: Module) -> None:
    for function in module.functions:
        cells: dict[Value, Value] = {  # by the address of the natural in each
            quad.result: quad.args[0]
            for quad in function.quads()
            if quad.result is not None and quad.op is ops.FIELD and quad.layout is CELL
        }
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            builder = Builder(function, block)
            for quad in quads:
                builder.emit(quad)
                if quad.op in (ops.LOAD, ops.STORE) and quad.args[0] in cells:
                    builder.span = quad.span
                    _finish_access(builder, quad, builder.field(CELL, cells[quad.args[0]], _SHOWN))


def _finish_access(builder: Builder, access: Quad, shown_at: Value) -> None:
    if access.op is ops.STORE:
        word = access.args[1]
        is_big = builder.binary(ops.LT, word, _ZERO)
        builder.store(shown_at, builder.value(ops.SELECT, I64, [is_big, Const(I64, TOO_LARGE), word]))
    else:
        result = access.result
        access.result = Var(I64)
        shown = builder.load(I64, shown_at)
        is_big = builder.binary(ops.LT, shown, _ZERO)
        builder.emit(Quad(ops.SELECT, result, [is_big, access.result, shown], access.span))
