"""Writes a routine for each user type that `=` or `<>` must look into.

A routine compares the fields that need no call first, and ends with a tail call on the field that is likeliest to
continue a list, so that lists of any length take no stack. A value that was never assigned equals only another such.

A comparison with a constructor of literals, such as `e = Num 0`, needs no routine: it is tested in place.
"""

from frontends.llama import types
from frontends.llama.matching import switch_on_constructor
from frontends.llama.representation import Form, Representation, has_fields, is_unit, number_of
from frontends.llama.types import Constructor, Type, Variants, resolve
from ir import operations as ops
from ir.builder import Builder
from ir.program import Block, Function, Module
from ir.types import BOOL, PTR
from ir.values import FALSE, NIL, TRUE, Value, Var


class Equality:
    def __init__(self, module: Module, representation: Representation) -> None:
        self._module = module
        self._representation = representation
        self._routines: dict[Variants, Function] = {}
        self._unwritten: list[Variants] = []

    def routine_for(self, type_: Type) -> Function | None:
        """None if values of this type are equal exactly when their representations are."""
        type_ = resolve(type_)
        if not isinstance(type_, types.User) or self._representation.form(type_.label) is Form.NUMBERED:
            return None
        variants = type_.label
        if variants not in self._routines:
            self._routines[variants] = self._module.add_function(f"equal_{variants.name}", BOOL, variants.span)
            self._unwritten.append(variants)
        return self._routines[variants]

    def test_against(self, builder: Builder, value: Value, constructor: Constructor, arguments: list[Value]) -> Value:
        """Whether `value` is `constructor` with these arguments, which are all scalars without parts."""
        representation = self._representation
        variants = constructor.owner
        equal = Var(BOOL)
        end = Block()
        builder.assign(equal, FALSE)
        for constant in self._untagged_constants(variants):
            _leave_if(builder, builder.binary(ops.EQ, value, constant), end)
        if representation.form(variants) is Form.TAGGED:
            number = representation.number(builder, value, variants)
            _leave_if(builder, builder.binary(ops.NE, number, number_of(constructor)), end)
        for index, argument in enumerate(arguments):
            field = representation.field(builder, value, constructor, index)
            _leave_if(builder, builder.binary(ops.NE, field, argument), end)
        builder.assign(equal, TRUE)
        builder.start(end)
        return equal

    def _untagged_constants(self, variants: Variants) -> list[Value]:
        """Those that must be told by their address, before a tag or a field is loaded."""
        representation = self._representation
        values: list[Value] = [NIL] if representation.may_be_nil(types.User(variants)) else []
        if representation.form(variants) is Form.UNTAGGED:
            values += map(representation.constant, filter(representation.is_constant, variants.constructors))
        return values

    def write_routines(self) -> None:
        while self._unwritten:
            self._write(self._unwritten.pop())

    def _write(self, variants: Variants) -> None:
        representation = self._representation
        routine = self._routines[variants]
        left, right = routine.add_param("left", PTR), routine.add_param("right", PTR)
        builder = Builder(routine)
        equal = Block()
        different = Block()
        _leave_if(builder, builder.binary(ops.EQ, left, right), equal)
        for constant in self._untagged_constants(variants):
            for operand in (left, right):
                _leave_if(builder, builder.binary(ops.EQ, operand, constant), different)
        cases = {constructor: Block() for constructor in variants.constructors if has_fields(constructor)}
        if representation.form(variants) is Form.TAGGED:
            numbers = [representation.number(builder, operand, variants) for operand in (left, right)]
            _leave_if(builder, builder.binary(ops.NE, *numbers), different)
            default = equal if len(cases) < len(variants.constructors) else None
            switch_on_constructor(builder, representation, left, variants, cases, default)
        for constructor, block in cases.items():
            builder.start(block)
            self._compare_fields(builder, constructor, different)
        for block, answer in ((equal, TRUE), (different, FALSE)):
            builder.start(block)
            builder.ret(answer)

    def _compare_fields(self, builder: Builder, constructor: Constructor, different: Block) -> None:
        owner = constructor.owner
        fields = constructor.fields

        def depth(index: int) -> tuple[bool, bool, bool]:
            """Only a type of the same definition can lead back to this one."""
            field = resolve(fields[index])
            if not isinstance(field, types.User) or not self.routine_for(field):
                return False, False, False
            return True, field.label.group == owner.group, field.label is owner

        order = sorted((index for index, field in enumerate(fields) if not is_unit(field)), key=depth)
        for index in order:
            pair = [self._representation.field(builder, value, constructor, index) for value in builder.function.params]
            routine = self.routine_for(fields[index])
            if routine and index == order[-1]:
                builder.tailcall(routine, pair)
                return
            same = builder.call_value(routine, pair) if routine else builder.binary(ops.EQ, *pair)
            following = Block()
            builder.branch(same, following, different)
            builder.start(following)
        builder.ret(TRUE)


def _leave_if(builder: Builder, condition: Value, target: Block) -> None:
    following = Block()
    builder.branch(condition, target, following)
    builder.start(following)
