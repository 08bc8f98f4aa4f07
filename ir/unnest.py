"""Converts the nested form to the flat one, for every language.

ir.analysis.captures decides where variables live. Here each routine gets its carriers as extra parameters (lambda
lifting), and uses of variables that live in memory become loads and stores.

A closure is a record of a code address and the routine's carriers; with no carriers it is static. The code is a small
adapter that takes the closure as its last argument, unpacks it and tail-calls the routine, so known calls pay nothing
for a routine that is also a value.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.captures import Captures, find_captures
from ir.builder import Builder
from ir.editing import remove_unreachable
from ir.program import FLAT, NESTED, Function, Module, Quad
from ir.types import PTR, Record, Scalar
from ir.values import Const, Global, Slot, Value, Var

_ANY_CLOSURE = Record((PTR,), constant=1)


def unnest(module: Module) -> None:
    if module.form != NESTED:
        return
    for function in module.functions:
        remove_unreachable(function)
    _isolate_entry(module)
    captures = find_captures(module)
    closures: dict[Function, _Closure] = {}
    functions = list(module.functions)
    for function in functions:
        for block in function.blocks:
            for quad in block.quads:
                if quad.op is ops.CLOSURE and isinstance(code := quad.args[0], Function) and code not in closures:
                    closures[code] = _Closure(module, code, captures)
    for function in functions:
        _Flattener(function, captures, closures).run()
    for function in functions:
        for variable in function.params + function.variables:
            variable.owner, variable.fixed = None, False
        function.parent, function.variables = None, []
    module.form = FLAT


def _isolate_entry(module: Module) -> None:
    """Everything later relies on the entry routine running once, so a recursive one gets a caller."""
    main = module.entry
    if any(main in quad.args for function in module.functions for block in function.blocks for quad in block.quads):
        module.entry = module.add_function("start", main.result, main.span)
        builder = Builder(module.entry)
        builder.ret(builder.call(main))


class _Closure:
    """The record and the adapter for one routine."""

    def __init__(self, module: Module, function: Function, captures: Captures) -> None:
        handed = captures.handed[function]
        # Closures that capture each other are all made first, and completed afterwards.
        self.early = [carrier for carrier in handed if carrier not in captures.closure_results]
        self.late = [carrier for carrier in handed if carrier in captures.closure_results]
        fields = self.early + self.late
        self.record = Record((PTR, *(carrier.type for carrier in fields)), constant=1 + len(self.early))
        self.adapter = module.add_function(function.name, function.result, function.span)
        self.adapter.params = [Var(param.type, param.name) for param in function.params] + [Var(PTR, "closure")]
        *args, closure = self.adapter.params
        builder = Builder(self.adapter)
        unpacked = {carrier: builder.load_field(self.record, closure, i) for i, carrier in enumerate(fields, 1)}
        builder.tailcall(function, [*args, *(unpacked[carrier] for carrier in handed)])
        self.static: Global | None = None if handed else module.add_global(function.name, self.record, [self.adapter])


class _Flattener:
    def __init__(self, function: Function, captures: Captures, closures: dict[Function, _Closure]) -> None:
        self.function, self.captures, self.closures = function, captures, closures
        self.homes = captures.homes
        self.received = {carrier: Var(carrier.type, carrier.name) for carrier in captures.handed[function]}
        self.builder = Builder(function, function.blocks[0])
        self.incomplete: list[tuple[Var, _Closure]] = []

    def run(self) -> None:
        function, builder, homes, received = self.function, self.builder, self.homes, self.received
        for block in function.blocks:
            quads, block.quads, builder.block = block.quads, [], block
            if block is function.blocks[0]:
                self.make_cells()
            for quad in quads:
                if self.incomplete and quad.op is not ops.CLOSURE:
                    self.complete_closures()
                for arg in quad.args:
                    if arg in homes or arg in received or type(arg) is Function:
                        self.rewrite(quad)
                        break
                else:
                    if quad.result in homes or quad.op in ops.NESTED_ONLY:
                        self.rewrite(quad)
                    else:
                        block.quads.append(quad)
        function.params = function.params + list(received.values())

    def make_cells(self) -> None:
        builder = self.builder
        self.function.slots = []
        filled = {self.homes[param].carrier for param in self.function.params if param in self.homes}
        for carrier, layout in self.captures.cells[self.function]:
            if isinstance(carrier, Var):
                builder.emit(Quad(ops.NEW, carrier, [], builder.span, layout=layout))
            elif isinstance(carrier, Slot):
                self.function.slots.append(carrier)
                if not isinstance(layout, Scalar):
                    builder.clear(layout, carrier)
                elif carrier not in filled:
                    builder.store(carrier, Const(layout, 0))
        for param in self.function.params:
            if param in self.homes:
                builder.store(self.address(param), param)

    def carriers(self, carriers: list[Value]) -> list[Value]:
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
        builder, op = self.builder, quad.op
        builder.span = quad.span
        if op is ops.ADDRESS:
            quad.op, quad.args = ops.COPY, [self.address(quad.args[0])]
        else:
            quad.args = [self.read(arg) for arg in quad.args]
        in_memory = quad.result if quad.result in self.homes else None
        if in_memory is not None:
            if quad.op is ops.COPY:
                builder.store(self.address(in_memory), quad.args[0])
                return
            quad.result = Var(in_memory.type)
        if op in (ops.APPLY, ops.TAILAPPLY):
            closure, *args = quad.args
            quad.op = ops.CALL if op is ops.APPLY else ops.TAILCALL
            quad.args = [builder.load_field(_ANY_CLOSURE, closure, 0), *args, closure]
        elif quad.args and isinstance(function := quad.args[0], Function):
            if op is ops.CLOSURE:
                self.make_closure(quad, self.closures[function])
            else:
                quad.args += self.carriers(self.captures.handed[function])
        builder.emit(quad)
        if in_memory is not None and quad.result is not None:
            builder.store(self.address(in_memory), quad.result)

    def make_closure(self, quad: Quad, closure: _Closure) -> None:
        if closure.static is not None:
            quad.op, quad.args = ops.COPY, [closure.static]
            return
        quad.op, quad.layout, quad.args = ops.NEW, closure.record, [closure.adapter, *self.carriers(closure.early)]
        assert quad.result is not None
        self.incomplete.append((quad.result, closure))

    def complete_closures(self) -> None:
        for pointer, closure in self.incomplete:
            for index, value in enumerate(self.carriers(closure.late), closure.record.constant):
                self.builder.store(self.builder.field(closure.record, pointer, index), value)
        self.incomplete = []
