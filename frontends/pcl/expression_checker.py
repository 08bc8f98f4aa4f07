"""The typing rules of PCL's expressions and calls."""

from frontends.common.diagnostics import Note, Report, quote
from frontends.common.literals import check_integer
from frontends.common.names import Names
from frontends.common.routines import Routine, check_argument_count
from frontends.common.scopes import Scopes
from frontends.pcl import syntax, types
from frontends.pcl.types import BOOLEAN, CHAR, INTEGER, INTEGER_BITS, NIL, NUMBERS, REAL, UNKNOWN, Array, Pointer, Type

Symbol = syntax.Variable | syntax.Label | Routine[Type]


def describe_symbol(symbol: Symbol) -> str:
    if isinstance(symbol, Routine):
        return "a procedure" if symbol.result is None else "a function"
    return "a variable" if isinstance(symbol, syntax.Variable) else "a label"


def conversion_hint(wanted: Type, found: Type) -> str | None:
    if isinstance(found, Array) and found.element == CHAR and wanted == CHAR:
        return "a character literal stands in single quotes"
    return _CONVERSION_HINTS.get((wanted, found))


_CONVERSION_HINTS: dict[tuple[Type, Type], str] = {
    (INTEGER, REAL): "'trunc' and 'round' make an integer of a real, and 'div' divides integers",
    (INTEGER, CHAR): "'ord' gives the code of a character",
    (BOOLEAN, INTEGER): "an integer is not a truth value: compare it, as in n <> 0",
    (CHAR, INTEGER): "'chr' gives the character with a code",
}


def _note_address_taken(place: syntax.Expression) -> None:
    if isinstance(place, syntax.Name) and place.variable:
        place.variable.address_taken = True


class ExpressionChecker:
    def __init__(self, scopes: Scopes[Symbol], report: Report) -> None:
        self.scopes = scopes
        self.report = report
        self.names = Names(scopes, report, "declare it 'forward' above the call", describe_symbol)
        self.result: syntax.Variable | None = None  # Of the routine that is being checked.

    def expect(self, expression: syntax.Expression, wanted: Type, role: str) -> None:
        found = self.check(expression)
        if found not in (wanted, UNKNOWN):
            self.report.error(expression.span, f"{role} must be {wanted}, not {found}", conversion_hint(wanted, found))

    def check(self, expression: syntax.Expression) -> Type:
        """The type of an expression, which is also noted in it."""
        type: Type
        match expression:
            case syntax.Name():
                type = self._name(expression)
            case syntax.Constant():
                type = types.Basic(expression.kind)
                if type == INTEGER:
                    check_integer(int(expression.value), INTEGER_BITS, expression.span, self.report)
            case syntax.Binary():
                type = self._binary(expression)
            case syntax.Index():
                type = self._index(expression)
            case syntax.Call():
                type = self._function_call(expression)
            case syntax.String():
                type = Array(CHAR, len(expression.value) + 1)
            case syntax.Unary():
                type = self._unary(expression)
            case syntax.Dereference():
                type = self._dereference(expression)
            case _:
                assert isinstance(expression, syntax.AddressOf)
                target = self.check(expression.place)
                type = UNKNOWN if target == UNKNOWN else Pointer(target)
                _note_address_taken(expression.place)
        expression.type = type
        return type

    def check_call(self, call: syntax.Call, what: str) -> Routine[Type] | None:
        """Check the arguments against the routine, and return it if the name is one."""
        routine = self.names.callee(call.name, what)
        for argument in call.arguments:
            self.check(argument)
        if routine is None:
            return None
        call.routine = routine
        if check_argument_count(routine, len(call.arguments), call.span, self.report):
            for index, argument in enumerate(call.arguments):
                self._argument(routine, index, argument)
        return routine

    def _argument(self, routine: Routine[Type], index: int, argument: syntax.Expression) -> None:
        wanted = routine.parameters[index].type
        found = argument.type
        hint = conversion_hint(wanted, found)
        if not routine.parameters[index].by_reference:
            if types.can_assign(wanted, found):
                return
        elif not isinstance(argument, syntax.Place) and found != UNKNOWN:
            message = f"{routine.describe_argument(index)} is passed by reference, so it must be an l-value"
            hint = f"pass a variable, an array element or a dereferenced pointer of type {wanted}"
            self.report.error(argument.span, message, hint, routine.parameter_here(index))
            return
        elif types.can_refer(wanted, found):
            _note_address_taken(argument)
            return
        else:
            hint = "nothing is converted for a 'var' parameter" if types.can_assign(wanted, found) else None
            if wanted == Array(found, None) and found == CHAR:
                hint = "a string literal stands in double quotes, and 'writeChar' prints one character"
        message = f"{routine.describe_argument(index)} must be {wanted}, not {found}"
        self.report.error(argument.span, message, hint, routine.parameter_here(index))

    def _function_call(self, call: syntax.Call) -> Type:
        routine = self.check_call(call, "function")
        if routine and routine.result is None:
            message = f"{quote(routine.name)} is a procedure, so its call has no value"
            self.report.error(call.span, message, routine.declared_here())
        return routine.result or UNKNOWN if routine else UNKNOWN

    def _name(self, name: syntax.Name) -> Type:
        symbol: Symbol | None
        if name.text != "result":
            symbol = self.names.value(name.text, name.span, "name")
        elif (symbol := self.result) is None:
            self.report.error(name.span, "'result' exists only in the body of a function")
        if isinstance(symbol, syntax.Variable):
            name.variable = symbol
            return symbol.type
        if symbol:
            hint: Note | str | None = self.scopes.declared_here(name.text)
            if isinstance(symbol, Routine) and symbol.result:
                hint = "a call needs parentheses, and a function sets its value by assigning to 'result'"
            self.report.error(name.span, f"{quote(name.text)} is {describe_symbol(symbol)}, not a variable", hint)
        return UNKNOWN

    def _index(self, index: syntax.Index) -> Type:
        array = self.check(index.array)
        self.expect(index.index, INTEGER, "an index")
        if isinstance(array, Array):
            return array.element
        if array != UNKNOWN:
            points_to_array = isinstance(array, Pointer) and isinstance(array.target, Array)
            hint = "dereference the pointer first, as in p^[i]" if points_to_array else None
            self.report.error(index.array.span, f"only an array can be indexed, not {array}", hint)
        return UNKNOWN

    def _dereference(self, dereference: syntax.Dereference) -> Type:
        pointer = self.check(dereference.pointer)
        if isinstance(pointer, Pointer):
            return pointer.target
        if pointer == NIL:
            self.report.error(dereference.span, "'nil' cannot be dereferenced")
        elif pointer != UNKNOWN:
            self.report.error(dereference.pointer.span, f"only a pointer can be dereferenced, not {pointer}")
        return UNKNOWN

    def _unary(self, unary: syntax.Unary) -> Type:
        operand = unary.operand
        if unary.operator == "-" and isinstance(operand, syntax.Constant) and operand.kind == "integer":
            check_integer(int(operand.value), INTEGER_BITS, operand.span, self.report, negated=True)
            operand.type = INTEGER
            return INTEGER
        type = self.check(operand)
        if type == UNKNOWN or (type == BOOLEAN if unary.operator == "not" else type in NUMBERS):
            return type
        if unary.operator == "not":
            hint = "'not' binds tighter than a comparison: write not (a = b)"
            self.report.error(operand.span, f"the operand of 'not' must be boolean, not {type}", hint)
        else:
            self.report.error(operand.span, f"the operand of '{unary.operator}' must be a number, not {type}")
        return UNKNOWN

    def _binary(self, binary: syntax.Binary) -> Type:
        operator = binary.operator
        left, right = self.check(binary.left), self.check(binary.right)
        if operator in ("=", "<>"):
            if UNKNOWN not in (left, right) and not types.can_test_equality(left, right):
                hint = "compare arrays element by element" if isinstance(left, Array) else None
                self.report.error(binary.span, f"cannot compare {left} with {right}", hint)
            return BOOLEAN
        if operator in ("and", "or"):
            hint = f"'{operator}' binds tighter than a comparison: write (a < b) {operator} (c < d)"
            return BOOLEAN if self._operands_fit(binary, (BOOLEAN,), "boolean", hint) else UNKNOWN
        if operator in ("div", "mod"):
            return INTEGER if self._operands_fit(binary, (INTEGER,), "integer") else UNKNOWN
        if operator in ("<", ">", "<=", ">="):
            hint = "compare characters by their codes, with 'ord'" if CHAR in (left, right) else None
            self._operands_fit(binary, NUMBERS, "numbers", hint)
            return BOOLEAN
        if not self._operands_fit(binary, NUMBERS, "numbers"):
            return UNKNOWN
        return REAL if operator == "/" or REAL in (left, right) else INTEGER

    def _operands_fit(
        self, binary: syntax.Binary, allowed: tuple[Type, ...], wanted: str, hint: str | None = None
    ) -> bool:
        for operand in (binary.left, binary.right):
            if operand.type not in allowed and operand.type != UNKNOWN:
                message = f"the operands of '{binary.operator}' must be {wanted}, not {operand.type}"
                self.report.error(operand.span, message, hint)
                return False
        return UNKNOWN not in (binary.left.type, binary.right.type)
