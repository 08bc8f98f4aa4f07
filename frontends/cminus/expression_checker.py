"""The typing rules of C-minus's expressions: every value is an int, and an array is only indexed or passed."""

from frontends.cminus import syntax, warnings
from frontends.cminus.types import ARRAY, INT, INTEGER_BITS, UNKNOWN, Type
from frontends.common.blame import Suspect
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
        self.blame = self.names.blame

    def check(self, expression: syntax.Expression) -> None:
        """Check an expression whose value is used."""
        match expression:
            case syntax.Name():
                if self._variable(expression) == ARRAY:
                    message = f"{quote(expression.text)} is an array, but an int is needed here"
                    hint = "an array can only be indexed or passed to a function"
                    self.blame.error([Suspect(expression.variable, INT)], expression.span, message, hint)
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
                    self.blame.error([routine.suspect("int")], expression.span, message, routine.declared_here())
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

    def _variable(self, name: syntax.Name, hint_for_function: str | None = "a call needs parentheses") -> Type:
        symbol = self.names.value(name.text, name.span, "variable")
        if isinstance(symbol, syntax.Variable):
            name.variable = symbol
            return symbol.type
        if symbol:
            message = f"{quote(name.text)} is a function, not a variable"
            suspects = [symbol.suspect("a variable")]
            self.blame.error(suspects, name.span, message, hint_for_function, symbol.declared_here())
        return UNKNOWN

    def _index(self, index: syntax.Index) -> None:
        array = index.array
        type = self._variable(array)
        if type == ARRAY:
            warnings.check_index(index, self.scopes, self.report)
        elif type == INT:
            message = f"{quote(array.text)} is an int, and only an array can be indexed"
            self.blame.error(
                [Suspect(array.variable, ARRAY)], array.span, message, self.scopes.declared_here(array.text)
            )
        self.check(index.index)

    def _assignment(self, assignment: syntax.Assign) -> None:
        target = assignment.target
        value = assignment.value
        if isinstance(target, syntax.Index):
            self._index(target)
        elif self._variable(target, "a function gives its value with 'return'") == ARRAY:
            message = f"cannot assign to the whole array {quote(target.text)}"
            self.blame.error([Suspect(target.variable, INT)], target.span, message, "assign its elements one by one")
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
        if check_argument_count(routine, len(found), call.span, self.blame):
            for index, parameter in enumerate(routine.parameters):
                if found[index] not in (parameter.type, UNKNOWN):
                    self._refuse_argument(routine, index, call.arguments[index], found[index])
        return routine

    def _refuse_argument(self, routine: Routine[Type], index: int, argument: syntax.Expression, found: Type) -> None:
        wanted = routine.parameters[index].type
        suspects = [routine.suspect((index, found))]
        hint = None
        if isinstance(argument, syntax.Name):
            suspects.append(Suspect(argument.variable, wanted))
        elif isinstance(argument, syntax.Index):
            hint = f"an array is passed by its name alone: write {quote(argument.array.text)}"
        kinds = "the name of an array, not an int" if wanted == ARRAY else "an int, not an array"
        message = f"{routine.describe_argument(index)} must be {kinds}"
        self.blame.error(suspects, argument.span, message, hint, routine.parameter_here(index))

    def _type_of_argument(self, argument: syntax.Expression) -> Type:
        if isinstance(argument, syntax.Name) and not argument.parenthesised:
            return self._variable(argument)
        errors_before = self.blame.error_count
        self.check(argument)
        is_unresolved = isinstance(argument, syntax.Index) and argument.array.variable is None
        return UNKNOWN if is_unresolved or self.blame.error_count > errors_before else INT
