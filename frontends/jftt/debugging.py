"""Describes JFTT's variables for a debugger."""

from collections.abc import Mapping

from frontends.jftt import syntax
from frontends.jftt.commands import Storage
from frontends.jftt.signed_arithmetic import INTEGER, Integer
from ir.debugging.source_types import Basic, FixedArray, Reference, Slice, SourceType, Structure
from ir.debugging.variables import Descriptions, Role, SourceVariable, storage_of
from ir.program import Function
from ir.span import Span
from ir.types import BOOL, NAT
from ir.values import Const, Value

_NATURAL = Basic("natural", NAT)


def describe_variables(procedures: Mapping[Function, tuple[syntax.Procedure, Storage]], signed: bool) -> Descriptions:
    number = _integer() if signed else _NATURAL
    scalar_parameter = Reference(number)
    array_parameter = Slice(number, NAT)
    described: dict[Value, list[SourceVariable]] = {}
    for function, (procedure, storage) in procedures.items():
        bodies = _iterator_scopes(procedure)
        parameters = set(procedure.parameters)
        described[function] = []
        for variable, held in storage.items():
            scope = bodies.get(variable) or variable.span._replace(end=procedure.span.end)
            if variable in parameters:
                role = Role.PARAMETER
                shown_as: SourceType = array_parameter if variable.is_array else scalar_parameter
            else:
                role = Role.BLOCK if variable in bodies else Role.LOCAL
                shown_as = FixedArray(number, held[-1].value) if isinstance(held[-1], Const) else number
            described[function].append(SourceVariable(variable.name, shown_as, storage_of(held), role, scope))
    return described


def _integer() -> Structure:
    integer = Structure("integer", INTEGER.size)
    integer.members += zip(Integer._fields, (_NATURAL, Basic("boolean", BOOL)), INTEGER.offsets, strict=True)
    return integer


def _iterator_scopes(procedure: syntax.Procedure) -> dict[syntax.Declaration, Span]:
    loops = (command for command in syntax.all_commands(procedure.body) if isinstance(command, syntax.For))
    return {loop.iterator: loop.body[0].span._replace(end=loop.span.end) for loop in loops}
