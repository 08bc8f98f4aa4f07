"""Demand-zero paging: huge arrays read as zero without being cleared, which would cost 56 a cell.

They move to a region of their own, where runtime/vm/library/pages.ir clears each page at its first use. Every access
that may be to that region calls the library first, at a cost of about 300, so only what is too large to clear moves.
A routine gives its pages back when it returns, so that the next call touches the same cells.

    before                            after
      slot %table: a huge array         %table = call @push_pages, its cells
      clear its type, %table
      %x = load %at                     call @touch_cell, %at
                                        %x = load %at
      return                            call @pop_pages, %table, %mark
                                        return

Invariant: no cell of the region is read or written before its page is touched.
The calls pass pointers as naturals: no shared pass may run after this step.
"""

from __future__ import annotations

from collections.abc import Iterable

from backends.vm import thresholds
from backends.vm.lowering.library import Library
from backends.vm.naturals import number
from backends.vm.preparation import starts_unspecified
from ir import operations as ops
from ir.analysis.addresses import Addresses, find_addresses
from ir.analysis.memory import accessed_type
from ir.builder import Builder
from ir.editing import substitute
from ir.program import Block, Function, Module, Quad
from ir.types import NAT, PTR, Scalar, Type, open_element, scalars_in
from ir.values import Const, Global, Slot, Value, Var

_Object = Global | Slot | Quad  # a quad stands for what it allocates


def zero_on_demand(module: Module) -> None:
    sizes = _huge_objects(module)
    if sizes:
        addresses = {function: find_addresses(function) for function in module.functions}
        _Relocation(module, sizes, addresses).run()


def _huge_objects(module: Module) -> dict[_Object, int]:
    """The largest objects, so many that the others can be cleared; with their cells."""
    pinned = {value for data in module.globals for value in data.initial}
    sizes: dict[_Object, int] = {data: data.layout.cells for data in module.globals if data not in pinned}
    for function in module.functions:
        sizes.update((slot, slot.layout.cells) for slot in function.slots)
        for quad in function.quads():
            if quad.op is ops.NEW:
                sizes[quad] = _layout(quad).cells
            elif quad.op is ops.NEW_ARRAY and isinstance(count := quad.args[0], Const):
                sizes[quad] = _layout(quad).cells + count.value * open_element(quad.layout).cells
    large = [
        item
        for item in sizes
        if sizes[item] >= thresholds.SMALLEST_PAGED_OBJECT.value and not starts_unspecified(_layout(item))
    ]
    large.sort(key=sizes.__getitem__)
    left = sum(sizes[item] for item in large)
    chosen = {}
    while left > thresholds.MOST_CLEARED_CELLS.value:
        item = large.pop()
        chosen[item] = sizes[item]
        left -= sizes[item]
    return chosen


def _layout(item: _Object) -> Type:
    assert item.layout is not None
    return item.layout


def _exposed_types(objects: Iterable[_Object], addresses: Iterable[Addresses]) -> set[Scalar]:
    """The types of the cells that a pointer of unknown origin may reach in the region."""
    escaping = {base for local in addresses for base in local.escaping}
    exposed: set[Scalar] = set()
    for item in objects:
        base = item.result if isinstance(item, Quad) else item
        if base in escaping:
            exposed.update(scalars_in(_layout(item)))
    return exposed


class _Relocation:
    def __init__(self, module: Module, sizes: dict[_Object, int], addresses: dict[Function, Addresses]) -> None:
        self.module = module
        self.sizes = sizes
        self.addresses = addresses
        self.library = Library(module)
        self.exposed = _exposed_types(sizes, addresses.values())
        # Each moved global leaves a pointer in its place.
        self.handles = {data: Global(data.name, PTR) for data in module.globals if data in sizes}
        # Where the list of pages ended when each routine was called; its own pages are all listed later.
        self.marks = {function: Var(NAT, "mark") for function in module.functions}

    def run(self) -> None:
        self.module.globals = [self.handles.get(data, data) for data in self.module.globals]
        for function, local in self.addresses.items():
            fresh = {slot for slot in function.slots if slot in self.sizes}
            for block in function.blocks:
                quads = block.quads
                block.quads = []
                for quad in quads:
                    self.rewrite(Builder(function, block), quad, local, fresh)
                    if fresh:
                        fresh.difference_update(quad.args)
                fresh.clear()  # only the first block is sure to run before any other use
            self.add_prologue(function)

    def add_prologue(self, function: Function) -> None:
        """Give the routine the addresses of the objects that it names."""
        builder = Builder(function, Block())
        moved: dict[Value, Value] = {}
        pushed: list[Value] = []
        if function is self.module.entry:
            for data, handle in self.handles.items():
                moved[data] = self.reserve(builder, data, data.initial)
                builder.store(handle, moved[data])
        for quad in function.quads():
            for arg in quad.args:
                if isinstance(arg, Global) and arg in self.sizes and arg not in moved:
                    moved[arg] = builder.load(PTR, self.handles[arg])
                elif isinstance(arg, Slot) and arg in self.sizes and arg not in moved:
                    moved[arg] = builder.call_value(self.library.routine("push_pages"), [number(self.sizes[arg])])
                    pushed.append(moved[arg])
        if pushed and function is not self.module.entry:
            self.add_epilogues(function, pushed[0])
        if any(self.marks[function] in quad.args for quad in function.quads()):
            mark = Quad(ops.CALL, self.marks[function], [self.library.routine("mark_pages")], function.span)
            builder.block.quads.insert(0, mark)
        substitute(function, moved)
        function.slots = [slot for slot in function.slots if slot not in self.sizes]
        function.blocks[0].quads[:0] = builder.block.quads

    def add_epilogues(self, function: Function, first_page: Value) -> None:
        for block in function.blocks:
            if block.terminator.op in (ops.RETURN, ops.TAILCALL):
                args = [self.library.routine("pop_pages"), first_page, self.marks[function]]
                block.quads.insert(-1, Quad(ops.CALL, None, args, block.terminator.span))

    def reserve(self, builder: Builder, item: _Object, leading: list[Value]) -> Value:
        """Pages that are never given back. `leading` are the values of the first cells."""
        pointer = builder.call_value(self.library.routine("reserve_pages"), [number(self.sizes[item])])
        if leading:
            builder.call(self.library.routine("touch_cells"), [pointer, number(len(leading))])
        for i, value in enumerate(leading):
            builder.store(builder.element(NAT, pointer, number(i)), value)
        return pointer

    def rewrite(self, builder: Builder, quad: Quad, local: Addresses, fresh: set[Slot]) -> None:
        """`fresh` are the slots that nothing has used since they were reserved."""
        op = quad.op
        args = quad.args
        builder.span = quad.span
        if quad in self.sizes:
            pointer = self.reserve(builder, quad, args if op is ops.NEW else args[1:])
            builder.emit(Quad(ops.COPY, quad.result, [pointer], quad.span))
            return
        if op is ops.CLEAR and self.is_owned(builder.function, args[0], _layout(quad).cells):
            if args[0] not in fresh:
                operands = [args[0], number(_layout(quad).cells), self.marks[builder.function]]
                builder.call(self.library.routine("forget_pages"), operands)
            return
        if op is ops.LOAD or op is ops.STORE:
            if self.may_have_moved(local, args[0], accessed_type(quad)):
                builder.call(self.library.routine("touch_cell"), [args[0]])
        elif op is ops.CLEAR or op is ops.MOVE:
            for pointer in args:
                if self.may_have_moved(local, pointer, _layout(quad)):
                    builder.call(self.library.routine("touch_cells"), [pointer, number(_layout(quad).cells)])
        builder.emit(quad)

    def is_owned(self, function: Function, pointer: Value, cells: int) -> bool:
        """Whether these cells are a whole moved object that was untouched when the routine was called."""
        if isinstance(pointer, Slot) or (isinstance(pointer, Global) and function is self.module.entry):
            return self.sizes.get(pointer) == cells
        return False

    def may_have_moved(self, local: Addresses, pointer: Value, layout: Type) -> bool:
        base = local.of(pointer).base
        if local.layout(base) is None:
            return not self.exposed.isdisjoint(scalars_in(layout))
        return local.definitions.get(base, base) in self.sizes
