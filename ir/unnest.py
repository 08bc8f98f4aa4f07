"""Closure conversion and lambda lifting: from the nested form to the flat one, for every language.

A routine's *free variables* are those of the routines around it that it needs. ir.analysis.captures decides where each
lives, and names its *carrier*: the variable itself if its value is enough, or else the address of its memory.

*Lambda lifting* gives a routine its carriers as extra parameters, which every call passes. Uses of a variable that
lives in memory become loads and stores. Here @bump writes the %n of @outer:

    @outer: %n = copy 1                 @outer:     store &n, 1
            call @bump                              call @bump, &n
    @bump:  %n = add %n, 1       =>     @bump(%n):  %1 = load %n
                                                    %2 = add %1, 1
                                                    store %n, %2

*Closure conversion* is for a routine that is used as a value. Its *closure* is a record of a code address and its
carriers; with no carriers the record is static. The code is a small *adapter* that takes the closure as its last
argument, unpacks it and tail-calls the routine, so calls by name pay nothing for a routine that is also a value.

    %f = closure @add            =>     %f = new {const ptr, const i32}, @adapter, %k
    %y = apply %f, %x                   %1 = field {const ptr}, 0, %f
                                        %2 = load %1
                                        %y = call %2, %x, %f

Invariant afterwards: a routine uses only its own variables and slots, and globals; and nothing calls the entry routine.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.captures import Captures, find_captures
from ir.builder import Builder
from ir.editing import remove_unreachable
from ir.named_tuple import NamedTuple
from ir.program import FLAT, NESTED, Function, Module, Quad
from ir.types import PTR, Record, Scalar
from ir.values import Const, Global, Slot, Value, Var

_ANY_CLOSURE = Record((PTR,), constant=1)  # all that a caller knows of a closure: it starts with a code address


class _Closure(NamedTuple):
    """How the closures of one routine are made.

    Closures may capture one another. So all of a group are made first, with their `early` carriers, and the `late`
    ones, which are closures themselves, are stored afterwards.
    """

    record: Record  # the adapter, the early carriers, the late ones
    adapter: Function
    early: list[Value]
    late: list[Value]
    static: Global | None  # the only closure, if there are no carriers


def unnest(module: Module) -> None:
    if module.form != NESTED:
        return
    for function in module.functions:
        remove_unreachable(function)
    _isolate_entry(module)
    captures = find_captures(module)
    functions = list(module.functions)  # without the adapters, which are flat from the start

    closures: dict[Function, _Closure] = {}
    for function in captures.used_as_values:
        closures[function] = _plan_closure(module, function, captures)
    for function in functions:
        _Flattener(function, captures, closures).run()

    for function in functions:
        for variable in function.params + function.variables:
            variable.owner = None
            variable.fixed = False
        function.parent = None
        function.variables = []
    module.form = FLAT


def _isolate_entry(module: Module) -> None:
    """Everything later relies on the entry routine running once, so a recursive one gets a caller."""
    main = module.entry
    if any(main in quad.args for function in module.functions for block in function.blocks for quad in block.quads):
        module.entry = module.add_function("start", main.result, main.span)
        builder = Builder(module.entry)
        builder.ret(builder.call(main))


def _plan_closure(module: Module, function: Function, captures: Captures) -> _Closure:
    carriers = captures.handed[function]
    early = [carrier for carrier in carriers if carrier not in captures.closure_results]
    late = [carrier for carrier in carriers if carrier in captures.closure_results]
    fields = early + late
    record = Record((PTR, *(carrier.type for carrier in fields)), constant=1 + len(early))

    adapter = module.add_function(function.name, function.result, function.span)
    params = [Var(param.type, param.name) for param in function.params]
    closure = Var(PTR, "closure")
    adapter.params = [*params, closure]
    builder = Builder(adapter)
    unpacked = {}
    for index, carrier in enumerate(fields, 1):
        unpacked[carrier] = builder.load_field(record, closure, index)
    builder.tailcall(function, [*params, *(unpacked[carrier] for carrier in carriers)])

    static = None if carriers else module.add_global(function.name, record, [adapter])
    return _Closure(record, adapter, early, late, static)


class _Flattener:
    """Rewrites one routine, quad by quad."""

    def __init__(self, function: Function, captures: Captures, closures: dict[Function, _Closure]) -> None:
        self.function = function
        self.captures = captures
        self.closures = closures
        self.homes = captures.homes
        # The new parameter for each carrier that the routine is handed.
        self.received = {carrier: Var(carrier.type, carrier.name) for carrier in captures.handed[function]}
        self.builder = Builder(function, function.blocks[0])
        self.incomplete: list[tuple[Var, _Closure]] = []  # closures that still lack their late carriers

    def run(self) -> None:
        function = self.function
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            self.builder.block = block
            if block is function.blocks[0]:
                self.make_memory()
            for quad in quads:
                if self.incomplete and quad.op is not ops.CLOSURE:
                    self.complete_closures()
                if self.is_flat(quad):
                    block.quads.append(quad)
                else:
                    self.rewrite(quad)
        function.params = function.params + list(self.received.values())

    def is_flat(self, quad: Quad) -> bool:
        for arg in quad.args:
            if arg in self.homes or arg in self.received or type(arg) is Function:
                return False
        return quad.result not in self.homes and quad.op not in ops.NESTED_ONLY

    def make_memory(self) -> None:
        """On entry: make the slots and heap objects that the routine owns, zeroed, and move its parameters in."""
        builder = self.builder
        params = [param for param in self.function.params if param in self.homes]
        filled = {self.homes[param].carrier for param in params}
        self.function.slots = []
        for carrier, layout in self.captures.allocations[self.function]:
            if isinstance(carrier, Var):
                builder.emit(Quad(ops.NEW, carrier, [], builder.span, layout=layout))
            elif isinstance(carrier, Slot):
                self.function.slots.append(carrier)
                if not isinstance(layout, Scalar):
                    builder.clear(layout, carrier)
                elif carrier not in filled:
                    builder.store(carrier, Const(layout, 0))
        for param in params:
            builder.store(self.address(param), param)

    def carriers(self, carriers: list[Value]) -> list[Value]:
        """The names that the carriers have in this routine."""
        return [self.received.get(carrier, carrier) for carrier in carriers]

    def address(self, variable: Value) -> Value:
        home = self.homes[variable]
        base = self.received.get(home.carrier, home.carrier)
        return base if home.record is None else self.builder.field(home.record, base, home.field)

    def read(self, value: Value) -> Value:
        if value not in self.homes:
            return self.received.get(value, value)
        address = self.address(value)
        return address if isinstance(value, Slot) else self.builder.load(value.type, address)

    def rewrite(self, quad: Quad) -> None:
        builder = self.builder
        builder.span = quad.span
        if quad.op is ops.ADDRESS:
            quad.op = ops.COPY
            quad.args = [self.address(quad.args[0])]
        else:
            quad.args = [self.read(arg) for arg in quad.args]

        variable = quad.result
        if variable is None or variable not in self.homes:
            self.emit(quad)
        elif quad.op is ops.COPY:
            builder.store(self.address(variable), quad.args[0])
        else:
            temporary = Var(variable.type)
            quad.result = temporary
            self.emit(quad)
            builder.store(self.address(variable), temporary)

    def emit(self, quad: Quad) -> None:
        """Emit a quad whose operands and result are flat already."""
        if quad.op in (ops.APPLY, ops.TAILAPPLY):
            closure, *args = quad.args
            code = self.builder.load_field(_ANY_CLOSURE, closure, 0)
            quad.op = ops.CALL if quad.op is ops.APPLY else ops.TAILCALL
            quad.args = [code, *args, closure]
        elif quad.args and isinstance(quad.args[0], Function):
            function = quad.args[0]
            if quad.op is ops.CLOSURE:
                self.make_closure(quad, self.closures[function])
            else:
                quad.args += self.carriers(self.captures.handed[function])
        self.builder.emit(quad)

    def make_closure(self, quad: Quad, closure: _Closure) -> None:
        if closure.static is not None:
            quad.op = ops.COPY
            quad.args = [closure.static]
            return
        quad.op = ops.NEW
        quad.layout = closure.record
        quad.args = [closure.adapter, *self.carriers(closure.early)]
        assert quad.result is not None
        self.incomplete.append((quad.result, closure))

    def complete_closures(self) -> None:
        for pointer, closure in self.incomplete:
            for index, value in enumerate(self.carriers(closure.late), closure.record.constant):
                self.builder.store(self.builder.field(closure.record, pointer, index), value)
        self.incomplete = []
