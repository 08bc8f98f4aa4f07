"""Describes Tony's variables for a debugger. representation.py says how they are kept."""

from functools import cache

from frontends.common.lowering import sized_array
from frontends.tony import syntax, types
from frontends.tony.expression_lowering import Definitions
from frontends.tony.representation import ELEMENTS, HEAD, TAIL, cell_record, scalar
from ir.debugging.source_types import Basic, Pointer, Reference, SizedArray, SourceType, Structure
from ir.debugging.variables import Descriptions, Role, SourceVariable
from ir.values import Value


def describe_variables(program: syntax.Definition, definitions: Definitions) -> Descriptions:
    described: dict[Value, list[SourceVariable]] = {}
    waiting = [program]
    while waiting:
        definition = waiting.pop()
        groups = [(group, Role.PARAMETER) for group in definition.header.parameters]
        groups += [(local, Role.LOCAL) for local in definition.locals if isinstance(local, syntax.Variables)]
        variables = described[definitions.functions[definition.header.routine]] = []
        for group, role in groups:
            scope = group.span._replace(end=definition.span.end)
            for variable in group.variables:
                type = Reference(_shown(variable.type)) if variable.by_reference else _shown(variable.type)
                variables.append(SourceVariable(variable.name, type, [definitions.variables[variable]], role, scope))
        waiting += [local for local in definition.locals if isinstance(local, syntax.Definition)]
    return described


@cache
def _shown(type: types.Type) -> SourceType:
    if type.element is None:
        return Basic(type.kind, scalar(type))
    element = _shown(type.element)
    if type.kind == "array":
        return Reference(SizedArray(element, 1, sized_array(scalar(type.element)).offsets[ELEMENTS]))
    record = cell_record(scalar(type.element))
    cell = Structure(str(type), record.size)
    pointer = Pointer(cell)
    cell.members = [("head", element, record.offsets[HEAD]), ("tail", pointer, record.offsets[TAIL])]
    return pointer
