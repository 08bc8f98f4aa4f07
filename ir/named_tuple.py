"""`typing.NamedTuple`, made in half the time. Read a class that derives from it as one that derives from that.

The standard one compiles every field's annotation as it makes the class, only to check that it is a type. Over the
classes that a small compilation loads, that is a tenth of its time. This one leaves annotations to mypy.
"""

import sys
from collections import namedtuple
from typing import TYPE_CHECKING

__all__ = ["NamedTuple"]

if TYPE_CHECKING or sys.version_info >= (3, 14):  # from there on, a class body no longer holds its annotations
    from typing import NamedTuple
else:

    class _Maker(type):
        def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, object]) -> type:
            fields = list(body.get("__annotations__", ()))
            defaults = [body[field] for field in fields if field in body]
            if any(field not in body for field in fields[len(fields) - len(defaults) :]):
                raise TypeError(f"in {name}, a field without a default follows one that has a default")
            made = namedtuple(name, fields, defaults=defaults)
            for member, value in body.items():
                if member not in fields:
                    setattr(made, member, value)
            return made

    NamedTuple = type.__new__(_Maker, "NamedTuple", (), {})
