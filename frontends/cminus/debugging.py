"""Describes C-minus's variables for a debugger."""

from collections.abc import Iterator

from frontends.cminus import syntax
from frontends.cminus.expression_lowering import Definitions
from ir.debugging.source_types import Basic, FixedArray, Slice
from ir.debugging.variables import Descriptions, Role, SourceVariable, storage_of
from ir.program import Function
from ir.span import Span
from ir.types import I32
from ir.values import Value

_INT = Basic("int", I32)
_ARRAY_PARAMETER = Slice(_INT, I32)


def describe_variables(program: syntax.Program, definitions: Definitions, entry: Function) -> Descriptions:
    def describe(declaration: syntax.VariableDeclaration, role: Role, around: Span) -> SourceVariable:
        variable = declaration.variable
        scope = around._replace(line=declaration.span.line)
        if variable in definitions.scalars:
            return SourceVariable(variable.name, _INT, [definitions.scalars[variable]], role, scope)
        parts = definitions.arrays[variable]
        if variable.size is None:
            return SourceVariable(variable.name, _ARRAY_PARAMETER, storage_of(parts), role, scope)
        return SourceVariable(variable.name, FixedArray(_INT, variable.size), storage_of(parts[:1]), role, scope)

    described: dict[Value, list[SourceVariable]] = {entry: []}
    for item in program.declarations:
        if isinstance(item, syntax.VariableDeclaration):
            described[entry].append(describe(item, Role.GLOBAL, item.span))
            continue
        variables = described.setdefault(definitions.functions.get(item.header.routine, entry), [])
        variables += [describe(parameter, Role.PARAMETER, item.span) for parameter in item.header.parameters]
        for block in _blocks(item.body):
            role = Role.LOCAL if block is item.body else Role.BLOCK
            variables += [describe(declaration, role, block.span) for declaration in block.variables]
    return described


def _blocks(body: syntax.Block) -> Iterator[syntax.Block]:
    waiting: list[syntax.Statement | None] = [body]
    while waiting:
        match statement := waiting.pop():
            case syntax.Block():
                yield statement
                waiting += statement.statements
            case syntax.If():
                waiting += [statement.then, statement.otherwise]
            case syntax.While():
                waiting.append(statement.body)
