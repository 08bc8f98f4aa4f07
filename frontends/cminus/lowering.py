"""Lowers C-minus's functions and statements to the nested form of the IR.

The globals are variables of the entry routine, and the functions are nested in it. That routine is `main` itself,
unless the program calls `main`: then each call needs its own locals and the same globals.
"""

from functools import partial
from typing import TYPE_CHECKING

from frontends.cminus import syntax
from frontends.cminus.expression_lowering import ZERO, Definitions, ExpressionLowering
from frontends.cminus.types import ARRAY
from frontends.common.lowering import closing_word
from frontends.common.source import Source
from ir import faults
from ir.builder import Builder
from ir.program import Function, Module
from ir.types import I32, PTR, Array
from ir.values import Const

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Descriptions


def lower(program: syntax.Program, source: Source) -> Module:
    *functions, main = [item for item in program.declarations if isinstance(item, syntax.Function)]
    result = I32 if main.header.routine.result else None
    if program.calls_main:
        functions.append(main)
    module = Module(source.name, Function("program" if program.calls_main else "main", result, main.span))
    definitions = Definitions()
    entry = _FunctionLowering(module.entry, definitions, source)
    for declaration in program.declarations:
        if isinstance(declaration, syntax.VariableDeclaration):
            entry.declare(declaration)
    for function in functions:
        routine = function.header.routine
        type = I32 if routine.result else None
        definitions.functions[routine] = module.add_function(routine.name, type, function.span, module.entry)
    for function in functions:
        _FunctionLowering(definitions.functions[function.header.routine], definitions, source).lower_function(function)
    if program.calls_main:
        entry.builder.ret(entry.builder.call(definitions.functions[main.header.routine]))
    else:
        entry.lower_function(main)

    def describe() -> "Descriptions":
        from frontends.cminus.debugging import describe_variables

        return describe_variables(program, definitions, module.entry)

    module.describe = describe
    return module


class _FunctionLowering:
    def __init__(self, function: Function, definitions: Definitions, source: Source) -> None:
        self.definitions = definitions
        self.source = source
        self.builder = Builder(function)
        self.expressions = ExpressionLowering(self.builder, definitions)
        self.loop_depth = 0

    def lower_function(self, function: syntax.Function) -> None:
        builder = self.builder
        add_param = self.builder.function.add_param
        for parameter in function.header.parameters:
            variable = parameter.variable
            if variable.type == ARRAY:
                first = add_param(variable.name, PTR, fixed=True)
                self.definitions.arrays[variable] = first, add_param(f"{variable.name}_length", I32, fixed=True)
            else:
                self.definitions.scalars[variable] = add_param(variable.name, I32)
        self.statement(function.body)
        if builder.terminated:
            return
        builder.span = closing_word(function.span, self.source, "}")
        if builder.function.result is None:
            builder.ret()
        elif function.header.name.text == "main":
            builder.ret(ZERO)
        else:
            builder.trap(faults.NO_RETURN)

    def declare(self, declaration: syntax.VariableDeclaration) -> None:
        """The IR zeroes a variable once for each call, so only one that is declared in a loop needs code."""
        builder = self.builder
        variable = declaration.variable
        if self.loop_depth:
            builder.span = declaration.span
        if variable.size is None:
            scalar = self.definitions.scalars[variable] = builder.variable(variable.name, I32)
            if self.loop_depth:
                builder.assign(scalar, ZERO)
        else:
            slot = builder.slot(variable.name, Array(I32, variable.size))
            self.definitions.arrays[variable] = slot, Const(I32, variable.size)
            if self.loop_depth:
                builder.clear(slot.layout, slot)

    def statement(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.ExpressionStatement():
                self.expressions.discard(statement.expression)
            case syntax.Block():
                for declaration in statement.variables:
                    self.declare(declaration)
                for inner in statement.statements:
                    self.statement(inner)
            case syntax.If():
                self.expressions.flow.conditional(statement, self.statement)
            case syntax.While():
                self.loop_depth += 1
                self.expressions.flow.while_loop(statement.condition, partial(self.statement, statement.body))
                self.loop_depth -= 1
            case syntax.Return():
                value = self.expressions.value(statement.value) if statement.value else None
                self.builder.span = statement.span
                self.builder.ret(value)
