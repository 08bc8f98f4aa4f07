"""The typing rules of C-minus's expressions: every value is an int, and an array is only indexed or passed."""

from frontends.cminus import syntax
from frontends.cminus.types import ARRAY, INT, INTEGER_BITS, UNKNOWN, Type
from frontends.common.diagnostics import Note, Report, quote
from frontends.common.literals import check_integer
from frontends.common.routines import Routine, check_argument_count
from frontends.common.scopes import Scopes
from frontends.common.syntax import Identifier
from ir.span import Span

Symbol = syntax.Variable | Routine[Type]

_NAMES_OF_C = {
    "break": "C-minus has no 'break': change the loop's condition, or 'return'",
    "continue": "C-minus has no 'continue': put the rest of the loop under an 'if'",
    "printf": "C-minus prints with output(x)",
    "scanf": "C-minus reads with input()",
    "true": "C-minus has no booleans: 0 is false and any other int is true",
    "false": "C-minus has no booleans: 0 is false and any other int is true",
}


class ExpressionChecker:
    def __init__(self, scopes: Scopes[Symbol], report: Report, program: syntax.Program) -> None:
        self.scopes = scopes
        self.report = report
        self.first_calls: dict[Routine[Type], Span] = {}
        self._global_names = {
            name.text: name.span
            for name in (
                declaration.header.name if isinstance(declaration, syntax.Function) else declaration.name
                for declaration in program.declarations
            )
        }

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

    def _resolve(self, name: syntax.Name | Identifier, what: str) -> Symbol | None:
        if symbol := self.scopes.lookup(name.text):
            return symbol
        hint: Note | str | None = _NAMES_OF_C.get(name.text)
        if later := self._global_names.get(name.text):
            hint = Note("it is declared here, but a name must be declared before it is used", later)
        return self.scopes.resolve(name.text, name.span, what, hint)

    def _variable(self, name: syntax.Name) -> Type:
        symbol = self._resolve(name, "variable")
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
        target, value = assignment.target, assignment.value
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
        name = call.name
        symbol = self._resolve(name, "function")
        found = [self._type_of_argument(argument) for argument in call.arguments]
        if not isinstance(symbol, Routine):
            if symbol:
                message = f"{quote(name.text)} is a variable, so it cannot be called"
                self.report.error(name.span, message, self.scopes.declared_here(name.text))
            return None
        call.routine = symbol
        self.first_calls.setdefault(symbol, name.span)
        if check_argument_count(symbol, len(found), call.span, self.report):
            for index, parameter in enumerate(symbol.parameters):
                if found[index] not in (parameter.type, UNKNOWN):
                    wanted = "the name of an array, not an int" if parameter.type == ARRAY else "an int, not an array"
                    message = f"{symbol.describe_argument(index)} must be {wanted}"
                    self.report.error(call.arguments[index].span, message, symbol.parameter_here(index))
        return symbol

    def _type_of_argument(self, argument: syntax.Expression) -> Type:
        if isinstance(argument, syntax.Name) and not argument.parenthesised:
            return self._variable(argument)
        errors_before = self.report.error_count
        self.check(argument)
        return INT if self.report.error_count == errors_before else UNKNOWN
