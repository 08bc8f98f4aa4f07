"""Promotion of memory to registers (mem2reg), with scalar replacement of aggregates (SROA).

Turns memory into variables: slots, new objects, and the globals that only the entry routine uses. An object qualifies
if its address goes nowhere, and every access is to a cell known at compile time. Each such cell becomes a variable, and
SSA construction does the rest. An object made in a loop needs no care: without a phi, its address always means the
latest one. A heap object of several cells moves into the frame, so ir.frames must agree.

Invariant: an object is promoted whole or not at all, and then no quad names its address.

    %pair: ptr = new {i32, i32}, %a, %b
    %p: ptr = field {i32, i32}, 1, %pair       =>
    %x: i32 = load %p
    return %x                                          return %b
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa
from ir.analysis.addresses import Addresses, accessed_operands
from ir.analysis.memory import accessed_type
from ir.builder import Builder
from ir.passes.context import Context
from ir.program import Function, Module, Quad
from ir.thresholds import SPLIT_MOVE_CELLS
from ir.types import I64, PTR, Array, Record, Scalar, Type
from ir.values import Const, Global, Slot, Value, Var

_Cells = dict[Value, dict[int, Var]]  # for each object, the variable of each cell that is accessed, by its offset


def run(module: Module, context: Context) -> None:
    private = _private_globals(module)
    for function in module.functions:
        own_globals = private if function is module.entry else set()
        if context.settle(function, "promote") or own_globals:
            promote(function, context, own_globals)


def _private_globals(module: Module) -> set[Global]:
    """The globals that only the entry routine names."""
    if not module.globals:
        return set()
    shared: set[Value] = {value for data in module.globals for value in data.initial}
    for function in module.functions:
        if function is not module.entry:
            shared.update(arg for quad in function.quads() for arg in quad.args if type(arg) is Global)
    return {data for data in module.globals if data not in shared}


def promote(function: Function, context: Context, private: set[Global]) -> None:
    if _split_small_moves(function, context.addresses(function)):
        context.changed(function)
    frames = context.frames
    limit = context.profile.promote_cells
    cells = _promotable(context.addresses(function), private, limit)
    if not any(_grows_frame(base, variables) for base, variables in cells.items()):
        _replace(function, context, cells)
    elif not frames.attempt(function, lambda: _replace(function, context, cells)):
        # The frame grew too much and the change was undone, so promote only what takes no room.
        context.changed(function)
        cells = _promotable(context.addresses(function), private, limit)
        harmless = {base: variables for base, variables in cells.items() if not _grows_frame(base, variables)}
        _replace(function, context, harmless)


def _grows_frame(base: Value, variables: dict[int, Var]) -> bool:
    """Whether several values take the place of one pointer to the heap."""
    return isinstance(base, Var) and len(variables) > 1


def _replace(function: Function, context: Context, cells: _Cells) -> None:
    if not cells:
        return
    addresses = context.addresses(function)
    for block in function.blocks:
        quads: list[Quad] = []
        if block is function.blocks[0]:
            for data, variables in cells.items():
                if isinstance(data, Global):
                    quads += _initialise(variables, data.initial, block.quads[0])
        for quad in block.quads:
            quads += _rewrite(quad, addresses, cells)
        block.quads = quads
    function.slots = [slot for slot in function.slots if slot not in cells]
    ssa.construct(function)
    context.changed(function)


def _promotable(addresses: Addresses, private: set[Global], limit: int) -> _Cells:
    """The objects that qualify, and of which at most `limit` cells are accessed."""
    cells: _Cells = {}
    refused = set(addresses.escaping)
    for quad in addresses.accesses:
        for pointer in quad.args[: accessed_operands(quad)]:
            base, offset, indices = addresses.of(pointer)
            if base in refused:
                continue
            made = addresses.definitions.get(base)
            local = isinstance(base, Slot) or base in private or (made is not None and made.op is ops.NEW)
            if pointer.type is not PTR or not local or indices or quad.op not in (ops.LOAD, ops.STORE, ops.CLEAR):
                refused.add(base)
                continue
            variables = cells.setdefault(base, {})
            if quad.op is not ops.CLEAR:
                variable = variables.setdefault(offset, Var(accessed_type(quad), base.name))
                if variable.type is not accessed_type(quad) or len(variables) > limit:
                    refused.add(base)
    return {base: variables for base, variables in cells.items() if base not in refused}


def _initialise(variables: dict[int, Var], leading: list[Value], place: Quad) -> list[Quad]:
    """Give the variables the `leading` values of their object, and zero where there is none."""
    quads = []
    for cell, variable in variables.items():
        given = 0 <= cell < len(leading) and leading[cell].type is variable.type
        quads.append(Quad(ops.COPY, variable, [leading[cell] if given else Const(variable.type, 0)], place.span))
    return quads


def _rewrite(quad: Quad, addresses: Addresses, cells: _Cells) -> list[Quad]:
    """What takes the place of the quad."""
    op = quad.op
    if op is ops.NEW and quad.result in cells:
        return _initialise(cells[quad.result], quad.args, quad)
    if op not in (ops.LOAD, ops.STORE, ops.CLEAR, ops.ELEMENT, ops.FIELD):
        return [quad]
    base, offset, _ = addresses.of(quad.args[0])
    if base not in cells:
        return [quad]
    if op is ops.LOAD:
        return [Quad(ops.COPY, quad.result, [cells[base][offset]], quad.span)]
    if op is ops.STORE:
        return [Quad(ops.COPY, cells[base][offset], [quad.args[1]], quad.span)]
    if op is ops.CLEAR and quad.layout is not None:
        end = offset + quad.layout.cells
        cleared = {cell: variable for cell, variable in cells[base].items() if offset <= cell < end}
        return _initialise(cleared, [], quad)
    return []  # an address inside the object


def _split_small_moves(function: Function, addresses: Addresses) -> bool:
    """Turn each small `move` into loads and stores, so that its objects may qualify."""
    moves = {
        quad
        for quad in addresses.accesses
        if quad.op is ops.MOVE and quad.layout and quad.layout.cells <= SPLIT_MOVE_CELLS.value
    }
    if not moves:
        return False
    for block in function.blocks:
        builder = Builder(function, block)
        quads = block.quads
        block.quads = []
        for quad in quads:
            if quad in moves and quad.layout is not None:
                builder.span = quad.span
                _copy_cells(builder, quad.layout, *quad.args)
            else:
                builder.emit(quad)
    return True


def _copy_cells(builder: Builder, layout: Type, destination: Value, source: Value) -> None:
    if isinstance(layout, Scalar):
        builder.store(destination, builder.load(layout, source))
    elif isinstance(layout, Record):
        for i, field in enumerate(layout.fields):
            _copy_cells(builder, field, builder.field(layout, destination, i), builder.field(layout, source, i))
    elif isinstance(layout, Array) and layout.cells:
        for i in range(layout.length or 0):
            destination_element = builder.element(layout.element, destination, Const(I64, i))
            source_element = builder.element(layout.element, source, Const(I64, i))
            _copy_cells(builder, layout.element, destination_element, source_element)
