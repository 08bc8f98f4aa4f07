"""The metadata that describes scopes, variables and their types to a debugger. LLVM makes DWARF of it."""

from __future__ import annotations

from collections.abc import Callable

from backends.llvm.metadata import Metadata
from backends.llvm.syntax import quoted
from backends.native import dwarf
from ir.debugging import source_types as source
from ir.debugging.variables import DebugInfo, Home, Scope, Scopes, Shown
from ir.program import Function, Module
from ir.span import Span
from ir.types import PTR
from ir.values import Value

_BITS = 8  # in a byte; LLVM counts sizes in bits


def _expression(operations: dwarf.Expression) -> str:
    words = (f"DW_OP_{word}" if isinstance(word, str) else str(word) for word in operations)
    return f"!DIExpression({', '.join(words)})"


def _list(nodes: list[str]) -> str:
    return f"!{{{', '.join(nodes)}}}"


class Variables:
    """Those of a whole module."""

    def __init__(self, metadata: Metadata, module: Module, info: DebugInfo) -> None:
        self.metadata = metadata
        self.info = info
        self.globals: set[Value] = set(module.globals)
        self._type_nodes: dict[source.SourceType, str] = {}
        self._undefined: list[source.SourceType] = []

    def describe_globals(self) -> dict[Value, str]:
        """The result is what the definition of each global ends with."""
        metadata = self.metadata
        attachments: dict[Value, str] = {}
        nodes = []
        for variable in self.info.globals:
            described = metadata.distinct(
                f"!DIGlobalVariable({self.declaration(variable, metadata.unit)}, isLocal: true, isDefinition: true)"
            )
            home = variable.home if variable.home and variable.home.memory in self.globals else None
            place = _expression(("deref",) * home.loads if home else ())
            nodes.append(metadata.node(f"!DIGlobalVariableExpression(var: {described}, expr: {place})"))
            if home is not None:
                attachments[home.memory] = f", !dbg {nodes[-1]}"
        metadata.define(metadata.globals, _list(nodes))
        return attachments

    def declaration(self, variable: Shown, scope: str) -> str:
        type = self._type(variable.type)
        while self._undefined:
            undefined = self._undefined.pop()
            self.metadata.define(self._type_nodes[undefined], self._spell_type(undefined))
        place = f"scope: {scope}, file: {self.metadata.file}, line: {variable.line}"
        return f"name: {quoted(variable.name)}, {place}, type: {type}"

    def _type(self, type: source.SourceType) -> str:
        if type not in self._type_nodes:
            self._type_nodes[type] = self.metadata.reserve()
            self._undefined.append(type)
        return self._type_nodes[type]

    def _spell_type(self, type: source.SourceType) -> str:
        match dwarf.as_shown(type):
            case source.Basic(name=name, scalar=scalar):
                encoding = f"DW_ATE_{dwarf.ENCODINGS[scalar]}"
                return f"!DIBasicType(name: {quoted(name)}, size: {scalar.size * _BITS}, encoding: {encoding})"
            case source.Enumeration(name=name, scalar=scalar, names=names):
                parts = [f"!DIEnumerator(name: {quoted(word)}, value: {value})" for word, value in names]
                return self._composite("enumeration", f"name: {quoted(name)}, size: {scalar.size * _BITS}", parts)
            case source.Pointer(target=target):
                return self._address("pointer", self._type(target) if target else "null")
            case source.Reference(target=target):
                return self._address("reference", self._type(target))
            case source.Structure(name=name, size=size, members=members):
                parts = [
                    f"!DIDerivedType(tag: DW_TAG_member, name: {quoted(word)}, baseType: {self._type(member)}, "
                    f"offset: {offset * _BITS})"
                    for word, member, offset in members
                ]
                return self._composite("structure", f"name: {quoted(name)}, size: {size * _BITS}", parts)
            case source.FixedArray() | source.SizedArray() | source.ArrayHandle() | source.Slice() as array:
                return self._array(array)
        raise TypeError(f"unknown kind of source type: {type}")

    def _address(self, kind: str, target: str) -> str:
        return f"!DIDerivedType(tag: DW_TAG_{kind}_type, baseType: {target}, size: {PTR.size * _BITS})"

    def _composite(self, kind: str, fields: str, parts: list[str]) -> str:
        elements = _list([self.metadata.node(part) for part in parts])
        return f"distinct !DICompositeType(tag: DW_TAG_{kind}_type, {fields}, elements: {elements})"

    def _array(self, array: dwarf.AnyArray) -> str:
        shape = dwarf.array_shape(array)
        fields = f"baseType: {self._type(array.element)}"
        if shape.first:
            fields += f", dataLocation: {_expression(shape.first)}, associated: {_expression(shape.exists)}"
        counts = (count if isinstance(count, int) else _expression(count) for count in shape.counts)
        return self._composite("array", fields, [f"!DISubrange(count: {count})" for count in counts])


class RoutineVariables:
    """Those of one routine. `retained` is the list of them all, by which those without a home keep their names."""

    def __init__(self, variables: Variables, scopes: Scopes) -> None:
        self._variables = variables
        self._metadata = variables.metadata
        self._scopes = scopes
        self._scope_nodes: dict[Scope, str] = {}
        self._housed: list[tuple[str, Home, str]] = []  # the node, the home and the location of each that has one
        self.retained = self._metadata.reserve()

    def describe(self, subprogram: str) -> None:
        metadata = self._metadata
        nodes = []
        parameters = 0
        for scope in self._scopes.all:
            if scope.parent is None:
                self._scope_nodes[scope] = subprogram
            else:
                place = f"scope: {self._scope_nodes[scope.parent]}, file: {metadata.file}, line: {scope.span.line}"
                self._scope_nodes[scope] = metadata.distinct(f"!DILexicalBlock({place})")
            for variable in scope.variables:
                fields = self._variables.declaration(variable, self._scope_nodes[scope])
                if variable.is_parameter:
                    parameters += 1
                    fields += f", arg: {parameters}"
                nodes.append(metadata.distinct(f"!DILocalVariable({fields})"))
                if variable.home is not None:
                    location = metadata.node(f"!DILocation(line: {variable.line}, scope: {self._scope_nodes[scope]})")
                    self._housed.append((nodes[-1], variable.home, location))
        metadata.define(self.retained, _list(nodes))

    def scope_at(self, span: Span) -> str:
        return self._scope_nodes[self._scopes.at(span)]

    def declare_homes(self, function: Function, name: Callable[[Value], str]) -> list[str]:
        """Lines to follow the slots. LLVM wants the home of a local in the frame, so a global gets a cell there."""
        lines = []
        slots = set(function.slots)
        for number, (node, (memory, loads), location) in enumerate(self._housed):
            if memory in slots:
                cell = name(memory)
            elif memory in self._variables.globals:
                cell = f"%home{number}"
                lines += [f"  {cell} = alloca ptr", f"  store ptr {name(memory)}, ptr {cell}"]
                loads += 1
            else:
                continue
            lines.append(f"  #dbg_declare(ptr {cell}, {node}, {_expression(('deref',) * loads)}, {location})")
        return lines
