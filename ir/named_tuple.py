"""`typing.NamedTuple`, made in a fraction of the time. Read a class that derives from it as one that derives from that.

For each class, the standard one compiles every field's annotation, only to check that it is a type, and then the source
of a constructor. Over the hundred classes that a small compilation loads, that is a fifth of its time. This one leaves
annotations to mypy, and has one constructor compiled for each number of fields, whose parameters it renames.
"""

from __future__ import annotations

import sys
from collections import namedtuple
from collections.abc import Iterable
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING

__all__ = ["NamedTuple"]

if TYPE_CHECKING or sys.version_info >= (3, 14):  # from there on, a class body no longer holds its annotations
    from typing import NamedTuple
else:

    class _Record(tuple):
        """The methods of `collections.namedtuple`, once for all classes."""

        __slots__ = ()

        @classmethod
        def _make(cls, values: Iterable[object]) -> _Record:
            return cls(*values)

        def _asdict(self) -> dict[str, object]:
            return dict(zip(self._fields, self, strict=True))

        def _replace(self, /, **changes: object) -> _Record:
            changed = self._make(map(changes.pop, self._fields, self))
            if changes:
                raise ValueError(f"Got unexpected field names: {list(changes)}")
            return changed

        def __getnewargs__(self) -> tuple[object, ...]:
            return tuple(self)

        def __repr__(self) -> str:
            fields = ", ".join(f"{field}={value!r}" for field, value in self._asdict().items())
            return f"{type(self).__name__}({fields})"

    @cache
    def _model(length: int) -> type:
        """A standard named tuple, which lends its constructor and its getters to all classes of this length."""
        return namedtuple("Model", [f"field{position}" for position in range(length)])

    def _constructor(name: str, fields: tuple[str, ...], defaults: tuple[object, ...]) -> FunctionType:
        model = _model(len(fields)).__new__
        code = model.__code__.replace(co_varnames=("_cls", *fields), co_qualname=f"{name}.__new__")
        return FunctionType(code, model.__globals__, "__new__", defaults or None)

    class _Maker(type):
        def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, object]) -> type:
            fields = tuple(body.get("__annotations__", ()))
            defaults = {field: body[field] for field in fields if field in body}
            if tuple(defaults) != fields[len(fields) - len(defaults) :]:
                raise TypeError(f"in {name}, a field without a default follows one that has a default")
            model = _model(len(fields))
            members = body | {field: getattr(model, lent) for field, lent in zip(fields, model._fields, strict=True)}
            members["__new__"] = _constructor(name, fields, tuple(defaults.values()))
            members |= {"__slots__": (), "__match_args__": fields, "_fields": fields, "_field_defaults": defaults}
            return type(name, (_Record,), members)

    NamedTuple = type.__new__(_Maker, "NamedTuple", (), {})
