"""The typing rules of Tony's expressions and calls."""

from frontends.common.blame import Suspect
from frontends.common.diagnostics import Report, quote
from frontends.common.literals import check_integer
from frontends.common.names import Names
from frontends.common.routines import Routine, check_argument_count
from frontends.common.scopes import Scopes
from frontends.tony import syntax
from frontends.tony.indices import ConstantIndices
from frontends.tony.library import LIBRARY, READ_INTEGER
from frontends.tony.mismatches import comparison_hint, conversion_hint, difference, printer_hint
from frontends.tony.types import ANY, BASIC, BOOL, INT, INTEGER_BITS, STRING, Type, array_of, list_of, merge

Symbol = syntax.Variable | Routine[Type]

_ARITHMETIC = ("+", "-", "*", "/", "mod")


class ExpressionChecker:
    def __init__(self, scopes: Scopes[Symbol], report: Report) -> None:
        self.scopes = scopes
        self.report = report
        self.names = Names(scopes, report, "put a 'decl' above the call", lambda symbol: "a variable")
        self.blame = self.names.blame
        self.indices = ConstantIndices()
        self.parameters: dict[syntax.Variable, tuple[Routine[Type], int]] = {}  # The routine and position of each.

    def expect(self, expression: syntax.Expression, wanted: Type, role: str, of: Routine[Type] | None = None) -> None:
        """`of` is the routine whose result the expression is, if any."""
        found = self.check(expression)
        if merge(wanted, found) is None:
            suspects = [self.suspect(expression, wanted), of.suspect(difference(wanted, found)) if of else None]
            message = f"{role} must be {wanted}, not {found}"
            self.blame.error(suspects, expression.span, message, conversion_hint(wanted, expression))

    def suspect(self, expression: syntax.Expression, wanted: Type) -> Suspect | None:
        """The declaration that gave a checked expression its type, where `wanted` is needed."""
        should_be = difference(expression.type, wanted)
        while isinstance(expression, syntax.Index | syntax.ListOperation):
            expression = expression.array if isinstance(expression, syntax.Index) else expression.operand
        if isinstance(expression, syntax.Call) and expression.routine:
            return expression.routine.suspect(should_be)
        if not (isinstance(expression, syntax.Name) and expression.variable):
            return None
        if expression.variable in self.parameters:
            routine, position = self.parameters[expression.variable]
            return routine.suspect((position, should_be))
        return Suspect(expression.variable.declared_at, should_be)

    def _mismatch(self, expression: syntax.Expression, wanted: Type, message: str, hint: str | None = None) -> None:
        self.blame.error([self.suspect(expression, wanted)], expression.span, message, hint)

    def check_target(self, target: syntax.Expression) -> None:
        """Check the left side of an assignment."""
        if isinstance(target, syntax.Call):
            self.check_call(target)
        elif isinstance(target, syntax.Name):
            target.type = self._name(target, is_target=True)
        else:
            self.check(target)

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
        if check_argument_count(routine, len(call.arguments), call.span, self.blame):
            for index, argument in enumerate(call.arguments):
                self._argument(routine, index, argument)
        return routine

    def _argument(self, routine: Routine[Type], index: int, argument: syntax.Expression) -> None:
        parameter = routine.parameters[index]
        if merge(parameter.type, argument.type) is None:
            message = f"{routine.describe_argument(index)} must be {parameter.type}, not {argument.type}"
            hint = conversion_hint(parameter.type, argument)
            if routine in LIBRARY and not isinstance(argument, syntax.Constant | syntax.String):
                hint = printer_hint(routine.name, argument.type) or hint
            suspects = [routine.suspect((index, difference(parameter.type, argument.type)))]
            suspects.append(self.suspect(argument, parameter.type))
            self.blame.error(suspects, argument.span, message, hint, routine.parameter_here(index))
        elif parameter.by_reference and isinstance(argument, syntax.Name):
            self.indices.note_any_size(argument.variable)
        elif parameter.by_reference and not isinstance(argument, syntax.Index):
            message = f"{routine.describe_argument(index)} is passed by reference, so it must be an l-value"
            hint = f"pass a variable or an array element of type {parameter.type}"
            suspects = [routine.suspect((index, "by value"))]
            self.blame.error(suspects, argument.span, message, hint, routine.parameter_here(index))

    def _function_call(self, call: syntax.Call) -> Type:
        routine = self.check_call(call)
        if routine and routine.result is None:
            message = f"{quote(routine.name)} has no result, so its call has no value"
            self.blame.error([routine.suspect("with a result")], call.span, message, routine.declared_here())
        return routine.result or ANY if routine else ANY

    def _name(self, name: syntax.Name, is_target: bool = False) -> Type:
        symbol = self.names.value(name.text, name.span, "variable")
        if isinstance(symbol, syntax.Variable):
            name.variable = symbol
            return symbol.type
        if symbol:
            hint = "a result is given with 'return'" if is_target else "a call needs parentheses"
            message = f"{quote(name.text)} is a routine, not a variable"
            self.blame.error([Suspect(symbol, hint)], name.span, message, hint if symbol.result else None)
        return ANY

    def _index(self, index: syntax.Index) -> Type:
        array = self.check(index.array)
        self.expect(index.index, INT, "an index")
        if array.kind == "array" and array.element:
            self.indices.note_use(index)
            return array.element
        if array != ANY:
            hint = "a list is taken apart with 'head' and 'tail'" if array.kind == "list" else None
            self._mismatch(index.array, array_of(ANY), f"only an array can be indexed, not {array}", hint)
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
                self._mismatch(operand, wanted, message, conversion_hint(wanted, operand))
                return ANY
        return wanted

    def _comparison(self, binary: syntax.Binary, left: Type, right: Type) -> None:
        both = merge(left, right)
        if both is None:
            message = f"cannot compare {left} with {right}"
            suspects = [self.suspect(binary.left, right), self.suspect(binary.right, left)]
        elif both.element:
            message = f"only int, bool and char can be compared, not {both}"
            suspects = []
        else:
            return
        self.blame.error(suspects, binary.span, message, comparison_hint(binary, self.report.source))

    def _cons(self, cons: syntax.Cons) -> Type:
        head, tail = self.check(cons.head), self.check(cons.tail)
        if type := merge(list_of(head), tail):
            return type
        hint: str | None = None
        if tail.kind == "list" and tail.element:
            hint = "'#' adds one element; it does not join two lists" if head == tail else None
            suspects = [self.suspect(cons.head, tail.element), self.suspect(cons.tail, list_of(head))]
            self.blame.error(suspects, cons.head.span, f"cannot put {head} in front of {tail}", hint)
            return ANY
        if head == list_of(tail):
            hint = "'#' puts an element in front of a list, so the element stands on its left"
        elif head == tail:
            hint = "a list ends with 'nil', as in 1 # 2 # nil"
        self._mismatch(cons.tail, list_of(head), f"the right operand of '#' must be a list, not {tail}", hint)
        return ANY

    def _list_operation(self, operation: syntax.ListOperation) -> Type:
        operand = self.check(operation.operand)
        if operand.kind != "list":
            if operand != ANY:
                message = f"the operand of '{operation.operator}' must be a list, not {operand}"
                self._mismatch(operation.operand, list_of(ANY), message)
            operand = list_of(ANY)
        if operation.operator == "nil?":
            return BOOL
        return operand if operation.operator == "tail" else operand.element or ANY
