"""Finds the calls that a routine makes of itself and after which it has next to nothing left to do.

A call is a tail call *modulo cons* if the routine only wraps its result in new objects, and returns those:

    %rest: ptr = call @map, %tail
    %cell: ptr = new {const i32, const ptr}, %head, %rest
    return %cell
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import is_constant_field
from ir.analysis.cfg import definitions
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.thresholds import TAIL_CALL_HOPS
from ir.types import PTR, Record, Scalar
from ir.values import Value


class ConsCall(NamedTuple):
    block: Block
    call: Quad
    wrappers: list[Quad]  # the `new` quads, from the one that takes the call's result to the one that is returned


def calls_modulo_cons(function: Function) -> list[ConsCall]:
    """All the routine's calls of itself, if each is of this kind and it makes no tail call. Otherwise none."""
    if function.result is not PTR or any(block.terminator.op is ops.TAILCALL for block in function.blocks):
        return []
    calls = [(block, quad) for block in function.blocks for quad in block.quads if _calls(quad, function)]
    defined = definitions(function) if calls else {}
    found = []
    for block, call in calls:
        wrappers = _wrappers(block, call, defined)
        if not wrappers or not is_returned(block, wrappers[-1].result):
            return []
        found.append(ConsCall(block, call, wrappers))
    return found


def _calls(quad: Quad, function: Function) -> bool:
    return quad.op is ops.CALL and quad.args[0] is function


def _wrappers(block: Block, call: Quad, defined: dict[Value, Quad]) -> list[Quad]:
    """None, unless all that follows the call could as well come before it."""
    wrappers: list[Quad] = []
    unfinished = [call.result]  # the values that depend on the call
    for quad in block.quads[block.quads.index(call) + 1 : -1]:
        uses = [arg for arg in quad.args if arg in unfinished]
        if uses == unfinished[-1:] and _makes_flat_record(quad):
            wrappers.append(quad)
            unfinished.append(quad.result)
        elif uses or not _ignores_order(quad, defined):
            return []
    return wrappers


def _makes_flat_record(quad: Quad) -> bool:
    layout = quad.layout
    return quad.op is ops.NEW and isinstance(layout, Record) and all(isinstance(each, Scalar) for each in layout.fields)


def _ignores_order(quad: Quad, defined: dict[Value, Quad]) -> bool:
    if quad.op is ops.LOAD:
        return is_constant_field(defined.get(quad.args[0]))
    return not quad.effects or _makes_flat_record(quad)


def is_returned(block: Block, value: Value | None) -> bool:
    """Whether nothing but the return of `value` follows the quads of `block`."""
    for _ in range(TAIL_CALL_HOPS.value):
        end = block.terminator
        if end.op is not ops.JUMP:
            return end.op is ops.RETURN and end.args == ([value] if value else [])
        source = block
        block = end.targets[0]
        if len(block.quads) > 1:
            break
        value = next((phi.result for phi in block.phis if phi.incoming(source) is value), value)
    return False
