"""The types of Tony. Each exists once, so types compare by identity; `merge` is the rule for `nil`."""

from functools import cache

from frontends.common.syntax import Structure

INTEGER_BITS = 32


class Type(Structure):
    """`kind` is a basic type's name, or 'array' or 'list' with an `element`, nested `depth` deep."""

    kind: str
    element: "Type | None" = None
    depth: int = 0

    def __str__(self) -> str:
        openers = []
        closers = []
        type = self
        while type.element:
            openers.append("list[" if type.kind == "list" else "")
            closers.append("]" if type.kind == "list" else "[]")
            type = type.element
        return "".join((*openers, type.kind, *reversed(closers)))


INT = Type("int")
BOOL = Type("bool")
CHAR = Type("char")
BASIC = {type.kind: type for type in (INT, BOOL, CHAR)}

# Fits every type. It is the element type of `nil`, and so the type of head(nil), which never yields a value.
# It is also the type of whatever has had its error reported, so errors do not cascade.
ANY = Type("any")


@cache
def array_of(element: Type) -> Type:
    return Type("array", element, element.depth + 1)


@cache
def list_of(element: Type) -> Type:
    return Type("list", element, element.depth + 1)


STRING = array_of(CHAR)


def merge(first: Type, second: Type) -> Type | None:
    """The type that is both, or None if there is none: list[any] and list[int] give list[int].

    A type is a chain with at most one ANY, at its end, so the result is always the longer of the two.
    """
    left, right = first, second
    while left is not right and left.kind == right.kind and left.element and right.element:
        left, right = left.element, right.element
    if left == ANY:
        return second
    return first if right == ANY or left.kind == right.kind else None
