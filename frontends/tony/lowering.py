"""Lowers Tony's routines and statements to the nested form of the IR."""

from functools import partial
from typing import TYPE_CHECKING

from frontends.common.lowering import closing_word
from frontends.common.source import Source
from frontends.tony import syntax
from frontends.tony.expression_lowering import Definitions, ExpressionLowering
from frontends.tony.representation import scalar
from ir import faults
from ir.builder import Builder
from ir.program import Function, Module
from ir.types import PTR

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Descriptions


def lower(program: syntax.Definition, source: Source) -> Module:
    module = Module(source.name, Function(program.header.name.text, None, program.span))
    definitions = Definitions(module)
    definitions.functions[program.header.routine] = module.entry
    _RoutineLowering(module.entry, definitions, source).lower_definition(program)

    def describe() -> "Descriptions":
        from frontends.tony.debugging import describe_variables

        return describe_variables(program, definitions)

    module.describe = describe
    return module


class _RoutineLowering:
    def __init__(self, function: Function, definitions: Definitions, source: Source) -> None:
        self.definitions = definitions
        self.source = source
        self.builder = Builder(function)
        self.expressions = ExpressionLowering(self.builder, definitions)

    def lower_definition(self, definition: syntax.Definition) -> None:
        builder = self.builder
        function = self.builder.function
        for group in definition.header.parameters:
            type = PTR if group.by_reference else scalar(group.type)
            for variable in group.variables:
                self.definitions.variables[variable] = function.add_param(variable.name, type, group.by_reference)
        self.lower_locals(definition.locals)
        self.statements(definition.body)
        if not builder.terminated:
            builder.span = closing_word(definition.span, self.source)
            if function.result:
                builder.trap(faults.NO_RETURN)
            else:
                builder.ret()

    def lower_locals(self, locals: list[syntax.Local]) -> None:
        """Everything is declared before any body is lowered, so a 'decl' needs nothing."""
        definitions = self.definitions
        inner = []
        for local in locals:
            if isinstance(local, syntax.Variables):
                for variable in local.variables:
                    definitions.variables[variable] = self.builder.variable(variable.name, scalar(local.type))
            elif isinstance(local, syntax.Definition):
                routine = local.header.routine
                result = scalar(routine.result) if routine.result else None
                function = definitions.module.add_function(routine.name, result, local.span, self.builder.function)
                definitions.functions[routine] = function
                inner.append((function, local))
        for function, definition in inner:
            _RoutineLowering(function, definitions, self.source).lower_definition(definition)

    def statements(self, statements: list[syntax.Statement]) -> None:
        for statement in statements:
            self.statement(statement)

    def statement(self, statement: syntax.Statement) -> None:
        builder = self.builder
        flow = self.expressions.flow
        builder.span = statement.span
        match statement:
            case syntax.Assign():
                self.assign(statement)
            case syntax.CallStatement():
                self.expressions.call(statement.call)
            case syntax.If():
                arms = [(branch.condition, partial(self.statements, branch.body)) for branch in statement.branches]
                flow.if_chain(arms, partial(self.statements, statement.otherwise) if statement.otherwise else None)
            case syntax.For():
                self.statements(statement.start)
                flow.while_loop(statement.condition, partial(self.statements, statement.body + statement.step))
            case syntax.Return():
                assert builder.function.result is not None
                value = self.expressions.value(statement.value, builder.function.result)
                builder.span = statement.span
                builder.ret(value)
            case syntax.Exit():
                builder.ret()

    def assign(self, assignment: syntax.Assign) -> None:
        builder = self.builder
        target = assignment.target
        type = scalar(target.type)
        if isinstance(target, syntax.Name) and not target.variable.by_reference:
            value = self.expressions.value(assignment.value, type)
            builder.span = assignment.span
            builder.assign(self.definitions.variables[target.variable], value)
        else:
            address = self.expressions.address(target)
            value = self.expressions.value(assignment.value, type)
            builder.span = assignment.span
            builder.store(address, value)
