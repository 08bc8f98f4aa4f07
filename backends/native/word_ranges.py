"""Value ranges in the word version of a routine (word_versions.py), and the quads at which it may have to leave.

The word version goes on only while every natural is small, every input is below `INPUT_LIMIT` and no divisor is 0. The
analysis runs on a *model*: the routine, with a check for each of those conditions. A check that cannot fail needs no
test in the word version. The limit on inputs leaves room for a sum, so counting up to an input needs none:

    %n = call read_nat
    check_index %n, 2^62                  may fail, so the word version tests %n
    ...
    %next = add %i, 1                     where %i <= %n
    check_index %next, 2^63               cannot fail

An index lies inside its object when it is used (docs/ir.md). So a sum that is sure to be used as one is small, and so
are its terms, though the check that once said so may have moved out of the loop.

Every run of the word version, up to its side exit, is the beginning of a run of the model. So the model's intervals
hold in it. Those of the routine as it was hold too, and the tighter of the two counts.
"""

from __future__ import annotations

from backends.native.routines import LARGEST_WORD
from ir import operations as ops
from ir.analysis.intervals import Interval
from ir.analysis.ranges import Ranges, find_ranges
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.types import NAT, Array
from ir.values import Const, Global, Slot, Value

INPUT_BITS = 62
INPUT_LIMIT = 2**INPUT_BITS
_INDEX_LIMIT = 2**61  # no object has so many elements
_GROWING = (ops.ADD, ops.MUL, ops.SHL)  # the operations that can make a big natural from small ones


class WordRanges(NamedTuple):
    operands: dict[Quad, list[Interval]]  # of the quads that compute with naturals
    exact: set[Quad]  # has the subtractions that do not stop at zero
    tested: set[Quad]  # the result may be too large, or the divisor 0


def operand_intervals(quad: Quad, ranges: Ranges) -> list[Interval]:
    return ranges.operands.get(quad) or [ranges.of(arg) for arg in quad.args]


def is_input(quad: Quad) -> bool:
    """Whether the quad makes a natural out of something else."""
    if quad.result is None or quad.result.type is not NAT:
        return False
    return quad.op is ops.CONVERT or (quad.op is ops.CALL and isinstance(quad.args[0], LibraryRoutine))


def may_overflow(quad: Quad) -> bool:
    """Whether the machine has the operation, and it may overflow. A shift by a word or more keeps its slow path."""
    if quad.op is ops.SHL:
        count = quad.args[1]
        return isinstance(count, Const) and count.value < LARGEST_WORD.bit_length()
    return quad.op in _GROWING


def is_big(value: Value) -> bool:
    return isinstance(value, Const) and value.type is NAT and value.value > LARGEST_WORD


def first_big_constant(block: Block) -> int | None:
    """The position of the quad that uses it. The terminator stands for the phis to which it leads."""
    for position, quad in enumerate(block.quads):
        if any(map(is_big, quad.args)):
            return position
    passed_on = (phi.incoming(block) for target in block.successors for phi in target.phis)
    return len(block.quads) - 1 if any(map(is_big, passed_on)) else None


def find_word_ranges(function: Function, usual: Ranges) -> WordRanges:
    """The routine itself serves as the model, and is then put back as it was."""
    bodies = {block: block.quads for block in function.blocks}
    conditions = _add_checks(function)
    in_model = find_ranges(function)
    for block, quads in bodies.items():
        block.quads = quads
    operands = {}
    for quad in function.quads():
        if quad.op is not ops.PHI and quad.args and quad.args[0].type is NAT:
            both = zip(operand_intervals(quad, usual), operand_intervals(quad, in_model), strict=True)
            operands[quad] = [_tightest(first, second) for first, second in both]
    tested = {quad for quad, check in conditions.items() if check not in in_model.passing}
    return WordRanges(operands, usual.exact | in_model.exact, tested)


def _add_checks(function: Function) -> dict[Quad, Quad]:
    """Returns the check of each quad that may need a test. The other checks only state the invariant."""
    conditions = {}
    for block in function.blocks:
        given = function.params if block is function.blocks[0] else [phi.result for phi in block.phis if phi.result]
        quads = [_check_below(value, LARGEST_WORD + 1, block.terminator) for value in given if value.type is NAT]
        indices = _sure_indices(block)
        for quad in block.quads:
            if quad in indices:
                quads += [quad, *(_check_below(value, indices[quad], quad) for value in _index_parts(quad))]
            elif quad.result is None or quad.result.type is not NAT:
                quads.append(quad)
            elif quad.op in (ops.DIV, ops.REM):
                conditions[quad] = Quad(ops.CHECK_NONZERO, None, [quad.args[1]], quad.span)
                quads += [conditions[quad], quad]
            else:
                check = _check_below(quad.result, INPUT_LIMIT if is_input(quad) else LARGEST_WORD + 1, quad)
                quads += [quad, check]
                if quad.op in _GROWING or is_input(quad):
                    conditions[quad] = check
        block.quads = quads
    return conditions


def _sure_indices(block: Block) -> dict[Quad, int]:
    """The quads that make an index or an address that is sure to be used, each with the limit of that index."""
    found = {}
    addresses: set[Value] = set()  # that the rest of the block is sure to use
    limits: dict[Value, int] = {}  # of their indices, and of the terms of those
    for quad in reversed(block.quads):
        if quad.op in (ops.LOAD, ops.STORE):
            addresses.add(quad.args[0])
        elif quad.effects & ops.OBSERVABLE:
            addresses.clear()
            limits.clear()
        elif quad.op is ops.ELEMENT and quad.result in addresses and quad.args[1].type is NAT:
            found[quad] = _most_elements(quad)
        elif quad.op in _GROWING and quad.result in limits:
            found[quad] = limits[quad.result]
        if quad in found:
            limits.update(dict.fromkeys(_index_parts(quad), found[quad]))
    return found


def _most_elements(element: Quad) -> int:
    base = element.args[0]
    if isinstance(base, Global | Slot) and isinstance(base.layout, Array) and base.layout.element == element.layout:
        return base.layout.length or _INDEX_LIMIT
    return _INDEX_LIMIT


def _index_parts(quad: Quad) -> list[Value]:
    if quad.op is ops.ELEMENT:
        return [quad.args[1]]
    assert quad.result is not None
    return [quad.result, *quad.args] if quad.op is ops.ADD else [quad.result]


def _check_below(natural: Value, limit: int, place: Quad) -> Quad:
    return Quad(ops.CHECK_INDEX, None, [natural, Const(NAT, limit)], place.span)


def _tightest(first: Interval, second: Interval) -> Interval:
    """Where the two have no small natural in common, the word version never comes."""
    low = max(first[0], second[0])
    high = min(first[1], second[1], LARGEST_WORD)
    return (low, high) if low <= high else (0, LARGEST_WORD)
