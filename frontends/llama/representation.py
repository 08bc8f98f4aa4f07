"""How Llama's values are represented in the IR.

Nothing is boxed for polymorphism's sake, since there is none. Unit takes no parameter, result or field. Each user type
gets the cheapest of three forms that the whole program allows:

- *numbered*: no constructor has fields, so a value is its constructor's number;
- *untagged*: one constructor has fields, and the few others are static objects that are told apart by address;
- *tagged*: a value points to its constructor's number, which its fields follow.

Where `==` can observe identity, every use of a constructor allocates. Otherwise one with constant arguments is static.

Zero stands for a value that was never assigned. It can arise only for the types that `Program.maybe_nil` lists; the
others need no check, and an untagged one uses zero for its first constructor without fields.
"""

from enum import Enum, auto

from frontends import thresholds
from frontends.llama import types
from frontends.llama.types import Constructor, Type, Variants, resolve
from ir import faults
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.program import Module
from ir.types import BOOL, F64, I8, I32, PTR, Record, Scalar
from ir.values import NIL, Const, Global, Value, Var

UNIT = Const(I8, 0)
BASIC_SCALARS = {"unit": I8, "int": I32, "char": I8, "bool": BOOL, "float": F64}

_TAG = Record((I32,), constant=1)


class Form(Enum):
    NUMBERED = auto()
    UNTAGGED = auto()
    TAGGED = auto()


class _Layout(NamedTuple):
    record: Record
    positions: dict[int, int]  # In the record, of each field that is not unit, in the record's order.


def is_unit(type_: Type) -> bool:
    return types.is_basic(type_, "unit")


def has_fields(constructor: Constructor) -> bool:
    return not all(map(is_unit, constructor.fields))


def number_of(constructor: Constructor) -> Const:
    return Const(I32, constructor.number + 1)


def _nil_class(type_: Type) -> object:
    """User types are told apart; all references, all arrays and all functions are each taken as one."""
    type_ = resolve(type_)
    return type_.label if isinstance(type_, types.User) else type(type_)


class Representation:
    def __init__(self, module: Module, maybe_nil: list[Type]) -> None:
        self._module = module
        self._maybe_nil = set(map(_nil_class, maybe_nil))
        self._forms: dict[Variants, Form] = {}
        self._layouts: dict[Constructor, _Layout] = {}
        self._constants: dict[Constructor, Value] = {}

    def scalar(self, type_: Type) -> Scalar:
        type_ = resolve(type_)
        if isinstance(type_, types.Basic):
            return BASIC_SCALARS[type_.label]
        if isinstance(type_, types.User):
            return I32 if self.form(type_.label) is Form.NUMBERED else PTR
        return I32 if isinstance(type_, types.Unknown) else PTR

    def result(self, type_: Type) -> Scalar | None:
        return None if is_unit(type_) else self.scalar(type_)

    def may_be_nil(self, type_: Type) -> bool:
        return _nil_class(type_) in self._maybe_nil

    def checked(self, builder: Builder, value: Value, type_: Type) -> Value:
        """`value`, after whatever check it needs before it is looked into or called."""
        if self.may_be_nil(type_) and not isinstance(value, Global):
            builder.check_nonzero(value, faults.NIL)
        return value

    def form(self, variants: Variants) -> Form:
        if variants not in self._forms:
            with_fields = sum(map(has_fields, variants.constructors))
            constants = len(variants.constructors) - with_fields
            if variants.identity_observed:
                form = Form.UNTAGGED if (with_fields, constants) == (1, 0) else Form.TAGGED
            elif with_fields == 0:
                form = Form.NUMBERED
            else:
                form = (
                    Form.UNTAGGED
                    if with_fields == 1 and constants <= thresholds.UNTAGGED_CONSTANTS.value
                    else Form.TAGGED
                )
            self._forms[variants] = form
        return self._forms[variants]

    def is_constant(self, constructor: Constructor) -> bool:
        """Whether all the values that `constructor` makes are one and the same."""
        return not has_fields(constructor) and not constructor.owner.identity_observed

    def constant(self, constructor: Constructor) -> Value:
        if constructor not in self._constants:
            self._constants[constructor] = self._new_constant(constructor)
        return self._constants[constructor]

    def construct(self, builder: Builder, constructor: Constructor, arguments: list[Value]) -> Value:
        if self.is_constant(constructor):
            return self.constant(constructor)
        record, positions = self._layout(constructor)
        cells: list[Value] = [number_of(constructor)] if self.form(constructor.owner) is Form.TAGGED else []
        cells += [arguments[index] for index in positions]
        if constructor.owner.identity_observed or any(isinstance(cell, Var) for cell in cells):
            return builder.new(record, cells)
        return self._module.add_global(constructor.name, record, cells)

    def number(self, builder: Builder, value: Value, variants: Variants) -> Value:
        """The number of the constructor of a numbered or tagged value."""
        return value if self.form(variants) is Form.NUMBERED else builder.load_field(_TAG, value, 0)

    def field(self, builder: Builder, value: Value, constructor: Constructor, index: int) -> Value:
        record, positions = self._layout(constructor)
        return builder.load_field(record, value, positions[index]) if index in positions else UNIT

    def field_offsets(self, constructor: Constructor) -> tuple[int, dict[int, int]]:
        """In bytes: the size of the constructor's objects, and the offset of each field that is not unit."""
        record, positions = self._layout(constructor)
        return record.size, {index: record.offsets[positions[index]] for index in sorted(positions)}

    def _new_constant(self, constructor: Constructor) -> Value:
        owner = constructor.owner
        if self.form(owner) is Form.NUMBERED:
            return number_of(constructor)
        zero_is_free = self.form(owner) is Form.UNTAGGED and owner not in self._maybe_nil
        if zero_is_free and constructor is next(filter(self.is_constant, owner.constructors)):
            return NIL
        return self._module.add_global(constructor.name, _TAG, [number_of(constructor)])

    def _layout(self, constructor: Constructor) -> _Layout:
        """Small fields come first, beside the tag, so that little is lost to padding."""
        if constructor not in self._layouts:
            scalars = {
                index: self.scalar(field) for index, field in enumerate(constructor.fields) if not is_unit(field)
            }
            order = sorted(scalars, key=lambda index: scalars[index].size)
            tag = _TAG.fields if self.form(constructor.owner) is Form.TAGGED else ()
            cells = (*tag, *(scalars[index] for index in order))
            positions = {index: position for position, index in enumerate(order, len(tag))}
            self._layouts[constructor] = _Layout(Record(cells, constant=len(cells)), positions)
        return self._layouts[constructor]
