"""Gives each source variable a *home*: memory in which a debugger finds it at every line, in outer frames too.

This runs on the nested form, and writes only ordinary quads, so the later steps know nothing of it.

- A variable moves into memory of its own: a slot, or a global if its routine runs once. Its uses become loads and
  stores, as they would if its address were taken.
- A binding stays a value, since closures keep the value that it had. Each assignment also stores a copy.
- On entry, a routine stores the address of each outer variable that it sees, and a copy of each outer binding. To
  closure conversion these are uses like any other, so it hands the routine what it needs.

    @outer:  %n = copy 1                @outer:  store &n.address, &n
             call @inner                         store &n, 1
    @inner:  return            =>                call @inner
                                        @inner:  store &n.address, &n
                                                 return

Later steps may move a slot that an inner routine uses, and any large memory. So the home of those is a cell with their
address, which no other routine uses and which therefore stays where it is.

Why it is sound: the program reads from the new memory just what it would have read from the variable, and never reads
a copy. A routine that may run when its owner's frame is gone is given no pointer that it did not have, so a closure
keeps no more alive than before, and tail calls stay as they are.
"""

from __future__ import annotations

from collections.abc import Sequence

from ir import operations as ops
from ir.analysis.captures import free_variables
from ir.builder import Builder
from ir.debugging.variables import DebugInfo, Home, Memory, SourceVariable
from ir.debugging.visibility import Outer, Visibility, build_scopes, find_visibility
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Module, Quad
from ir.types import PTR, Record, Type
from ir.values import Global, Slot, Value, Var

_MOVABLE_BYTES = 4096  # no backend moves smaller memory elsewhere
_MOST_UNUSED = 64  # of the outer variables that a routine is handed only for the debugger, since each takes stack


def describe_without_homes(module: Module) -> None:
    """For code that will be optimised: the debugger learns the names, and that each is "optimized out"."""
    if module.describe is not None:
        visibility = find_visibility(module, module.describe(), _entry_runs_once(module))
        module.debug_info = build_scopes(module, visibility, lambda function, variable: None)


def describe_with_homes(module: Module) -> None:
    if module.describe is not None:
        runs_once = _entry_runs_once(module)
        visibility = find_visibility(module, module.describe(), runs_once)
        module.debug_info = _Housing(module, visibility, module.entry if runs_once else None).run()


def _entry_runs_once(module: Module) -> bool:
    return not any(module.entry in quad.args for function in module.functions for quad in function.quads())


class _Cell(NamedTuple):
    """Memory for one scalar, or one field of memory for several."""

    memory: Memory
    field: int

    def address(self, builder: Builder) -> Value:
        layout = self.memory.layout
        return builder.field(layout, self.memory, self.field) if isinstance(layout, Record) else self.memory


class _Housing:
    def __init__(self, module: Module, visibility: Visibility, runs_once: Function | None) -> None:
        self._module = module
        self._visibility = visibility
        self._runs_once = runs_once
        self._free = free_variables(module)
        self._detached = _find_detached(module)
        self._prologues = {function: Builder(function, Block()) for function in module.functions}
        self._memory: dict[SourceVariable, Memory] = {}
        self._moved: dict[Value, _Cell] = {}
        self._copied: dict[Value, _Cell] = {}
        self._made_static: dict[Value, Value] = {}  # the slots that have become globals
        self._shared = {value for free in self._free.values() for value in free}
        self._homes: dict[tuple[Function, SourceVariable], Home] = {}

    def run(self) -> DebugInfo:
        module = self._module
        owners = dict.fromkeys(self._visibility.globals, module.entry)
        for function, variables in self._visibility.own.items():
            owners.update(dict.fromkeys(variables, function))
        for variable, function in owners.items():
            self._give_memory(function, variable)
        module.entry.slots = [slot for slot in module.entry.slots if slot not in self._made_static]
        for function in module.functions:
            self._rewrite(function)
        for function, outer in self._visibility.outer.items():
            self._borrow_all(function, outer)
        for variable in self._memory:
            self._homes[owners[variable], variable] = self._own_home(owners[variable], variable)
        for function, prologue in self._prologues.items():
            function.blocks[0].quads[:0] = prologue.block.quads
        return build_scopes(module, self._visibility, self._home_of)._replace(has_homes=True)

    def _home_of(self, function: Function, variable: SourceVariable) -> Home | None:
        if (function, variable) not in self._homes and self._is_static(variable):
            return self._homes.get((self._module.entry, variable))
        return self._homes.get((function, variable))

    def _is_static(self, variable: SourceVariable) -> bool:
        """Whether there is only ever one of it."""
        return isinstance(self._memory.get(variable), Global) and not variable.in_loop

    # A routine's own variables

    def _allocate(self, function: Function, name: str, layout: Type) -> Memory:
        if function is self._runs_once:
            return self._module.add_global(name, layout)
        return self._prologues[function].slot(name, layout)

    def _give_memory(self, function: Function, variable: SourceVariable) -> None:
        storage = variable.storage
        if isinstance(storage, Slot) and function is self._runs_once:
            self._memory[variable] = self._made_static[storage] = self._allocate(function, storage.name, storage.layout)
        elif isinstance(storage, Slot | Global):
            self._memory[variable] = storage
        elif storage:
            memory = self._memory[variable] = self._allocate(function, variable.name, _layout_of(storage))
            cells = self._copied if _is_binding(variable) else self._moved
            prologue = self._prologues[function]
            for field, part in enumerate(storage):
                cells[part] = _Cell(memory, field)
                if part in function.params:
                    prologue.store(cells[part].address(prologue), part)
                if part in self._shared and part in self._moved:
                    self._shared.add(memory)

    def _own_home(self, function: Function, variable: SourceVariable) -> Home:
        memory = self._memory[variable]
        is_large = memory.layout.size >= _MOVABLE_BYTES
        if isinstance(memory, Global):
            return Home(self._module.add_global(variable.name, PTR, [memory]), loads=1) if is_large else Home(memory)
        return self._store_address(function, memory) if is_large or memory in self._shared else Home(memory)

    def _store_address(self, function: Function, memory: Memory) -> Home:
        cell = self._allocate(function, f"{memory.name}_address", PTR)
        self._prologues[function].store(cell, memory)
        return Home(cell, loads=1)

    # The quads

    def _rewrite(self, function: Function) -> None:
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            builder = Builder(function, block)
            assigned: list[Var] = []  # bindings that are yet to be copied
            for quad in quads:
                if quad.op is not ops.CLOSURE:  # closures that capture one another must stay together
                    for binding in assigned:
                        builder.store(self._copied[binding].address(builder), binding)
                    assigned = []
                if quad.result is not None and quad.result in self._copied:
                    assigned.append(quad.result)
                builder.span = quad.span
                self._rewrite_quad(builder, quad)

    def _rewrite_quad(self, builder: Builder, quad: Quad) -> None:
        if quad.op is ops.ADDRESS and quad.args[0] in self._moved:
            quad.op = ops.COPY
            quad.args = [self._moved[quad.args[0]].address(builder)]
        else:
            quad.args = [self._read(builder, arg) for arg in quad.args]
        if quad.result is None or quad.result not in self._moved:
            builder.emit(quad)
            return
        cell = self._moved[quad.result]
        if quad.op is ops.COPY:
            value = quad.args[0]
        else:
            value = quad.result = Var(quad.result.type)
            builder.emit(quad)
        builder.store(cell.address(builder), value)

    def _read(self, builder: Builder, value: Value) -> Value:
        if value in self._moved:
            return builder.load(value.type, self._moved[value].address(builder))
        return self._made_static.get(value, value)

    # The variables of enclosing routines

    def _borrow_all(self, function: Function, outer: list[Outer]) -> None:
        unused = 0
        for variable, owner in outer:
            if variable not in self._memory or self._is_static(variable):
                continue
            storage = variable.storage
            parts = [storage] if isinstance(storage, Slot | Global) else storage
            if self._free[function].isdisjoint(parts):
                is_plain_value = _is_binding(variable) and not any(part.type.has_pointers for part in parts)
                if unused == _MOST_UNUSED or (function in self._detached[owner] and not is_plain_value):
                    continue
                unused += 1
            self._homes[function, variable] = self._borrow(function, variable)

    def _borrow(self, function: Function, variable: SourceVariable) -> Home:
        memory = self._memory[variable]
        if isinstance(variable.storage, Slot | Global) or not _is_binding(variable):
            self._shared.add(memory)
            return self._store_address(function, memory)
        copy = self._allocate(function, variable.name, memory.layout)
        prologue = self._prologues[function]
        for field, part in enumerate(variable.storage):
            prologue.store(_Cell(copy, field).address(prologue), part)
        return Home(copy)


def _is_binding(variable: SourceVariable) -> bool:
    return not isinstance(variable.storage, Slot | Global) and all(part.fixed for part in variable.storage)


def _layout_of(parts: Sequence[Var]) -> Type:
    return parts[0].type if len(parts) == 1 else Record(tuple(part.type for part in parts))


def _find_detached(module: Module) -> dict[Function, set[Function]]:
    """For each routine, those inside it that may run when its frame is gone: by a closure, or after its tail call."""
    named: dict[Function, set[Function]] = {function: set() for function in module.functions}
    tail_called: dict[Function, set[Function]] = {function: set() for function in module.functions}
    inside: dict[Function, set[Function]] = {function: set() for function in module.functions}
    used_as_values = set()
    for function in module.functions:
        for quad in function.quads():
            if quad.args and isinstance(routine := quad.args[0], Function):
                named[function].add(routine)
                if quad.op is ops.CLOSURE:
                    used_as_values.add(routine)
                elif quad.op is ops.TAILCALL:
                    tail_called[function].add(routine)
        owner = function.parent
        while owner is not None:
            inside[owner].add(function)
            owner = owner.parent

    detached = {}
    for owner in module.functions:
        found = (inside[owner] & used_as_values) | (inside[owner] & tail_called[owner])
        work = list(found)
        while work:
            reached = (named[work.pop()] & inside[owner]) - found
            found |= reached
            work += reached
        detached[owner] = found
    return detached
