"""Decides where each variable of the nested form lives, and what each routine must be handed to reach it.

A routine's *free* variables are the outer ones that it uses, or that the routines it names use. They get these homes:

- The entry routine runs once, so what others use of it is global; except a binding made in a loop, of which closures
  keep different values.
- A variable that no inner routine writes and whose address is not taken stays a value, and is handed over at each
  call: its owner cannot change it while the callee runs.
- Any other lives in memory, and its address is handed over. The memory is a slot, or a heap cell if a closure or a tail
  call may need it after its owner's frame is gone.
- If a routine would be handed too many, their owners gather them in one record each.

What is handed over is a *carrier*: the variable itself, or the address of its memory. Sets of variables are bit masks,
which keeps the closure of the free sets cheap.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ir import operations as ops
from ir import thresholds
from ir.analysis.cfg import blocks_on_cycles, strongly_connected
from ir.program import Function, Module
from ir.types import PTR, Record, Type
from ir.values import Slot, Value, Var


class Home(NamedTuple):
    """Memory at the address `carrier`, or in `field` of the `record` there."""

    carrier: Value
    record: Record | None = None
    field: int = 0


def _layout(variable: Value) -> Type:
    return variable.layout if isinstance(variable, Slot) else variable.type


class Captures:
    def __init__(self, module: Module) -> None:
        self.homes: dict[Value, Home] = {}  # of what lives in memory
        self.cells: dict[Function, list[tuple[Value, Type]]] = {f: [] for f in module.functions}  # to make on entry
        self.handed: dict[Function, list[Value]] = {}  # the carriers that each routine needs
        self.closure_results: set[Value] = set()
        self._module = module
        self._owner: dict[Value, Function] = {
            variable: function
            for function in module.functions
            for variable in (*function.params, *function.variables, *function.slots)
        }
        self._uses: dict[Function, dict[Value, None]] = {function: {} for function in module.functions}
        self._names: dict[Function, dict[Function, None]] = {function: {} for function in module.functions}
        self._in_memory: set[Value] = {slot for function in module.functions for slot in function.slots}
        self._closures: list[Function] = []
        self._tail_calls: list[tuple[Function, Function]] = []
        for function in module.functions:
            self._scan(function)
        captured = {variable: None for uses in self._uses.values() for variable in uses}
        self._make_globals(captured)
        self._captured = [variable for variable in captured if variable not in self.homes]
        self._place(self._free_sets())

    def _scan(self, function: Function) -> None:
        owner, uses = self._owner, self._uses[function]
        for block in function.blocks:
            for quad in block.quads:
                for arg in quad.args:
                    if owner.get(arg, function) is not function:
                        uses[arg] = None
                    elif type(arg) is Function:
                        self._names[function][arg] = None
                        if quad.op is ops.TAILCALL:
                            self._tail_calls.append((function, arg))
                        elif quad.op is ops.CLOSURE and quad.result is not None:
                            self._closures.append(arg)
                            self.closure_results.add(quad.result)
                if quad.op is ops.ADDRESS:
                    self._in_memory.add(quad.args[0])
                if quad.result is not None and owner.get(quad.result, function) is not function:
                    uses[quad.result] = None
                    self._in_memory.add(quad.result)

    def _make_globals(self, captured: dict[Value, None]) -> None:
        entry = self._module.entry
        rebound = set()
        if any(variable.fixed and variable in captured for variable in entry.variables):
            rebound = {quad.result for block in blocks_on_cycles(entry) for quad in block.quads}
        variables = [var for var in entry.variables if var in captured and not (var.fixed and var in rebound)]
        for variable in (*variables, *entry.slots):
            self.homes[variable] = Home(self._module.add_global(variable.name, _layout(variable)))

    def _free_sets(self) -> dict[Function, int]:
        bit = {variable: 1 << i for i, variable in enumerate(self._captured)}
        self._owned = owned = dict.fromkeys(self._module.functions, 0)
        for variable in self._captured:
            owned[self._owner[variable]] |= bit[variable]
        free = {function: sum(bit.get(variable, 0) for variable in uses) for function, uses in self._uses.items()}
        for group in strongly_connected(self._module.functions, self._names.__getitem__) if bit else ():
            changed = True
            while changed:
                changed = False
                for function in group:
                    before = free[function]
                    for named in self._names[function]:
                        free[function] |= free[named] & ~owned[function]
                    changed |= free[function] != before
        return free

    def _members(self, mask: int) -> Iterator[Value]:
        while mask:
            lowest = mask & -mask
            yield self._captured[lowest.bit_length() - 1]
            mask ^= lowest

    def _place(self, free: dict[Function, int]) -> None:
        escaping = outliving = crowded = 0
        for function in self._closures:
            escaping |= free[function]
        for caller, callee in self._tail_calls:
            outliving |= free[callee] & self._owned[caller]
        for mask in free.values():
            if mask.bit_count() > thresholds.HANDED_OVER.value:
                crowded |= mask
        bindings = {variable for variable in self._members(escaping) if isinstance(variable, Var) and variable.fixed}
        self._in_memory.update(variable for variable in self._members(escaping) if variable not in bindings)
        on_heap = set(self._members(escaping | outliving))
        gathered: dict[Function, list[Value]] = {}
        for variable in self._members(crowded):
            if variable not in bindings:
                gathered.setdefault(self._owner[variable], []).append(variable)
        for function, variables in gathered.items():
            record = Record(tuple(map(_layout, variables)))
            carrier = self._add_cell(function, "frame", record, not on_heap.isdisjoint(variables))
            self.homes.update((variable, Home(carrier, record, i)) for i, variable in enumerate(variables))
        for variable, function in self._owner.items():
            if variable in self._in_memory and variable not in self.homes:
                carrier = self._add_cell(function, variable.name, _layout(variable), variable in on_heap)
                self.homes[variable] = Home(carrier)
        carried: dict[Value, int] = {}
        for i, variable in enumerate(self._captured):
            carried[self._carrier(variable)] = carried.get(self._carrier(variable), 0) | 1 << i
        for function, mask in free.items():
            self.handed[function] = []
            while mask:
                carrier = self._carrier(next(self._members(mask)))
                self.handed[function].append(carrier)
                mask &= ~carried[carrier]

    def _carrier(self, variable: Value) -> Value:
        return self.homes[variable].carrier if variable in self.homes else variable

    def _add_cell(self, function: Function, name: str, layout: Type, on_heap: bool) -> Value:
        carrier = Var(PTR, name) if on_heap else Slot(name, layout)
        self.cells[function].append((carrier, layout))
        return carrier


def find_captures(module: Module) -> Captures:
    return Captures(module)
