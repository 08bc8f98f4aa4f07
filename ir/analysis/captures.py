"""Free-variable and escape analysis: where each variable of the nested form lives, and how inner routines reach it.

A routine's *free* variables are the outer ones that it uses, or that the routines it names use. They get these homes:

- The entry routine runs once, so what others use of it is global; except a binding made in a loop, of which closures
  keep different values.
- A variable that no inner routine writes and whose address is not taken stays a value, and is handed over at each
  call: its owner cannot change it while the callee runs.
- Any other lives in memory, and its address is handed over. The memory is a slot, or a heap object if a closure or a
  tail call may need it after its owner's frame is gone.
- If a routine would be handed too many, their owners gather them in one record each.

What is handed over is a *carrier*: the variable itself, or the address of its memory.

    @outer(%a, %b):  call @inner            %a is only read: it is its own carrier
    @inner:          %b = add %a, 1         %b is written: it lives in the slot &b, which is its carrier

Invariant: a routine owns or is handed every carrier that the routines it names are handed. Sets of variables are bit
masks, which keeps the fixed point of the free sets cheap.
"""

from __future__ import annotations

from collections.abc import Container, Iterator

from ir import operations as ops
from ir import thresholds
from ir.analysis.cfg import blocks_on_cycles, strongly_connected
from ir.named_tuple import NamedTuple
from ir.program import Function, Module, Quad
from ir.types import PTR, Record, Type
from ir.values import Slot, Value, Var


class Home(NamedTuple):
    """Memory at the address `carrier`, or in `field` of the `record` there."""

    carrier: Value
    record: Record | None = None
    field: int = 0


class Captures(NamedTuple):
    homes: dict[Value, Home]  # of what lives in memory
    allocations: dict[Function, list[tuple[Value, Type]]]  # what each routine makes on entry: carrier and layout
    handed: dict[Function, list[Value]]  # the carriers that each routine needs
    used_as_values: list[Function]  # the routines of which closures are made
    closure_results: set[Value]  # the variables that those closures are assigned to


def find_captures(module: Module) -> Captures:
    usage = _Usage(module)
    for function in module.functions:
        usage.scan(function)
    outer_variables = dict.fromkeys(variable for uses in usage.outer_uses.values() for variable in uses)

    placement = _Placement(module, usage)
    placement.make_globals(outer_variables)
    captured = [variable for variable in outer_variables if variable not in placement.homes]
    free = _free_variables(module, usage, captured)
    placement.place(free)

    handed = _handed_carriers(free, placement.homes)
    return Captures(placement.homes, placement.allocations, handed, list(usage.used_as_values), usage.closure_results)


def free_variables(module: Module) -> dict[Function, set[Value]]:
    """Of each routine, whatever their homes will be."""
    usage = _Usage(module)
    for function in module.functions:
        usage.scan(function)
    outer_variables = dict.fromkeys(variable for uses in usage.outer_uses.values() for variable in uses)
    free = _free_variables(module, usage, list(outer_variables))
    return {function: set(free.members(mask)) for function, mask in free.of.items()}


class _Usage:
    """What the quads do with variables and routines. The dictionaries to None are sets that keep their order."""

    def __init__(self, module: Module) -> None:
        self.owner: dict[Value, Function] = {
            variable: function
            for function in module.functions
            for variable in (*function.params, *function.variables, *function.slots)
        }
        self.outer_uses: dict[Function, dict[Value, None]] = {function: {} for function in module.functions}
        self.named: dict[Function, dict[Function, None]] = {function: {} for function in module.functions}
        self.needs_memory: set[Value] = {slot for function in module.functions for slot in function.slots}
        self.used_as_values: dict[Function, None] = {}
        self.closure_results: set[Value] = set()
        self.tail_calls: list[tuple[Function, Function]] = []  # caller and callee

    def scan(self, function: Function) -> None:
        outer_uses = self.outer_uses[function]
        for block in function.blocks:
            for quad in block.quads:
                for arg in quad.args:
                    if self.owner.get(arg, function) is not function:
                        outer_uses[arg] = None
                    elif type(arg) is Function:
                        self._note_routine(function, quad, arg)
                if quad.op is ops.ADDRESS:
                    self.needs_memory.add(quad.args[0])
                if quad.result is not None and self.owner.get(quad.result, function) is not function:
                    outer_uses[quad.result] = None
                    self.needs_memory.add(quad.result)

    def _note_routine(self, function: Function, quad: Quad, named: Function) -> None:
        self.named[function][named] = None
        if quad.op is ops.TAILCALL:
            self.tail_calls.append((function, named))
        elif quad.op is ops.CLOSURE and quad.result is not None:
            self.used_as_values[named] = None
            self.closure_results.add(quad.result)


class _FreeVariables(NamedTuple):
    """Bit `i` of a mask stands for `captured[i]`."""

    captured: list[Value]
    of: dict[Function, int]
    owned_by: dict[Function, int]

    def members(self, mask: int) -> Iterator[Value]:
        while mask:
            lowest_bit = mask & -mask
            yield self.captured[lowest_bit.bit_length() - 1]
            mask ^= lowest_bit


def _free_variables(module: Module, usage: _Usage, captured: list[Value]) -> _FreeVariables:
    """The least solution of: free(f) = the outer variables that f uses + free(g) for each g it names - its own."""
    bit = {variable: 1 << i for i, variable in enumerate(captured)}
    owned = dict.fromkeys(module.functions, 0)
    for variable in captured:
        owned[usage.owner[variable]] |= bit[variable]
    free = {function: sum(bit.get(variable, 0) for variable in uses) for function, uses in usage.outer_uses.items()}

    # Named routines come first, so only those that name each other need more than one look.
    for component in strongly_connected(module.functions, lambda function: usage.named[function]):
        changed = True
        while changed:
            changed = False
            for function in component:
                before = free[function]
                for named in usage.named[function]:
                    free[function] |= free[named] & ~owned[function]
                changed |= free[function] != before
    return _FreeVariables(captured, free, owned)


class _Placement:
    """Gives a home to each variable that needs memory."""

    def __init__(self, module: Module, usage: _Usage) -> None:
        self._module = module
        self._usage = usage
        self.homes: dict[Value, Home] = {}
        self.allocations: dict[Function, list[tuple[Value, Type]]] = {function: [] for function in module.functions}

    def make_globals(self, outer_variables: Container[Value]) -> None:
        entry = self._module.entry
        variables = [variable for variable in entry.variables if variable in outer_variables]
        if any(variable.fixed for variable in variables):
            assigned_in_loop = {quad.result for block in blocks_on_cycles(entry) for quad in block.quads}
            variables = [variable for variable in variables if not (variable.fixed and variable in assigned_in_loop)]
        for variable in (*variables, *entry.slots):
            self.homes[variable] = Home(self._module.add_global(variable.name, _layout(variable)))

    def place(self, free: _FreeVariables) -> None:
        usage = self._usage
        in_closures = 0
        for function in usage.used_as_values:
            in_closures |= free.of[function]
        past_tail_calls = 0
        for caller, callee in usage.tail_calls:
            past_tail_calls |= free.of[callee] & free.owned_by[caller]
        outliving = set(free.members(in_closures | past_tail_calls))  # may be needed when their owner's frame is gone

        # A closure keeps a copy of a binding, and shares any other variable with its owner.
        copied: set[Value] = set()
        shared: set[Value] = set()
        for variable in free.members(in_closures):
            if isinstance(variable, Var) and variable.fixed:
                copied.add(variable)
            else:
                shared.add(variable)

        self._gather_in_records(free, copied, outliving)
        for variable, function in usage.owner.items():
            if variable in self.homes:
                continue
            if isinstance(variable, Slot) and variable not in outliving:  # it stays itself, for ir.debugging
                self.allocations[function].append((variable, variable.layout))
                self.homes[variable] = Home(variable)
            elif variable in usage.needs_memory or variable in shared:
                carrier = self._allocate(function, variable.name, _layout(variable), on_heap=variable in outliving)
                self.homes[variable] = Home(carrier)

    def _gather_in_records(self, free: _FreeVariables, copied: set[Value], outliving: set[Value]) -> None:
        """Where a routine has too many free variables, each owner keeps its share of them in one record."""
        crowded = 0
        for mask in free.of.values():
            if mask.bit_count() > thresholds.HANDED_OVER.value:
                crowded |= mask
        by_owner: dict[Function, list[Value]] = {}
        for variable in free.members(crowded):
            if variable not in copied:
                by_owner.setdefault(self._usage.owner[variable], []).append(variable)
        for function, variables in by_owner.items():
            record = Record(tuple(_layout(variable) for variable in variables))
            carrier = self._allocate(function, "frame", record, on_heap=not outliving.isdisjoint(variables))
            for field, variable in enumerate(variables):
                self.homes[variable] = Home(carrier, record, field)

    def _allocate(self, function: Function, name: str, layout: Type, on_heap: bool) -> Value:
        carrier = Var(PTR, name) if on_heap else Slot(name, layout)
        self.allocations[function].append((carrier, layout))
        return carrier


def _layout(variable: Value) -> Type:
    return variable.layout if isinstance(variable, Slot) else variable.type


def _handed_carriers(free: _FreeVariables, homes: dict[Value, Home]) -> dict[Function, list[Value]]:
    """The carriers of each routine's free variables. The variables of one record share theirs."""
    carrier_of: dict[Value, Value] = {}
    carried_by: dict[Value, int] = {}
    for i, variable in enumerate(free.captured):
        carrier = homes[variable].carrier if variable in homes else variable
        carrier_of[variable] = carrier
        carried_by[carrier] = carried_by.get(carrier, 0) | (1 << i)

    handed: dict[Function, list[Value]] = {}
    for function, missing in free.of.items():
        handed[function] = []
        while missing:
            carrier = carrier_of[next(free.members(missing))]
            handed[function].append(carrier)
            missing &= ~carried_by[carrier]
    return handed
