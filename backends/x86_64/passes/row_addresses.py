"""Address reassociation: the invariant part of an index leaves an innermost loop, as the address of a row.

                                                %wide: i64 = convert %r                 before the loop
    %k: i32 = add %r, %j                        %row: ptr = element i32, @a, %wide
    %p: ptr = element i32, @a, %k       =>      %p: ptr = element i32, %row, %j

The sum in 32 bits may wrap and that of the addresses does not, so the counter must be known not to be negative. A sum
can then wrap only to a negative index, which no access uses.

Invariant: the loop neither calls nor allocates, so the collector never meets a row that lies outside its array.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from ir import operations as ops
from ir.analysis.induction import Inductions, find_inductions
from ir.analysis.loops import Loop, find_loops
from ir.program import Block, Function, Quad
from ir.types import I32, I64, PTR, Scalar, Type
from ir.values import Const, Value, Var

_SAFE_STARTS = range(2**31 - 1)  # not the greatest i32, whose next value wraps before any test


def hoist_rows(function: Function) -> None:
    if not any(_sums_into_index(block) for block in function.blocks):
        return
    loops = find_loops(function)
    for loop in loops.all:
        if not loop.children and len(loop.latches) == 1 and not _may_collect(loop):
            _hoist(find_inductions(loop, loops.dominators))


def _sums_into_index(block: Block) -> bool:
    """The first look, which is cheap."""
    sums = {quad.result for quad in block.quads if quad.op is ops.ADD and not isinstance(quad.args[1], Const)}
    return bool(sums) and any(quad.op is ops.ELEMENT for quad in block.quads)


def _may_collect(loop: Loop) -> bool:
    return any(quad.op is ops.CALL or quad.effects & ops.ALLOCATES for block in loop.blocks for quad in block.quads)


def _natural_counters(inductions: Inductions) -> set[Value]:
    """Those that start at 0 or more and rise by 1 only while they are below something, so never wrap."""
    counters: set[Value] = set()
    for bound in inductions.bounds():
        counter = bound.induction
        starts_natural = isinstance(counter.start, Const) and counter.start.value in _SAFE_STARTS
        if starts_natural and counter.stride == 1 and bound.op is ops.LT and counter.variable.type is I32:
            counters.add(counter.variable)
    return counters


def _hoist(inductions: Inductions) -> None:
    loop = inductions.loop
    counters = _natural_counters(inductions)
    if not counters:
        return
    quads = [quad for block in loop.blocks for quad in block.quads]
    checked = {quad.args[0] for quad in quads if quad.op is ops.CHECK_INDEX}  # these are computed anyway
    entry = next(source for source in loop.header.phis[0].targets if source not in loop.members)
    rows: dict[tuple[object, ...], Value] = {}
    for quad in quads:
        if quad.op is not ops.ELEMENT or quad.args[0] in inductions.inside or quad.args[1] in checked:
            continue
        counter, *terms = _terms(quad.args[1], inductions)
        if counter not in counters or all(isinstance(term, Const) for term in terms):
            continue
        key = (quad.args[0], quad.layout, *terms)
        if key not in rows and len(rows) < thresholds.HOISTED_ROWS.value:
            rows[key] = _row(quad, terms, entry)
        if key in rows:
            quad.args = [rows[key], counter]


def _terms(index: Value, inductions: Inductions) -> list[Value]:
    """The index as a sum: first what varies, and then the invariant terms."""
    terms: list[Value] = []
    while (total := inductions.inside.get(index)) is not None and total.op is ops.ADD:
        varying = [arg for arg in total.args if arg in inductions.inside]
        if len(varying) != 1:
            break
        terms += [arg for arg in total.args if arg not in varying]
        index = varying[0]
    return [index, *terms]


def _row(element: Quad, terms: list[Value], entry: Block) -> Value:
    """Compute it at the end of the block from which the loop is entered."""

    def add(op: ops.Op, type: Scalar, *args: Value, layout: Type | None = None) -> Value:
        result = Var(type)
        entry.quads.insert(-1, Quad(op, result, list(args), element.span, layout=layout))
        return result

    offset, *others = reversed(terms)
    for term in others:
        offset = add(ops.ADD, I32, offset, term)
    return add(ops.ELEMENT, PTR, element.args[0], add(ops.CONVERT, I64, offset), layout=element.layout)
