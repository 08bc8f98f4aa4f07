"""The operands of quads. All of them compare and hash by identity; constants are interned."""

from __future__ import annotations

from typing import Any

from ir.types import BOOL, F64, NAT, PTR, Scalar, Type


class Value:
    __slots__ = ("name", "type")
    name: str  # from the source, so neither unique nor safe in any output: see ir.names
    type: Scalar

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.type}>"


MAX_DECIMAL_BITS = 13_000  # fewer than 4,000 digits, which is all that the reader of quads takes

_constants: dict[tuple[Scalar, object], Const] = {}


class Const(Value):
    """An `int` within its type (0 or 1 for `bool`, 0 for nil), or a `float`."""

    __slots__ = ("value",)
    value: Any  # `type` says which of the two, where a union would make every user test it again

    def __new__(cls, type: Scalar, value: float) -> Const:
        key = (type, float(value).hex() if type is F64 else value)  # 0.0 and -0.0 are equal, and NaN is not
        self = _constants.get(key)
        if self is None:
            self = _constants[key] = super().__new__(cls)
            self.name = ""
            self.type = type
            self.value = float(value) if type is F64 else int(value)
        return self

    def __repr__(self) -> str:
        return f"{self.spelling}:{self.type}"

    @property
    def spelling(self) -> str:
        """Decimal; or hexadecimal for a very long natural, since only that is written and read in linear time."""
        long = self.type is NAT and self.value.bit_length() > MAX_DECIMAL_BITS
        return hex(self.value) if long else repr(self.value)


TRUE = Const(BOOL, 1)
FALSE = Const(BOOL, 0)
NIL = Const(PTR, 0)


class Var(Value):
    """A variable, zero until it is assigned; a temporary has no name.

    In the nested form, a declared variable has an `owner`, a `Function`, and the routines inside that may use it. One
    that is `fixed` is a binding: it is assigned before anything sees it, and a closure keeps the value that it had.
    """

    __slots__ = ("fixed", "owner")

    def __init__(self, type: Scalar, name: str = "", owner: Value | None = None, fixed: bool = False) -> None:
        self.type = type
        self.name = name
        self.owner = owner
        self.fixed = fixed


class Slot(Value):
    """The address of memory in a routine's frame. It starts zero in the nested form, and unspecified after it."""

    __slots__ = ("layout",)

    def __init__(self, name: str, layout: Type) -> None:
        self.type = PTR
        self.name = name
        self.layout = layout


class Global(Value):
    """The address of static memory. `initial` fills its leading cells, with constants and addresses; the rest is 0."""

    __slots__ = ("initial", "layout")

    def __init__(self, name: str, layout: Type, initial: list[Value] | None = None) -> None:
        self.type = PTR
        self.name = name
        self.layout = layout
        self.initial = initial or []
