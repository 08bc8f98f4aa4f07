"""Loop versioning on type tests: gives an innermost loop over naturals a copy in which they are machine words.

The copy is the *word version*. A *guard* enters it if the naturals that the loop computes with are small, so it tests
no operands, and only what may come out big: a sum, a product, a loaded value. If one does, a *side exit* leads to the
same place in the original, the *general version*, which ends that iteration and goes back to the guard.

    before                          after
      loop: %s = phi 0, %t            guard: %s = phi 0, %t
            %t = add %s, %n                  branch %s and %n are small, words, loop
            branch %c, loop, done     words: %t = add %s, %n                    if %t is big, go to `loop` instead
                                             branch %c, words, done
                                      loop:  %t = add %s, %n
                                             branch %c, guard, done

It is sound because both versions assign the same variables by the same quads. A side exit is taken either before a
quad, which the general version then does, or after one, which it then skips. So each effect happens once, in its order.

Invariant: in the word version, each value in the loop's set `small` is below 2^63. The guard tests those that come from
outside or from the header's phis, with a margin (word_ranges.py). Arithmetic gives a small result or leaves. A copy, a
select or a phi takes only members of the set. Anything else is tested as soon as it is defined.

A side exit in an arm of a short `if` would keep that from becoming a conditional move. So the word version does such
arms before the branch. They have no effects, and if one leaves needlessly, the general version is right all the same.

naturals.py writes the tests of arithmetic, from `WordVersions`, and then repairs the SSA form.
"""

from __future__ import annotations

from functools import reduce

from backends.native import thresholds
from backends.native.routines import LARGEST_WORD
from backends.native.word_ranges import GUARD_BITS, operand_intervals, word_intervals
from ir import operations as ops
from ir.analysis.cfg import predecessors
from ir.analysis.intervals import Interval
from ir.analysis.loops import Loop, find_loops
from ir.analysis.ranges import Ranges
from ir.builder import Builder
from ir.editing import add_incoming, clone_quads, retarget, split_block
from ir.program import Block, Function, Quad
from ir.types import I64, NAT
from ir.values import Const, Value, Var

_ZERO = Const(I64, 0)
_ARITHMETIC = (ops.ADD, ops.SUB, ops.MUL, ops.SHL, ops.SHR, *ops.DIVISIONS, ops.CONVERT)
_MAY_LEAVE = (ops.ADD, ops.MUL, ops.SHL, *ops.DIVISIONS, ops.CONVERT)  # a division leaves if its divisor is 0
_PASSING_ON = (ops.COPY, ops.SELECT, ops.PHI)
# Comparisons with a constant that only ask whether a natural is 0. Its word tells that, be it small or big.
ZERO_TESTS = {(ops.GT, 0): ops.NE, (ops.GE, 1): ops.NE, (ops.LE, 0): ops.EQ, (ops.LT, 1): ops.EQ}


class WordVersions:
    """What the expansion must know about the quads of a routine's word versions."""

    def __init__(self) -> None:
        self.originals: dict[Quad, Quad] = {}
        self.intervals: dict[Quad, list[Interval]] = {}  # of the operands, where those are naturals
        self.side_exits: dict[Quad, Block] = {}  # where to go instead of doing the quad, if words will not do


def version_loops(function: Function, ranges: Ranges) -> WordVersions:
    """The deepest loops come first, until the routine has grown by `VERSIONED_QUADS`."""
    versions = WordVersions()
    loops = find_loops(function)
    room = thresholds.VERSIONED_QUADS.value
    for loop in sorted((loop for loop in loops.all if not loop.children), key=lambda loop: -loop.depth):
        size = sum(len(block.quads) for block in loop.blocks)
        if size > room or loop.header.cold or _has_big_constant(loop):
            continue
        small = _wanted_small(loop, ranges)
        if guarded := _guarded_values(loop, small):  # without any, both versions would make the same tests
            room -= size
            _Versioning(function, loop, small, versions).run(guarded, word_intervals(loop, ranges, guarded, small))
    return versions


def _quads_of(loop: Loop) -> list[Quad]:
    return [quad for block in loop.blocks for quad in block.phis + block.quads]


def _has_big_constant(loop: Loop) -> bool:
    constants = [arg for quad in _quads_of(loop) for arg in quad.args if isinstance(arg, Const)]
    return any(constant.type is NAT and constant.value > LARGEST_WORD for constant in constants)


# Which values must be small


def _wanted_small(loop: Loop, ranges: Ranges) -> set[Value]:
    """The operands that the general version tests, and all that they are made from within the loop."""
    defining: dict[Value | None, Quad] = {quad.result: quad for quad in _quads_of(loop)}
    work = [operand for quad in _quads_of(loop) for operand in _tested_operands(quad, ranges)]
    small: set[Value] = set()
    while work:
        value = work.pop()
        if value in small or value.type is not NAT or ranges.of(value)[1] <= LARGEST_WORD:
            continue
        small.add(value)
        origin = defining.get(value)
        if origin is not None and origin.op is ops.PHI:
            work += [arg for arg, source in zip(origin.args, origin.targets, strict=True) if source in loop.members]
        elif origin is not None and origin.op in _PASSING_ON:
            work += origin.args
    return small


def _guarded_values(loop: Loop, small: set[Value]) -> list[Value]:
    """In the order of their uses, so that the code does not depend on the order of a set."""
    quads = _quads_of(loop)
    carried = [phi.result for phi in loop.header.phis]
    within = {quad.result for quad in quads}.difference(carried)
    used = dict.fromkeys(arg for quad in quads for arg in quad.args)
    return [value for value in used if value in small and value not in within]


def _tested_operands(quad: Quad, ranges: Ranges) -> list[Value]:
    if not (quad.op in _ARITHMETIC or quad.op in ops.COMPARISONS) or quad.args[0].type is not NAT:
        return []
    intervals = operand_intervals(quad, ranges)
    maybe_big = [arg for arg, (_, high) in zip(quad.args, intervals, strict=True) if high > LARGEST_WORD]
    if quad.op in ops.COMPARISONS and len(maybe_big) == 1 and _words_decide(quad):
        return []
    return maybe_big


def _words_decide(comparison: Quad) -> bool:
    """Given that one side is small."""
    left, right = comparison.args
    if isinstance(right, Const) and (comparison.op, right.value) in ZERO_TESTS:
        return True
    if isinstance(left, Const) and (ops.SWAPPED[comparison.op], left.value) in ZERO_TESTS:
        return True
    return comparison.op in (ops.EQ, ops.NE)


# The two versions


class _Versioning:
    def __init__(self, function: Function, loop: Loop, small: set[Value], versions: WordVersions) -> None:
        self._function = function
        self._loop = loop
        self._small = small
        self._versions = versions
        self._copies = {block: Block(block.name, cold=block.cold) for block in loop.blocks}
        self._sources: dict[Block, list[Block]] = {}

    def run(self, guarded: list[Value], intervals: dict[Quad, list[Interval]]) -> None:
        self._sources = predecessors(self._function)
        arms = {block: self._short_arms(block) for block in self._loop.blocks}
        self._copy_blocks(intervals)
        self._add_guard(guarded)
        for block in self._loop.blocks:
            if arms[block]:
                self._speculate(block, arms[block])
        speculated = {arm for found in arms.values() for arm in found}
        for block in self._loop.blocks:
            if block not in speculated:
                self._add_side_exits(block)

    def _copy_blocks(self, intervals: dict[Quad, list[Interval]]) -> None:
        for block, copy in self._copies.items():
            copy.phis = clone_quads(block.phis, {}, self._copies)
            copy.quads = clone_quads(block.quads, {}, self._copies)
            for twin, quad in zip(copy.quads, block.quads, strict=True):
                self._versions.originals[twin] = quad
                if quad in intervals:
                    self._versions.intervals[twin] = intervals[quad]
        for source, target in self._loop.exits():
            for phi in target.phis:
                add_incoming(phi, self._copies[source], phi.incoming(source))
        position = self._function.blocks.index(self._loop.header)
        self._function.blocks[position:position] = self._copies.values()

    def _add_guard(self, guarded: list[Value]) -> None:
        """It takes the place of the header, for the edges into the loop and the general version's back edges."""
        header = self._loop.header
        words = self._copies[header]
        guard = Block("guard")
        guard.phis = header.phis
        header.phis = []
        for source in self._sources[header]:
            retarget(source, header, guard)
        latches = [self._copies[latch] for latch in self._loop.latches]
        for phi in words.phis:
            assert phi.result is not None
            phi.args = [phi.result, *map(phi.incoming, latches)]
            phi.targets = [guard, *latches]
        self._function.blocks.insert(self._function.blocks.index(words), guard)
        builder = Builder(self._function, guard)
        builder.span = header.quads[0].span
        bits: list[Value] = [builder.value(ops.COPY, I64, [natural]) for natural in guarded]
        combined = reduce(lambda a, b: builder.binary(ops.OR, a, b), bits)
        top_bits = builder.binary(ops.SHR, combined, Const(I64, GUARD_BITS))
        builder.branch(builder.binary(ops.NE, top_bits, _ZERO), self._rare_edge_to(header), words)

    def _rare_edge_to(self, general: Block) -> Block:
        """Only the way in is cold: a loop that stays in the general version has fast and slow paths of its own."""
        edge = Block("", [Quad(ops.JUMP, None, [], general.quads[0].span, (general,))], cold=True)
        self._function.blocks.append(edge)
        return edge

    def _add_side_exits(self, block: Block) -> None:
        """From last to first, so that a split leaves the earlier quads at their positions in both versions."""
        copy = self._copies[block]
        for position in reversed(range(len(block.quads) - 1)):
            result = block.quads[position].result
            op = block.quads[position].op
            if result is None or result.type is not NAT:
                continue
            if op in _MAY_LEAVE:
                general_rest = split_block(self._function, block, position)
                self._versions.side_exits[copy.quads[position]] = self._rare_edge_to(general_rest)
            elif result in self._small and op not in (*_ARITHMETIC, *_PASSING_ON):
                self._test_after(block, position, result)

    def _test_after(self, block: Block, position: int, result: Var) -> None:
        copy = self._copies[block]
        general_rest = split_block(self._function, block, position + 1)
        word_rest = split_block(self._function, copy, position + 1)
        copy.quads.pop()
        builder = Builder(self._function, copy)
        builder.span = copy.quads[-1].span
        is_big = builder.binary(ops.LT, builder.value(ops.COPY, I64, [result]), _ZERO)
        builder.branch(is_big, self._rare_edge_to(general_rest), word_rest)

    # Short arms

    def _short_arms(self, head: Block) -> list[Block]:
        """Those of the diamond or triangle that starts at `head`, if there is one."""
        if head.terminator.op is not ops.BRANCH:
            return []
        arms = [target for target in head.successors if self._is_short_arm(target)]
        joins = {target.successors[0] if target in arms else target for target in head.successors}
        return arms if len(joins) == 1 else []

    def _is_short_arm(self, block: Block) -> bool:
        return (
            block in self._loop.members
            and len(self._sources[block]) == 1
            and not (block.phis or block.cold)
            and block.terminator.op is ops.JUMP
            and len(block.quads) - 1 <= thresholds.SPECULATED_NATURALS.value
            and all(map(_is_cheap, block.quads[:-1]))
        )

    def _speculate(self, head: Block, arms: list[Block]) -> None:
        """The arms go in front of the branch and its comparison, which is where their side exits lead."""
        position = len(head.quads) - 1
        if position and head.quads[position - 1].op in ops.COMPARISONS:
            position -= 1
        side_exit = self._rare_edge_to(split_block(self._function, head, position))
        for arm in arms:
            moved = self._copies[arm].quads[:-1]
            del self._copies[arm].quads[:-1]
            self._copies[head].quads[position:position] = moved
            self._versions.side_exits.update(dict.fromkeys(moved, side_exit))


def _is_cheap(quad: Quad) -> bool:
    """Arithmetic on naturals that takes an instruction or two, and cannot fault whatever its operands are."""
    if quad.op not in _ARITHMETIC or quad.op is ops.CONVERT or quad.args[0].type is not NAT:
        return False
    right = quad.args[1]
    if quad.op in ops.DIVISIONS:
        return isinstance(right, Const) and right.value.bit_count() == 1
    return quad.op is not ops.MUL or any(isinstance(arg, Const) for arg in quad.args)
