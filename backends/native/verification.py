"""Verifies a module after the passes of a native backend, which go a little beyond the IR's types.

A natural has become an `i64` word, though the layouts of objects still say `nat`. On x86-64 there are vectors, and
differences of pointers in the guards of vector loops. So the verifier is shown a copy in which those are ordinary: a
vector is one of its lanes. Every other rule holds as it stands.
"""

from __future__ import annotations

from collections.abc import Mapping

from ir import operations as ops
from ir.editing import clone_module
from ir.program import Module, Quad
from ir.types import I64, NAT, PTR, Array, Record, Scalar, Type
from ir.values import Const, Var
from ir.verifier import verify


def verify_lowered(module: Module, lane_of: Mapping[Scalar, Scalar]) -> None:
    """`lane_of` gives the type of a lane for each of the target's types of vector."""
    copy = clone_module(module)
    for function in copy.functions:
        for block in function.blocks:
            block.quads = [each for quad in block.quads for each in _stand_ins(quad, lane_of)]
    quads = [quad for function in copy.functions for quad in function.quads()]
    for quad in quads:
        if quad.result is not None and quad.result.type in lane_of:
            quad.result.type = lane_of[quad.result.type]
    for quad in quads:
        _make_ordinary(quad)
    verify(copy)


def _stand_ins(quad: Quad, lane_of: Mapping[Scalar, Scalar]) -> list[Quad]:
    """Arithmetic on vectors has types and operations of its own. Copies show what it uses and defines."""
    result = quad.result
    if result is None or result.type not in lane_of or quad.op is ops.LOAD:
        return [quad]
    uses = [Quad(ops.COPY, Var(arg.type), [arg], quad.span) for arg in quad.args]
    return [*uses, Quad(ops.COPY, result, [Const(lane_of[result.type], 0)], quad.span)]


def _make_ordinary(quad: Quad) -> None:
    types = [arg.type for arg in quad.args]
    if quad.op is ops.CONVERT and quad.result is not None and quad.result.type is types[0]:
        quad.op = ops.COPY  # it was between a vector and its lane
    elif quad.op is ops.SUB and types == [PTR, PTR]:
        quad.args = [Const(I64, 0), Const(I64, 0)]
    elif quad.op in (ops.NEW, ops.NEW_ARRAY) and quad.layout is not None and NAT not in types:
        quad.layout = _with_words(quad.layout)


def _with_words(layout: Type) -> Type:
    if isinstance(layout, Array):
        return Array(_with_words(layout.element), layout.length)
    if isinstance(layout, Record):
        return Record(tuple(_with_words(field) for field in layout.fields), layout.constant)
    return I64 if layout is NAT else layout
