"""Describes Llama's names for a debugger. bindings.py says where each is kept, and representation.py in what form.

A mutable or a reference is shown as what it holds. A function that `let` defines is known to the debugger as a routine,
and a name of type unit has no value, so those two are described only to hide a namesake.
"""

from frontends.common.lowering import sized_array
from frontends.llama import syntax, types
from frontends.llama.bindings import Bindings, Declared, Unread
from frontends.llama.representation import Form, Representation, has_fields, is_unit, number_of
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Constructor, Type, Variants, resolve
from ir.debugging import source_types as source
from ir.debugging.variables import Descriptions, Role, SourceVariable
from ir.program import Block
from ir.types import I8, I32, PTR
from ir.values import Global, Value, Var

_UNIT = source.Enumeration("unit", I8, [("()", 0)])
_CLOSURE = source.Structure("closure", PTR.size)
_CLOSURE.members = [("code", source.Pointer(None), 0)]
_FUNCTION = source.Pointer(_CLOSURE)


def describe_variables(program: syntax.Program, bindings: Bindings, representation: Representation) -> Descriptions:
    for symbol, unread in bindings.unread.items():
        _bind_unread(bindings, symbol, unread)
    shown_types = _Types(representation)
    lets = [group for group in program.groups if isinstance(group, syntax.Let)]
    top_level = {definition.binder.symbol for let in lets for definition in let.definitions}
    described: dict[Value, list[SourceVariable]] = {}
    names: set[str] = set()  # Of the variables so far.
    for declared in bindings.declared:
        symbol = declared.symbol
        variables = described.setdefault(declared.routine, [])
        variable = _variable(declared, bindings, shown_types)
        if symbol in top_level:
            variable.role = Role.TOP_LEVEL
        if declared.recursive_from is not None:
            if symbol.kind is not Kind.CONSTANT or not symbol.assigned_before_use:
                variable.scope = declared.scope._replace(start=declared.recursive_from)
            elif symbol.name in names:  # Within its `let rec` it hides a namesake, and has no value yet.
                unset = declared.scope._replace(start=declared.recursive_from, end=declared.scope.start)
                variables.append(SourceVariable(symbol.name, variable.type, [], Role.BLOCK, unset))
        if variable.storage or symbol.name in names:
            variables.append(variable)
            names.add(symbol.name)
    return described


def _bind_unread(bindings: Bindings, symbol: Symbol, unread: Unread) -> None:
    builder = unread.builder
    builder.block = Block()
    builder.span = symbol.span
    bindings.add_constant(builder, symbol, unread.value_at(unread.place))
    unread.clause.quads[:0] = builder.block.quads


def _variable(declared: Declared, bindings: Bindings, shown_types: "_Types") -> SourceVariable:
    symbol = declared.symbol
    holder, is_address = bindings.holder(symbol)
    content = resolve(symbol.type).parts[0] if symbol.kind is Kind.MUTABLE else symbol.type
    type = shown_types.of(content)
    if symbol.kind is not Kind.MUTABLE and isinstance(reference := resolve(content), types.Reference):
        type = source.Reference(shown_types.of(reference.content))
    variable = SourceVariable(symbol.name, type, [], Role.BLOCK, declared.scope, declared.in_loop)
    if symbol.kind is Kind.FUNCTION:
        return variable
    if isinstance(holder, Global):
        variable.storage = holder
    elif isinstance(holder, Var):
        variable.storage = [holder]
        if is_address:
            variable.type = source.Reference(type)
        if holder in declared.routine.params:
            variable.role = Role.PARAMETER
    return variable


class _Types:
    def __init__(self, representation: Representation) -> None:
        self._representation = representation
        self._known: dict[object, source.SourceType] = {}  # By the type, or by its label if that says it all.

    def of(self, type_: Type) -> source.SourceType:
        type_ = resolve(type_)
        key = type_.label if isinstance(type_, types.Basic | types.User) else type_
        if key not in self._known:
            self._known[key] = self._convert(type_)
        return self._known[key]

    def _convert(self, type_: Type) -> source.SourceType:
        scalar = self._representation.scalar
        match type_:
            case types.Basic():
                return _UNIT if is_unit(type_) else source.Basic(type_.label, scalar(type_))
            case types.Reference():
                return source.Pointer(self.of(type_.content))
            case types.Array():
                rank = type_.rank or 1
                offset = sized_array(scalar(type_.element), rank).offsets[rank]
                return source.Reference(source.SizedArray(self.of(type_.element), rank, offset))
            case types.Function():
                return _FUNCTION
            case types.User():
                return self._variants(type_.label)
        return source.Basic("int", I32)  # Nothing tells its type, so no value of it is ever made.

    def _variants(self, variants: Variants) -> source.SourceType:
        """The constructors with fields overlap, as in a union of C. A tagged value says which one it is."""
        form = self._representation.form(variants)
        names = [(constructor.name, number_of(constructor).value) for constructor in variants.constructors]
        numbers = source.Enumeration(variants.name, I32, names)
        if form is Form.NUMBERED:
            return numbers
        whole = source.Structure(variants.name, 0)
        pointer = self._known[variants] = source.Pointer(whole)  # The fields may lead back to it.
        if form is Form.TAGGED:
            whole.members.append(("constructor", numbers, 0))
            whole.size = I32.size
        for constructor in filter(has_fields, variants.constructors):
            fields = self._fields(constructor)
            whole.members.append((constructor.name, fields, 0))
            whole.size = max(whole.size, fields.size)
        return pointer

    def _fields(self, constructor: Constructor) -> source.Structure:
        size, offsets = self._representation.field_offsets(constructor)
        fields = source.Structure(constructor.name, size)
        for index, offset in offsets.items():
            type = self.of(constructor.fields[index])
            if isinstance(type, source.Reference):  # It is not followed, as the value may be another constructor's.
                type = source.Pointer(type.target)
            fields.members.append((f"_{index + 1}", type, offset))
        return fields
