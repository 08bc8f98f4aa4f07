"""The typing rules of PCL's expressions and calls."""

from frontends.common.blame import Suspect
from frontends.common.diagnostics import Note, Report, quote, with_fix
from frontends.common.literals import check_integer
from frontends.common.names import Names
from frontends.common.routines import Routine, check_argument_count
from frontends.common.scopes import Scopes
from frontends.common.suggestions import follows_comparison, precedes_comparison
from frontends.pcl import syntax, types, warnings
from frontends.pcl.library import LIBRARY
from frontends.pcl.mismatches import conversion_hint, difference, equality_hint, suspect, writer_hint
from frontends.pcl.types import BOOLEAN, CHAR, INTEGER, INTEGER_BITS, NIL, NUMBERS, REAL, UNKNOWN, Array, Pointer, Type

Symbol = syntax.Variable | syntax.Label | Routine[Type]

_ORDERINGS = ("<", ">", "<=", ">=")


def describe_symbol(symbol: Symbol) -> str:
    if isinstance(symbol, Routine):
        return "a procedure" if symbol.result is None else "a function"
    return "a variable" if isinstance(symbol, syntax.Variable) else "a label"


def _note_address_taken(place: syntax.Expression) -> None:
    if isinstance(place, syntax.Name) and place.variable:
        place.variable.address_taken = True


class ExpressionChecker:
    def __init__(self, scopes: Scopes[Symbol], report: Report) -> None:
        self.scopes = scopes
        self.report = report
        self.names = Names(scopes, report, "declare it 'forward' above the call", describe_symbol)
        self.blame = self.names.blame
        self.routine: Routine[Type] | None = None  # The one that is being checked; None for the main program.
        self.result: syntax.Variable | None = None  # Of that routine.
        # For each parameter its routine and position, and for each `result` its routine.
        self.headings: dict[object, tuple[Routine[Type], int | None]] = {}

    def expect(self, expression: syntax.Expression, wanted: Type, role: str) -> None:
        found = self.check(expression)
        if found not in (wanted, UNKNOWN):
            message = f"{role} must be {wanted}, not {found}"
            self.mismatch(expression, wanted, message, conversion_hint(wanted, expression))

    def mismatch(self, expression: syntax.Expression, wanted: Type, message: str, hint: str | None = None) -> None:
        """Report a checked expression that does not have the `wanted` type."""
        self.blame.error([self.suspect(expression, wanted)], expression.span, message, hint)

    def suspect(self, expression: syntax.Expression, wanted: Type) -> Suspect | None:
        """The declaration behind an expression's type. For a parameter and for `result` that is a heading."""
        found = suspect(expression, wanted)
        if found and found.declaration in self.headings:
            routine, position = self.headings[found.declaration]
            return routine.suspect(found.should_be if position is None else (position, found.should_be))
        return found

    def check_target(self, target: syntax.Place) -> Type:
        """The type of a place that is given a value."""
        if not isinstance(target, syntax.Name):
            return self.check(target)
        target.type = self._name(target, is_target=True)
        if target.variable:
            target.variable.assigned = True
        return target.type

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
        if check_argument_count(routine, len(call.arguments), call.span, self.blame):
            for index, argument in enumerate(call.arguments):
                self._argument(routine, index, argument)
        return routine

    def _argument(self, routine: Routine[Type], index: int, argument: syntax.Expression) -> None:
        wanted = routine.parameters[index].type
        found = argument.type
        by_reference = routine.parameters[index].by_reference
        if not (types.can_refer(wanted, found) if by_reference else types.can_assign(wanted, found)):
            hint = conversion_hint(wanted, argument)
            if by_reference and not isinstance(argument, syntax.String | syntax.Constant):
                hint = "nothing is converted for a 'var' parameter" if types.can_assign(wanted, found) else None
            if routine in LIBRARY and not isinstance(argument, syntax.Binary | syntax.Constant):
                hint = writer_hint(routine.name, found) or hint
            message = f"{routine.describe_argument(index)} must be {wanted}, not {found}"
            suspects = [routine.suspect((index, difference(wanted, found))), self.suspect(argument, wanted)]
            self.blame.error(suspects, argument.span, message, hint, routine.parameter_here(index))
        elif by_reference and isinstance(argument, syntax.Place):
            _note_address_taken(argument)
        elif by_reference and UNKNOWN not in (wanted, found):
            message = f"{routine.describe_argument(index)} is passed by reference, so it must be an l-value"
            hint = f"pass a variable, an array element or a dereferenced pointer of type {wanted}"
            suspects = [routine.suspect((index, "by value"))]
            self.blame.error(suspects, argument.span, message, hint, routine.parameter_here(index))

    def _function_call(self, call: syntax.Call) -> Type:
        routine = self.check_call(call, "function")
        if routine and routine.result is None:
            message = f"{quote(routine.name)} is a procedure, so its call has no value"
            self.blame.error([routine.suspect("a function")], call.span, message, routine.declared_here())
        return routine.result or UNKNOWN if routine else UNKNOWN

    def _name(self, name: syntax.Name, is_target: bool = False) -> Type:
        symbol: Symbol | None
        if name.text != "result":
            symbol = self.names.value(name.text, name.span, "name")
        elif (symbol := self.result) is None:
            suspects = [Suspect(self.routine, "a function")]
            self.blame.error(suspects, name.span, "'result' exists only in the body of a function")
        if isinstance(symbol, syntax.Variable):
            name.variable = symbol
            return symbol.type
        if symbol:
            hint: Note | str | None = self.scopes.declared_here(name.text)
            if isinstance(symbol, Routine) and symbol.result and not is_target:
                hint = "a call needs parentheses"
                if not symbol.parameters:
                    hint = with_fix(hint, name.span, f"{name.text}()")
            elif symbol is self.routine and self.result:
                hint = with_fix("a function sets its value by assigning to 'result'", name.span, "result")
            message = f"{quote(name.text)} is {describe_symbol(symbol)}, not a variable"
            meant = "result" if symbol is self.routine else "a variable"
            self.blame.error([Suspect(symbol, meant)], name.span, message, hint)
        return UNKNOWN

    def _index(self, index: syntax.Index) -> Type:
        array = self.check(index.array)
        self.expect(index.index, INTEGER, "an index")
        if isinstance(array, Array):
            warnings.check_index(index, array.size, self.report)
            return array.element
        if array != UNKNOWN:
            points_to_array = isinstance(array, Pointer) and isinstance(array.target, Array)
            hint = "dereference the pointer first, as in p^[i]" if points_to_array else None
            self.mismatch(index.array, Array(UNKNOWN, None), f"only an array can be indexed, not {array}", hint)
        return UNKNOWN

    def _dereference(self, dereference: syntax.Dereference) -> Type:
        pointer = self.check(dereference.pointer)
        if isinstance(pointer, Pointer):
            return pointer.target
        if pointer == NIL:
            self.report.error(dereference.span, "'nil' cannot be dereferenced")
        elif pointer != UNKNOWN:
            self.mismatch(dereference.pointer, Pointer(UNKNOWN), f"only a pointer can be dereferenced, not {pointer}")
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
            hint = conversion_hint(BOOLEAN, operand)
            if precedes_comparison(unary.span, self.report.source):
                hint = "'not' binds tighter than a comparison: write not (a = b)"
            self.mismatch(operand, BOOLEAN, f"the operand of 'not' must be boolean, not {type}", hint)
        else:
            self.mismatch(operand, INTEGER, f"the operand of '{unary.operator}' must be a number, not {type}")
        return UNKNOWN

    def _binary(self, binary: syntax.Binary) -> Type:
        operator = binary.operator
        left, right = self.check(binary.left), self.check(binary.right)
        if operator in ("=", "<>"):
            if UNKNOWN not in (left, right) and not types.can_test_equality(left, right):
                suspects = [self.suspect(binary.left, right), self.suspect(binary.right, left)]
                hint = equality_hint(binary.left, binary.right)
                self.blame.error(suspects, binary.span, f"cannot compare {left} with {right}", hint)
            return BOOLEAN
        if operator in ("and", "or"):
            return BOOLEAN if self._operands_fit(binary, (BOOLEAN,), "boolean") else UNKNOWN
        if operator in ("div", "mod"):
            return INTEGER if self._operands_fit(binary, (INTEGER,), "integer") else UNKNOWN
        if operator in _ORDERINGS:
            self._operands_fit(binary, NUMBERS, "numbers")
            return BOOLEAN
        if not self._operands_fit(binary, NUMBERS, "numbers"):
            return UNKNOWN
        return REAL if operator == "/" or REAL in (left, right) else INTEGER

    def _operands_fit(self, binary: syntax.Binary, allowed: tuple[Type, ...], wanted: str) -> bool:
        for operand in (binary.left, binary.right):
            if operand.type not in allowed and operand.type != UNKNOWN:
                message = f"the operands of '{binary.operator}' must be {wanted}, not {operand.type}"
                self.mismatch(operand, allowed[0], message, self._operand_hint(binary, operand, allowed[0]))
                return False
        return UNKNOWN not in (binary.left.type, binary.right.type)

    def _operand_hint(self, binary: syntax.Binary, operand: syntax.Expression, wanted: Type) -> str | None:
        source = self.report.source
        if wanted == BOOLEAN and (follows_comparison(binary.span, source) or precedes_comparison(binary.span, source)):
            return f"'{binary.operator}' binds tighter than a comparison: write (a < b) {binary.operator} (c < d)"
        if binary.operator in _ORDERINGS and operand.type == CHAR:
            return "compare characters by their codes, with 'ord'"
        return conversion_hint(wanted, operand)
