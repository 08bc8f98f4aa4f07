"""Describes PCL's variables for a debugger. representation.py says how they are kept."""

from functools import cache

from frontends.pcl import syntax, types
from frontends.pcl.expression_lowering import Definitions
from frontends.pcl.representation import layout, part_types
from ir.debugging.source_types import Basic, FixedArray, Pointer, Reference, Slice, SourceType, Structure
from ir.debugging.variables import Descriptions, Role, SourceVariable, storage_of
from ir.program import Function
from ir.span import Span
from ir.types import I64, PTR
from ir.values import Value


def describe_variables(program: syntax.Program, definitions: Definitions) -> Descriptions:
    described: dict[Value, list[SourceVariable]] = {}

    def add(function: Function, variable: syntax.Variable, role: Role, declaration: Span) -> None:
        storage = storage_of(definitions.variables[variable].parts)
        scope = declaration._replace(end=function.span.end)
        described.setdefault(function, []).append(SourceVariable(variable.name, _of(variable), storage, role, scope))

    def add_locals(function: Function, body: syntax.Body) -> None:
        for local in body.locals:
            if isinstance(local, syntax.Variables):
                for variable in local.variables:
                    add(function, variable, Role.LOCAL, local.span)
            elif isinstance(local, syntax.Definition):
                add_routine(definitions.functions[local.header.routine], local)

    def add_routine(function: Function, definition: syntax.Definition) -> None:
        for group in definition.header.parameters:
            for variable in group.variables:
                add(function, variable, Role.PARAMETER, group.span)
        if definition.result:  # No inner routine sees it.
            add(function, definition.result, Role.LOCAL, definition.body.block.span)
        add_locals(function, definition.body)

    add_locals(definitions.module.entry, program.body)
    return described


def _of(variable: syntax.Variable) -> SourceType:
    type = variable.type
    if isinstance(type, types.Array) and type.size is None:
        return Slice(_inner(type.element), I64)
    return Reference(_outer(type)) if variable.by_reference else _outer(type)


@cache
def _outer(type: types.Type) -> SourceType:
    """A pointer to an open array is shown as that array."""
    if isinstance(type, types.Basic):
        return Basic(type.name, part_types(type)[0])
    if isinstance(type, types.Array):
        return FixedArray(_inner(type.element), type.size or 0)
    if isinstance(type.target, types.Array) and type.target.size is None:
        return Slice(_inner(type.target.element), I64)
    return Pointer(_outer(type.target))


@cache
def _inner(type: types.Type) -> SourceType:
    """The type of an element. A debugger takes all the elements of an array to have one shape."""
    shown = _outer(type)
    if not isinstance(shown, Slice):
        return shown
    pair = Structure(str(type), layout(type).size)
    pair.members = [("elements", Pointer(shown.element), 0), ("length", _outer(types.INTEGER), PTR.size)]
    return pair
