"""The semantic rules of Tally. There is one type, so they are all about names."""

from frontends.common.diagnostics import Report
from frontends.common.literals import check_integer
from frontends.common.routines import Parameter, Routine, check_argument_count
from frontends.common.scopes import Scopes
from tally import syntax


def check(program: syntax.Program, report: Report) -> None:
    checker = _Checker(report)
    for definition in program.definitions:  # first all of them, so that they may call one another
        parameters = [Parameter(parameter.name, "integer") for parameter in definition.parameters]
        routine = Routine(definition.name, definition.span, parameters, "integer")
        checker.functions.declare(definition.name, routine, definition.span)
    for definition in program.definitions:
        with checker.variables:
            for parameter in definition.parameters:
                checker.declare(parameter)
            checker.expressions(definition.body)
    checker.block(program.statements)


class _Checker:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.functions: Scopes[Routine[str]] = Scopes(report)
        self.variables: Scopes[syntax.Variable] = Scopes(report)

    def declare(self, variable: syntax.Variable) -> None:
        self.variables.declare(variable.name, variable, variable.span)

    def block(self, statements: list[syntax.Statement]) -> None:
        with self.variables:
            for statement in statements:
                match statement:
                    case syntax.Let():
                        self.expressions(statement.value)
                        self.declare(statement.variable)
                    case syntax.Assign():
                        self.expressions(statement.target, statement.value)
                    case syntax.While():
                        self.expressions(statement.condition)
                        self.block(statement.body)
                    case syntax.Print():
                        self.expressions(*statement.items)

    def expressions(self, *nodes: syntax.Expression | syntax.Text) -> None:
        for node in nodes:
            match node:
                case syntax.Number():
                    check_integer(node.value, 64, node.span, self.report)
                case syntax.Name():
                    if variable := self.variables.resolve(node.text, node.span, "variable"):
                        node.variable = variable
                case syntax.Binary():
                    self.expressions(node.left, node.right)
                case syntax.Conditional():
                    self.expressions(node.condition, node.then, node.otherwise)
                case syntax.Call():
                    if routine := self.functions.resolve(node.function, node.span, "function"):
                        check_argument_count(routine, len(node.arguments), node.span, self.report)
                    self.expressions(*node.arguments)
