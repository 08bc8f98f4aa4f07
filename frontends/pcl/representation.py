"""How PCL's values and l-values are represented in the IR.

A value is a list of *parts*. Most have one. A pointer to an open array has two, the address and the length, so that
every index can be checked; in memory they form a record. A `var` parameter has the parts of a pointer to its type.
Arrays are never values: they stay in memory.
"""

from frontends.pcl import syntax, types
from ir import types as layouts
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.types import BOOL, F64, I8, I64, PTR, Record, Scalar
from ir.values import Value, Var

_SCALARS: dict[types.Type, Scalar] = {types.INTEGER: I64, types.REAL: F64, types.BOOLEAN: BOOL, types.CHAR: I8}
_OPEN_POINTER = Record((PTR, I64))


def part_types(type: types.Type) -> tuple[Scalar, ...]:
    if isinstance(type, types.Basic):
        return (_SCALARS.get(type, PTR),)
    return (PTR, I64) if types.is_open_pointer(type) else (PTR,)


def layout(type: types.Type) -> layouts.Type:
    if isinstance(type, types.Array):
        return layouts.Array(layout(type.element), type.size)
    return _OPEN_POINTER if types.is_open_pointer(type) else part_types(type)[0]


class Place(NamedTuple):
    """An object. `parts` are those of a pointer to it if it is in memory, and otherwise the variables that hold it."""

    type: types.Type
    parts: list[Value]
    in_memory: bool

    def address(self, builder: Builder) -> list[Value]:
        if self.in_memory:
            return self.parts
        (variable,) = self.parts
        assert isinstance(variable, Var)
        return [builder.address(variable)]

    def read(self, builder: Builder) -> list[Value]:
        if not self.in_memory:
            return self.parts
        return [builder.load(*cell) for cell in zip(part_types(self.type), self._cells(builder), strict=True)]

    def write(self, builder: Builder, value: list[Value]) -> None:
        for destination, part in zip(self._cells(builder) if self.in_memory else self.parts, value, strict=True):
            if self.in_memory:
                builder.store(destination, part)
            else:
                assert isinstance(destination, Var)
                builder.assign(destination, part)

    def _cells(self, builder: Builder) -> list[Value]:
        if types.is_open_pointer(self.type):
            return [builder.field(_OPEN_POINTER, self.parts[0], index) for index in (0, 1)]
        return self.parts


def declare_variable(builder: Builder, variable: syntax.Variable) -> Place:
    if _needs_slot(variable):
        return Place(variable.type, [builder.slot(variable.name, layout(variable.type))], in_memory=True)
    parts: list[Value] = [builder.variable(*part) for part in _named_parts(variable.name, variable.type)]
    return Place(variable.type, parts, in_memory=False)


def declare_parameter(builder: Builder, variable: syntax.Variable) -> Place:
    passed = types.Pointer(variable.type) if variable.by_reference else variable.type
    parts: list[Value] = [
        builder.function.add_param(name, scalar, fixed=variable.by_reference)
        for name, scalar in _named_parts(variable.name, passed)
    ]
    if variable.by_reference or not _needs_slot(variable):
        return Place(variable.type, parts, in_memory=variable.by_reference)
    place = declare_variable(builder, variable)
    place.write(builder, parts)
    return place


def _needs_slot(variable: syntax.Variable) -> bool:
    """The IR can take the address of one variable, but not of a pair."""
    return isinstance(variable.type, types.Array) or (variable.address_taken and types.is_open_pointer(variable.type))


def _named_parts(name: str, type: types.Type) -> list[tuple[str, Scalar]]:
    return list(zip((name, f"{name}_length"), part_types(type), strict=False))
