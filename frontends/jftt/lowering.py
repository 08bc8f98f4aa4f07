"""Lowers JFTT to the IR.

Every value is a `nat`. A scalar parameter is the address of the argument, and an array parameter is the address of its
first element followed by its length.
"""

from typing import TYPE_CHECKING

from frontends.common.control_flow import ControlFlow
from frontends.common.lowering import ARITHMETIC, COMPARISONS, closing_word
from frontends.common.source import Source
from frontends.jftt import syntax
from ir import library
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.program import Function, Module
from ir.types import NAT, PTR, Array
from ir.values import Const, Value, Var

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Descriptions

_OPERATIONS = ARITHMETIC | COMPARISONS

Storage = dict[str, Var | tuple[Value, Value]]  # by name: a variable, or an array's first element and its length


def lower(program: syntax.Program, source: Source) -> Module:
    module = Module(source.name, Function("main", None, program.main.span))
    functions: dict[str, Function] = {}
    storage: dict[Function, tuple[syntax.Procedure, Storage]] = {}
    for procedure in program.procedures:
        assert procedure.name
        functions[procedure.name.text] = function = module.add_function(procedure.name.text, None, procedure.span)
        storage[function] = procedure, _Lowering(function, functions).lower_procedure(procedure, source)
    storage[module.entry] = program.main, _Lowering(module.entry, functions).lower_procedure(program.main, source)

    def describe() -> "Descriptions":
        from frontends.jftt.debugging import describe_variables

        return describe_variables(storage)

    module.describe = describe
    return module


class _Array(NamedTuple):
    first: Value
    length: Value


class _Lowering:
    def __init__(self, function: Function, functions: dict[str, Function]) -> None:
        self.functions = functions
        self.builder = Builder(function)
        self.flow: ControlFlow[syntax.Binary] = ControlFlow(self.builder, self.value)
        self.locals: dict[str, Var] = {}
        self.references: dict[str, Var] = {}
        self.arrays: dict[str, _Array] = {}

    def lower_procedure(self, procedure: syntax.Procedure, source: Source) -> Storage:
        builder = self.builder
        function = self.builder.function
        for parameter in procedure.parameters:
            name = parameter.name
            pointer = function.add_param(name, PTR, fixed=True)
            if parameter.is_array:
                self.arrays[name] = _Array(pointer, function.add_param(f"{name}_length", NAT, fixed=True))
            else:
                self.references[name] = pointer
        for variable in procedure.variables:
            name = variable.name
            if variable.size is None:
                self.locals[name] = builder.variable(name, NAT)
            else:
                slot = builder.slot(name, Array(NAT, max(variable.size, 1)))
                self.arrays[name] = _Array(slot, Const(NAT, variable.size))
        self.commands(procedure.body)
        builder.span = closing_word(procedure.span, source, "END")
        builder.ret()
        return {**self.locals, **self.references, **self.arrays}

    def commands(self, commands: list[syntax.Command]) -> None:
        for command in commands:
            self.command(command)

    def command(self, command: syntax.Command) -> None:
        builder = self.builder
        builder.span = command.span
        match command:
            case syntax.Assign() | syntax.Read():
                self.assign(command)
            case syntax.If():
                otherwise = (lambda: self.commands(command.otherwise)) if command.otherwise else None
                self.flow.if_chain([(command.condition, lambda: self.commands(command.then))], otherwise)
            case syntax.While():
                self.flow.while_loop(command.condition, lambda: self.commands(command.body))
            case syntax.Repeat():
                self.flow.repeat_until(lambda: self.commands(command.body), command.condition)
            case syntax.Call():
                arguments = [part for argument in command.arguments for part in self.argument(argument.text)]
                builder.call(self.functions[command.procedure.text], arguments)
            case syntax.Write():
                value = self.value(command.value)
                builder.span = command.span
                builder.call(library.WRITE_NAT, [value])

    def assign(self, command: syntax.Assign | syntax.Read) -> None:
        builder = self.builder
        target = command.target
        variable = self.locals.get(target.text) if isinstance(target, syntax.Name) else None
        destination = variable or self.address(target)
        value = self.value(command.value) if isinstance(command, syntax.Assign) else None
        builder.span = command.span
        value = value or builder.call_value(library.READ_NAT)
        if variable:
            builder.assign(variable, value)
        else:
            builder.store(destination, value)

    def argument(self, name: str) -> list[Value]:
        if name in self.arrays:
            return list(self.arrays[name])
        return [self.references.get(name) or self.builder.address(self.locals[name])]

    def address(self, place: syntax.Place) -> Value:
        """Of an element, or of what a scalar parameter stands for."""
        self.builder.span = place.span
        if isinstance(place, syntax.Name):
            return self.references[place.text]
        first, length = self.arrays[place.array.text]
        index = self.value(place.index)
        self.builder.span = place.span
        self.builder.check_index(index, length)
        return self.builder.element(NAT, first, index)

    def value(self, value: syntax.Value | syntax.Binary) -> Value:
        if isinstance(value, syntax.Number):
            return Const(NAT, value.value)
        if isinstance(value, syntax.Binary):
            left, right = self.value(value.left), self.value(value.right)
            self.builder.span = value.span
            return self.builder.binary(_OPERATIONS[value.operator], left, right)
        if isinstance(value, syntax.Name) and value.text in self.locals:
            return self.locals[value.text]
        return self.builder.load(NAT, self.address(value))
