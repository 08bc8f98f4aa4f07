"""The typing rules of C-minus's expressions: every value is an int, and an array is only indexed or passed."""

from frontends.cminus import syntax
from frontends.cminus.types import ARRAY, INT, INTEGER_BITS, UNKNOWN, Type
from frontends.common.diagnostics import Report, quote
from frontends.common.literals import check_integer
from frontends.common.names import Names
from frontends.common.routines import Routine, check_argument_count
from frontends.common.scopes import Scopes

Symbol = syntax.Variable | Routine[Type]


class ExpressionChecker:
    def __init__(self, scopes: Scopes[Symbol], report: Report) -> None:
        self.scopes = scopes
        self.report = report
        self.names = Names(
            scopes, report, "move it up, or give every function a prototype", lambda symbol: "a variable"
        )

    def check(self, expression: syntax.Expression) -> None:
        """Check an expression whose value is used."""
        match expression:
            case syntax.Name():
                if self._variable(expression) == ARRAY:
                    message = f"{quote(expression.text)} is an array, but an int is needed here"
                    self.report.error(expression.span, message, "an array can only be indexed or passed to a function")
            case syntax.Constant():
                check_integer(expression.value, INTEGER_BITS, expression.span, self.report)
            case syntax.Binary():
                self.check(expression.left)
                self.check(expression.right)
            case syntax.Index():
                self._index(expression)
            case syntax.Assign():
                self._assignment(expression)
            case syntax.Call():
                routine = self._call(expression)
                if routine and routine.result is None:
                    message = f"{quote(routine.name)} is a void function, so its call has no value"
                    self.report.error(expression.span, message, routine.declared_here())
            case syntax.Negate(operand=syntax.Constant() as literal):
                check_integer(literal.value, INTEGER_BITS, literal.span, self.report, negated=True)
            case syntax.Negate():
                self.check(expression.operand)

    def check_discarded(self, expression: syntax.Expression) -> None:
        """Check an expression that may also be the call of a void function."""
        if isinstance(expression, syntax.Call):
            self._call(expression)
        else:
            self.check(expression)

    def _variable(self, name: syntax.Name) -> Type:
        symbol = self.names.value(name.text, name.span, "variable")
        if isinstance(symbol, syntax.Variable):
            name.variable = symbol
            return symbol.type
        if symbol:
            message = f"{quote(name.text)} is a function, not a variable"
            self.report.error(name.span, message, "a call needs parentheses", symbol.declared_here())
        return UNKNOWN

    def _index(self, index: syntax.Index) -> None:
        array = index.array
        if self._variable(array) == INT:
            message = f"{quote(array.text)} is an int, and only an array can be indexed"
            self.report.error(array.span, message, self.scopes.declared_here(array.text))
        self.check(index.index)

    def _assignment(self, assignment: syntax.Assign) -> None:
        target = assignment.target
        value = assignment.value
        if isinstance(target, syntax.Index):
            self._index(target)
        elif self._variable(target) == ARRAY:
            message = f"cannot assign to the whole array {quote(target.text)}"
            self.report.error(target.span, message, "assign its elements one by one")
            self._type_of_argument(value)
            return
        self.check(value)

    def _call(self, call: syntax.Call) -> Routine[Type] | None:
        """Check the arguments against the function, and return it if the name is one."""
        routine = self.names.callee(call.name, "function")
        found = [self._type_of_argument(argument) for argument in call.arguments]
        if routine is None:
            return None
        call.routine = routine
        if check_argument_count(routine, len(found), call.span, self.report):
            for index, parameter in enumerate(routine.parameters):
                if found[index] not in (parameter.type, UNKNOWN):
                    wanted = "the name of an array, not an int" if parameter.type == ARRAY else "an int, not an array"
                    message = f"{routine.describe_argument(index)} must be {wanted}"
                    self.report.error(call.arguments[index].span, message, routine.parameter_here(index))
        return routine

    def _type_of_argument(self, argument: syntax.Expression) -> Type:
        if isinstance(argument, syntax.Name) and not argument.parenthesised:
            return self._variable(argument)
        errors_before = self.report.error_count
        self.check(argument)
        return INT if self.report.error_count == errors_before else UNKNOWN
