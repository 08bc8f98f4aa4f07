"""The typing rules of Tony's expressions and calls."""

from frontends.common.diagnostics import Report, quote
from frontends.common.literals import check_integer
from frontends.common.names import Names
from frontends.common.routines import Routine, check_argument_count
from frontends.common.scopes import Scopes
from frontends.tony import syntax
from frontends.tony.library import READ_INTEGER
from frontends.tony.types import ANY, BASIC, BOOL, CHAR, INT, INTEGER_BITS, STRING, Type, array_of, list_of, merge

Symbol = syntax.Variable | Routine[Type]

_ARITHMETIC = ("+", "-", "*", "/", "mod")
_CONVERSION_HINTS = {
    (INT, CHAR): "'ord' gives the code of a character",
    (CHAR, INT): "'chr' gives the character with a code",
    (BOOL, INT): "an int is not a truth value: compare it, as in n <> 0",
    (CHAR, STRING): "a character literal stands in single quotes",
    (STRING, CHAR): "a string literal stands in double quotes",
}


def conversion_hint(wanted: Type, found: Type) -> str | None:
    if wanted.kind == "array" and found == list_of(ANY):
        return "'nil' is the empty list, not an array"
    if wanted == list_of(found):
        return "a list of one element is written x # nil"
    return _CONVERSION_HINTS.get((wanted, found))


class ExpressionChecker:
    def __init__(self, scopes: Scopes[Symbol], report: Report) -> None:
        self.scopes = scopes
        self.report = report
        self.names = Names(scopes, report, "put a 'decl' above the call", lambda symbol: "a variable")

    def expect(self, expression: syntax.Expression, wanted: Type, role: str) -> None:
        found = self.check(expression)
        if merge(wanted, found) is None:
            self.report.error(expression.span, f"{role} must be {wanted}, not {found}", conversion_hint(wanted, found))

    def check(self, expression: syntax.Expression) -> Type:
        """The type of an expression, which is also noted in it."""
        match expression:
            case syntax.Name():
                type = self._name(expression)
            case syntax.Constant():
                type = BASIC[expression.kind]
                check_integer(expression.value, INTEGER_BITS, expression.span, self.report)
            case syntax.Binary():
                type = self._binary(expression)
            case syntax.Index():
                type = self._index(expression)
            case syntax.Call():
                type = self._function_call(expression)
            case syntax.String():
                type = STRING
            case syntax.Unary():
                type = self._unary(expression)
            case syntax.Cons():
                type = self._cons(expression)
            case syntax.ListOperation():
                type = self._list_operation(expression)
            case syntax.New():
                self.expect(expression.size, INT, "the size of an array")
                type = array_of(expression.element)
            case _:
                assert isinstance(expression, syntax.Nil)
                type = list_of(ANY)
        expression.type = type
        return type

    def check_call(self, call: syntax.Call) -> Routine[Type] | None:
        """Check the arguments against the routine, and return it if the name is one."""
        routine = self.names.callee(call.name, "routine")
        for argument in call.arguments:
            self.check(argument)
        if routine is None:
            return None
        if routine is READ_INTEGER:
            self.report.extension(call.name.span, "'readInteger' is an extension: Tony's library calls it 'geti'")
        call.routine = routine
        if check_argument_count(routine, len(call.arguments), call.span, self.report):
            for index, argument in enumerate(call.arguments):
                self._argument(routine, index, argument)
        return routine

    def _argument(self, routine: Routine[Type], index: int, argument: syntax.Expression) -> None:
        parameter = routine.parameters[index]
        if merge(parameter.type, argument.type) is None:
            message = f"{routine.describe_argument(index)} must be {parameter.type}, not {argument.type}"
            hint = conversion_hint(parameter.type, argument.type)
        elif parameter.by_reference and not isinstance(argument, syntax.Name | syntax.Index):
            message = f"{routine.describe_argument(index)} is passed by reference, so it must be an l-value"
            hint = f"pass a variable or an array element of type {parameter.type}"
        else:
            return
        self.report.error(argument.span, message, hint, routine.parameter_here(index))

    def _function_call(self, call: syntax.Call) -> Type:
        routine = self.check_call(call)
        if routine and routine.result is None:
            message = f"{quote(routine.name)} has no result, so its call has no value"
            self.report.error(call.span, message, routine.declared_here())
        return routine.result or ANY if routine else ANY

    def _name(self, name: syntax.Name) -> Type:
        symbol = self.names.value(name.text, name.span, "variable")
        if isinstance(symbol, syntax.Variable):
            name.variable = symbol
            return symbol.type
        if symbol:
            hint = "a call needs parentheses, and a result is given with 'return'"
            self.report.error(name.span, f"{quote(name.text)} is a routine, not a variable", hint)
        return ANY

    def _index(self, index: syntax.Index) -> Type:
        array = self.check(index.array)
        self.expect(index.index, INT, "an index")
        if array.kind == "array" and array.element:
            return array.element
        if array != ANY:
            hint = "a list is taken apart with 'head' and 'tail'" if array.kind == "list" else None
            self.report.error(index.array.span, f"only an array can be indexed, not {array}", hint)
        return ANY

    def _unary(self, unary: syntax.Unary) -> Type:
        operand = unary.operand
        type = BOOL if unary.operator == "not" else INT
        if unary.operator == "-" and isinstance(operand, syntax.Constant) and operand.kind == "int":
            check_integer(operand.value, INTEGER_BITS, operand.span, self.report, negated=True)
            operand.type = INT
        else:
            self.expect(operand, type, f"the operand of '{unary.operator}'")
        return type if merge(type, operand.type) else ANY

    def _binary(self, binary: syntax.Binary) -> Type:
        operator = binary.operator
        left, right = self.check(binary.left), self.check(binary.right)
        if operator not in (*_ARITHMETIC, "and", "or"):
            self._comparison(binary, left, right)
            return BOOL
        wanted = INT if operator in _ARITHMETIC else BOOL
        for operand in (binary.left, binary.right):
            if operand.type not in (wanted, ANY):
                message = f"the operands of '{operator}' must be {wanted}, not {operand.type}"
                self.report.error(operand.span, message, conversion_hint(wanted, operand.type))
                return ANY
        return wanted

    def _comparison(self, binary: syntax.Binary, left: Type, right: Type) -> None:
        both = merge(left, right)
        if both is None:
            self.report.error(binary.span, f"cannot compare {left} with {right}", conversion_hint(left, right))
        elif both.element:
            hint = "'nil?' tells whether a list is empty" if both.kind == "list" else None
            hint = "strings are compared with 'strcmp'" if both == STRING else hint
            self.report.error(binary.span, f"only int, bool and char can be compared, not {both}", hint)

    def _cons(self, cons: syntax.Cons) -> Type:
        head, tail = self.check(cons.head), self.check(cons.tail)
        if type := merge(list_of(head), tail):
            return type
        if tail.kind != "list":
            message = f"the right operand of '#' must be a list, not {tail}"
            self.report.error(cons.tail.span, message, "a list ends with 'nil', as in 1 # 2 # nil")
        else:
            hint = "'#' adds one element; it does not join two lists" if head == tail else None
            self.report.error(cons.head.span, f"cannot put {head} in front of {tail}", hint)
        return ANY

    def _list_operation(self, operation: syntax.ListOperation) -> Type:
        operand = self.check(operation.operand)
        if operand.kind != "list":
            if operand != ANY:
                message = f"the operand of '{operation.operator}' must be a list, not {operand}"
                self.report.error(operation.operand.span, message)
            operand = list_of(ANY)
        if operation.operator == "nil?":
            return BOOL
        return operand if operation.operator == "tail" else operand.element or ANY
