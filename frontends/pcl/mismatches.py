"""What goes with an error about types in PCL: the declaration that may be at fault, and a hint where one fits."""

from frontends.common.blame import Suspect
from frontends.pcl import syntax
from frontends.pcl.types import BOOLEAN, CHAR, INTEGER, NIL, NUMBERS, REAL, Array, Pointer, Type

_CONVERSION_HINTS: dict[tuple[Type, Type], str] = {
    (INTEGER, REAL): "'trunc' and 'round' make an integer of a real",
    (INTEGER, CHAR): "'ord' gives the code of a character",
    (BOOLEAN, INTEGER): "an integer is not a truth value: compare it, as in n <> 0",
    (CHAR, INTEGER): "'chr' gives the character with a code",
}
_WRITERS: dict[Type, str] = {INTEGER: "writeInteger", REAL: "writeReal", BOOLEAN: "writeBoolean", CHAR: "writeChar"}


def suspect(expression: syntax.Expression, wanted: Type) -> Suspect | None:
    """The declaration that gave an expression its type, where `wanted` is needed."""
    should_be = difference(expression.type, wanted)
    while isinstance(expression, syntax.Index | syntax.Dereference):
        expression = expression.array if isinstance(expression, syntax.Index) else expression.pointer
    if isinstance(expression, syntax.Name) and expression.variable:
        return Suspect(expression.variable.declared_at or expression.variable, should_be)
    if isinstance(expression, syntax.Call) and expression.routine:
        return expression.routine.suspect(should_be)
    return None


def difference(found: Type, wanted: Type) -> tuple[Type, str]:
    """How a type would have to change, no more exactly than every use can tell: `a[i]` only asks for some array."""
    if isinstance(wanted, Array) and isinstance(found, Array):
        return difference(found.element, wanted.element)
    if isinstance(wanted, Pointer) and isinstance(found, Pointer):
        return difference(found.target, wanted.target)
    if isinstance(wanted, Array):
        return found, "an array"
    if isinstance(wanted, Pointer) or wanted == NIL:
        return found, "a pointer"
    return found, "a number" if wanted in NUMBERS else str(wanted)


def conversion_hint(wanted: Type, expression: syntax.Expression) -> str | None:
    found = expression.type
    match expression:
        case syntax.String() if wanted == CHAR and len(expression.value) == 1:
            return "a character literal stands in single quotes"
        case syntax.String() if isinstance(wanted, Array) and wanted.element == CHAR:
            return "the size of a string literal counts its final '\\0', and the two sizes must be equal"
        case syntax.Constant(kind="char") if isinstance(wanted, Array) and wanted.element == CHAR:
            return "a string literal stands in double quotes"
        case syntax.Constant(kind="integer", value=0 | 1) if wanted == BOOLEAN:
            return "the truth values are written 'true' and 'false'"
        case syntax.Binary(operator="/") if wanted == expression.left.type == expression.right.type == INTEGER:
            return "'/' always gives a real; 'div' divides integers"
    return _CONVERSION_HINTS.get((wanted, found))


def writer_hint(routine_name: str, found: Type) -> str | None:
    """For a library routine that prints, and is given a value of another type."""
    is_string = isinstance(found, Array) and found.element == CHAR
    writer = "writeString" if is_string else _WRITERS.get(found)
    return f"'{writer}' prints this type" if writer and routine_name.startswith("write") else None


def equality_hint(left: syntax.Expression, right: syntax.Expression) -> str | None:
    if isinstance(left.type, Array) and isinstance(right.type, Array):
        return "compare arrays element by element"
    for one, other in ((left, right), (right, left)):
        if one.type == BOOLEAN and isinstance(other, syntax.Constant) and other.type == INTEGER:
            return "a boolean is a condition already: use it as it is, or with 'not'"
        if one.type == CHAR and (isinstance(other, syntax.String) or other.type == INTEGER):
            return conversion_hint(CHAR, other)
    return None
