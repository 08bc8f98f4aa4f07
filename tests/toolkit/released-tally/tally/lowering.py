"""Lowers Tally to the IR. No expression assigns, so an operand never changes while a later one is evaluated."""

from frontends.common.control_flow import ControlFlow
from frontends.common.lowering import ARITHMETIC, COMPARISONS, string_global
from frontends.common.source import Source
from ir import library
from ir.builder import Builder
from ir.program import Function, Module
from ir.types import I8, I64
from ir.values import Const, Value, Var
from tally import syntax

_OPERATIONS = ARITHMETIC | COMPARISONS


def lower(program: syntax.Program, source: Source) -> Module:
    module = Module(source.name, Function("main", None, program.span))
    functions = {each.name: module.add_function(each.name, I64, each.span) for each in program.definitions}
    for definition in program.definitions:
        function = functions[definition.name]
        lowering = _Lowering(module, function, functions)
        for parameter in definition.parameters:
            lowering.variables[parameter] = function.add_param(parameter.name, I64)
        lowering.builder.ret(lowering.value(definition.body))
    main = _Lowering(module, module.entry, functions)
    main.block(program.statements)
    main.builder.ret()
    return module


class _Lowering:
    def __init__(self, module: Module, function: Function, functions: dict[str, Function]) -> None:
        self.module, self.functions = module, functions
        self.builder = Builder(function)
        self.flow: ControlFlow[syntax.Binary] = ControlFlow(self.builder, self.value)
        self.variables: dict[syntax.Variable, Var] = {}

    def block(self, statements: list[syntax.Statement]) -> None:
        for statement in statements:
            self.statement(statement)

    def statement(self, node: syntax.Statement) -> None:
        builder = self.builder
        builder.span = node.span
        match node:
            case syntax.Let():
                self.variables[node.variable] = builder.variable(node.variable.name, I64)
                builder.assign(self.variables[node.variable], self.value(node.value))
            case syntax.Assign():
                builder.assign(self.variables[node.target.variable], self.value(node.value))
            case syntax.While():
                self.flow.while_loop(node.condition, lambda: self.block(node.body))
            case syntax.Print():
                for item in node.items:
                    if isinstance(item, syntax.Text):
                        text = string_global(self.module, item.value)
                        builder.call(library.WRITE_STRING, [text, Const(I64, len(item.value) + 1)])
                    else:
                        builder.call(library.WRITE_INT, [self.value(item)])
                builder.call(library.WRITE_CHAR, [Const(I8, ord("\n"))])

    def value(self, node: syntax.Expression) -> Value:
        builder = self.builder
        match node:
            case syntax.Number():
                return Const(I64, node.value)
            case syntax.Name():
                return self.variables[node.variable]
            case syntax.Binary():
                left, right = self.value(node.left), self.value(node.right)
                builder.span = node.span  # a run-time error names the line of its quad
                emit = builder.divide if node.operator in ("/", "%") else builder.binary
                return emit(_OPERATIONS[node.operator], left, right)
            case syntax.Conditional():
                result = Var(I64)
                self.flow.if_chain(
                    [(node.condition, lambda: builder.assign(result, self.value(node.then)))],
                    lambda: builder.assign(result, self.value(node.otherwise)),
                )
                return result
            case syntax.Call():
                arguments = [self.value(argument) for argument in node.arguments]
                builder.span = node.span
                return builder.call_value(self.functions[node.function], arguments)
        assert isinstance(node, syntax.Read)
        builder.span = node.span
        return builder.call_value(library.READ_I64)
