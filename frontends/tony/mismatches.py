"""What goes with an error about types in Tony: how a declaration would have to change, and a hint where one fits."""

from frontends.common.diagnostics import quote
from frontends.common.source import Source
from frontends.tony import syntax
from frontends.tony.types import BOOL, CHAR, INT, STRING, Type, list_of

_CONVERSION_HINTS = {
    (INT, CHAR): "'ord' gives the code of a character",
    (CHAR, INT): "'chr' gives the character with a code",
    (BOOL, INT): "an int is not a truth value: compare it, as in n <> 0",
}
_PRINTERS = {INT: "puti", BOOL: "putb", CHAR: "putc", STRING: "puts"}


def difference(found: Type, wanted: Type) -> tuple[str, str]:
    """How a type would have to change, no more exactly than every use can tell: `a[i]` only asks for some array."""
    while found.kind == wanted.kind and found.element and wanted.element:
        found = found.element
        wanted = wanted.element
    return found.kind, wanted.kind


def conversion_hint(wanted: Type, expression: syntax.Expression) -> str | None:
    match expression:
        case syntax.Nil() if wanted.kind == "array":
            return "'nil' is the empty list, not an array"
        case syntax.String() if wanted == CHAR and len(expression.value) == 1:
            return "a character literal stands in single quotes"
        case syntax.Constant(kind="char") if wanted == STRING:
            return "a string literal stands in double quotes"
        case syntax.Constant(kind="int", value=0 | 1) if wanted == BOOL:
            return "the truth values are written 'true' and 'false'"
    if wanted == list_of(expression.type):
        return "a list of one element is written x # nil"
    return _CONVERSION_HINTS.get((wanted, expression.type))


def printer_hint(routine_name: str, found: Type) -> str | None:
    """For a library routine that prints, and is given a value of another type."""
    if routine_name in _PRINTERS.values() and found in _PRINTERS:
        return f"'{_PRINTERS[found]}' prints this type"
    return None


def comparison_hint(comparison: syntax.Binary, source: Source) -> str | None:
    sides = (comparison.left, comparison.right)
    if all(side.type == STRING for side in sides):
        return "strings are compared with 'strcmp'"
    for one, other in (sides, sides[::-1]):
        if one.type == BOOL and other.type == INT and isinstance(other, syntax.Constant):
            return f"{quote(source.excerpt(one.span))} is a condition already: use it as it is, or with 'not'"
        if one.type.kind == "list" and isinstance(other, syntax.Nil):
            return "'nil?' tells whether a list is empty"
        if one.type == CHAR and (isinstance(other, syntax.String) or other.type == INT):
            return conversion_hint(CHAR, other)
        if one.type.kind == "array" and isinstance(other, syntax.Nil):
            return conversion_hint(one.type, other)
    return None
