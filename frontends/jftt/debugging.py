"""Describes JFTT's variables for a debugger."""

from collections.abc import Mapping

from frontends.jftt import syntax
from ir.debugging.source_types import Basic, FixedArray, Reference, Slice
from ir.debugging.variables import Descriptions, Role, SourceVariable, storage_of
from ir.program import Function
from ir.span import Span
from ir.types import NAT
from ir.values import Value, Var

_Held = Var | tuple[Value, Value]  # A variable, or an array's first element and its length.

_NATURAL = Basic("natural", NAT)
_SCALAR_PARAMETER = Reference(_NATURAL)
_ARRAY_PARAMETER = Slice(_NATURAL, NAT)


def describe_variables(procedures: Mapping[Function, tuple[syntax.Procedure, Mapping[str, _Held]]]) -> Descriptions:
    described: dict[Value, list[SourceVariable]] = {}
    for function, (procedure, held) in procedures.items():
        parameters = [_parameter(each, held[each.name], _scope(each, procedure)) for each in procedure.parameters]
        locals = [_local(each, held[each.name], _scope(each, procedure)) for each in procedure.variables]
        described[function] = parameters + locals
    return described


def _scope(declaration: syntax.Declaration, procedure: syntax.Procedure) -> Span:
    return declaration.span._replace(end=procedure.span.end)


def _parameter(parameter: syntax.Declaration, held: _Held, scope: Span) -> SourceVariable:
    if isinstance(held, Var):
        return SourceVariable(parameter.name, _SCALAR_PARAMETER, [held], Role.PARAMETER, scope)
    return SourceVariable(parameter.name, _ARRAY_PARAMETER, storage_of(held), Role.PARAMETER, scope)


def _local(variable: syntax.Declaration, held: _Held, scope: Span) -> SourceVariable:
    if isinstance(held, Var):
        return SourceVariable(variable.name, _NATURAL, [held], Role.LOCAL, scope)
    array = FixedArray(_NATURAL, variable.size or 0)
    return SourceVariable(variable.name, array, storage_of(held[:1]), Role.LOCAL, scope)
