"""Soft float: each operation on reals becomes a call of a routine in runtime/vm/library/reals, which works on words.

    before                        after
      %c: f64 = add %a, %b          %x: nat = call real_to_word, %a
                                    %y: nat = call real_to_word, %b
                                    %sum: nat = call @real_add, %x, %y
                                    %c: f64 = call real_from_word, %sum

Invariant: every variable keeps its definition and its value. What only moves a real (a copy, a phi, a load, a store, an
argument) stays as it is, so arrays, records and closures need nothing. `erase_reals` drops the type at the very end.
"""

from __future__ import annotations

from backends.vm.lowering.library import Library
from backends.vm.lowering.real_words import FROM_WORD, TO_WORD, to_word
from backends.vm.naturals import number
from ir import operations as ops
from ir.builder import Builder
from ir.editing import substitute
from ir.library import LIBRARY, READ_NAT, READ_REAL
from ir.program import Function, Module, Quad
from ir.types import F64, I64, NAT
from ir.values import Const, Value, Var

_ROUTINES = {
    ops.ADD: "real_add",
    ops.SUB: "real_subtract",
    ops.MUL: "real_multiply",
    ops.DIV: "real_divide",
    ops.NEG: "real_negate",
    ops.ABS: "real_absolute",
    ops.SQRT: "real_square_root",
    ops.EQ: "real_equal",
    ops.LT: "real_less",
    ops.LE: "real_at_most",
}
_ON_REALS = {routine for routine in LIBRARY.values() if F64 in (routine.result, *routine.parameters)}


def lower_reals(module: Module, library: Library) -> None:
    for function in list(module.functions):  # without those that get linked meanwhile
        _lower_routine(function, library)
    if library.has_linked(READ_REAL.name):
        _allow_for_lookahead(library)


def _lower_routine(function: Function, library: Library) -> None:
    for block in function.blocks:
        quads = block.quads
        block.quads = []
        builder = Builder(function, block)
        for quad in quads:
            if _computes_with_reals(quad):
                builder.span = quad.span
                _Lowering(builder, library).lower(quad)
            else:
                block.quads.append(quad)


def _computes_with_reals(quad: Quad) -> bool:
    if quad.op is ops.CALL:
        return quad.args[0] in _ON_REALS
    if quad.op is ops.CONVERT:
        return quad.result is not None and F64 in (quad.result.type, quad.args[0].type)
    return (quad.op in _ROUTINES or quad.op in ops.COMPARISONS) and quad.args[0].type is F64


class _Lowering:
    def __init__(self, builder: Builder, library: Library) -> None:
        self.builder = builder
        self.library = library

    def lower(self, quad: Quad) -> None:
        value = self.compute(quad)
        result = quad.result
        if result is None or value is None:
            return
        if result.type is F64:
            self.builder.emit(Quad(ops.CALL, result, [FROM_WORD, value], quad.span))
        else:
            self.builder.emit(Quad(ops.COPY if value.type is result.type else ops.CONVERT, result, [value], quad.span))

    def compute(self, quad: Quad) -> Value | None:
        """The result, with a word in place of a real and a natural in place of an integer."""
        if quad.op is ops.CALL:
            line = [number(quad.span.line)] if quad.effects & ops.TRAPS else []
            return self.call(quad.args[0].name, *quad.args[1:], *line)
        if quad.op is ops.CONVERT:
            return self.convert(quad)
        if quad.op is ops.NE:  # unlike the orders, this is the opposite of its counterpart even for NaN
            equal = self.call(_ROUTINES[ops.EQ], *quad.args)
            assert equal is not None
            return self.builder.unary(ops.NOT, equal)
        if quad.op in (ops.GT, ops.GE):
            return self.call(_ROUTINES[ops.SWAPPED[quad.op]], *reversed(quad.args))
        return self.call(_ROUTINES[quad.op], *quad.args)

    def convert(self, quad: Quad) -> Value | None:
        assert quad.result is not None
        (value,) = quad.args
        if quad.result.type is F64:
            return self.call("real_from_integer", self.builder.convert(value, I64))
        return self.call("real_to_integer", value, number(-quad.result.type.low))

    def call(self, name: str, *args: Value) -> Value | None:
        return self.builder.call(self.library.routine(name), [self.word(arg) for arg in args])

    def word(self, value: Value) -> Value:
        if value.type is F64 and not isinstance(value, Const):
            return self.builder.call_value(TO_WORD, [value])
        return _constant_word(value)


def _allow_for_lookahead(library: Library) -> None:
    """Reading `2e+x` as a real puts three bytes back. So the byte after an integer's sign may have been read already.

    Only a program that reads reals pays for looking there.
    """
    substitute(library.routine("read_digits"), {READ_NAT: library.routine("next_byte")})


def erase_reals(module: Module) -> None:
    """Replace each real by its word. The layouts of memory still say `f64`, so the module is no longer well typed."""
    for data in module.globals:
        data.initial = [_constant_word(value) for value in data.initial]
    for function in module.functions:
        if function.result is F64:
            function.result = NAT
        for parameter in function.params:
            _retype(parameter)
        for quad in function.quads():
            if quad.op is ops.CALL and quad.args[0] in (TO_WORD, FROM_WORD):
                quad.op = ops.COPY
                quad.args = quad.args[1:]
            quad.args = [_constant_word(arg) for arg in quad.args]
            if quad.result is not None:
                _retype(quad.result)


def _retype(variable: Var) -> None:
    if variable.type is F64:
        variable.type = NAT


def _constant_word(value: Value) -> Value:
    return number(to_word(value.value)) if isinstance(value, Const) and value.type is F64 else value
