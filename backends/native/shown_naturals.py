"""Makes the naturals in memory fit to be shown by a debugger.

The word of a big natural is a tagged address, which a debugger would print as if it were the number. So where variables
are shown, a cell holds TOO_LARGE in place of that word, and the library keeps the word in a table, by the cell's
address. The debugger is told a name for TOO_LARGE.

    before                  after
      store %p, %n            %word = call nat_hide, @table, %p, %n
                              store %p, %word
      %m = load %p            %word = load %p
                              %m = call nat_unhide, @table, %p, %word

Why it is sound: TOO_LARGE is the word of no natural, and only the first rule puts it into a cell, after it has filled
that cell's entry. So nothing may copy a cell by other means than a load and a store.
"""

from __future__ import annotations

from backends.native.routines import LARGEST_WORD, NAT_HIDE, NAT_UNHIDE
from ir import operations as ops
from ir.builder import Builder
from ir.program import Module, Quad
from ir.types import I64, NAT, PTR, scalars_in
from ir.values import Const, Global, Var

TOO_LARGE = -1


def show_naturals(module: Module) -> None:
    """Just before naturals become words, so that the two types may be mixed."""
    if not _only_stores_fill_naturals(module):
        module.debug_info = None  # rather no variables than wrong ones
        return
    table = module.add_global("big_naturals", PTR)
    for function in module.functions:
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            builder = Builder(function, block)
            for quad in quads:
                builder.span = quad.span
                _rewrite(builder, quad, table)


def _only_stores_fill_naturals(module: Module) -> bool:
    filling = (ops.NEW, ops.NEW_ARRAY, ops.MOVE)
    filled = [data.layout for data in module.globals if data.initial]
    for function in module.functions:
        filled += [quad.layout for quad in function.quads() if quad.layout and quad.op in filling]
    return not any(NAT in scalars_in(layout) for layout in filled)


def _rewrite(builder: Builder, quad: Quad, table: Global) -> None:
    result = quad.result
    if quad.op is ops.LOAD and result is not None and result.type is NAT:
        quad.result = Var(I64)
        builder.emit(quad)
        builder.emit(Quad(ops.CALL, result, [NAT_UNHIDE, table, quad.args[0], quad.result], quad.span))
        return
    if quad.op is ops.STORE and quad.args[1].type is NAT:
        cell, natural = quad.args
        if not (isinstance(natural, Const) and natural.value <= LARGEST_WORD):
            quad.args = [cell, builder.call_value(NAT_HIDE, [table, cell, natural])]
    builder.emit(quad)
