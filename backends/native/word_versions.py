"""Speculation with deoptimisation: a program runs on machine words until it meets its first big natural.

Each routine gets a copy, its *word version*, in which the program starts. That tests no operands, parameters or loaded
values, but only what may come out big: a sum, a product, an input. If one does, a *side exit* leads to the same place
in the original, the *general version*, and the program stays in general versions for good.

    before                          after
      loop: %s = phi 0, %t            words: %s = phi 0, %t
            %t = add %s, %n                  %t = add %s, %n
            branch %c, loop, done            branch %t < 0, exit, next
                                      next:  branch %c, words, done
                                      exit:  %t = call nat_from_bits, %t
                                             jump rest
                                      loop:  %s = phi %t
                                             %t = add %s, %n
                                      rest:  branch %c, loop, done.1

It is sound because both versions assign the same variables by the same quads. A side exit leads either to the quad
at hand, which has had no effect and is done again, or past it, with its true result. So each effect happens once, in
its order. A sum of two small naturals fits in 64 bits, so its operands need not be kept for the exit.

Invariant: while a word version runs, no variable and no cell in the whole program holds a big natural. A side exit sets
a global *flag*, and so does a routine that has no word version. A word version tests the flag where other routines have
run: on entry, and after a call. It also leaves before it would use a big constant, or divide by 0.

word_ranges.py finds the quads that need a test, word_totals.py moves some tests out of loops, and word_arms.py out of
short `if`s. naturals.py then expands both versions, and repairs the SSA form.
"""

from __future__ import annotations

from backends.native import routines, thresholds
from backends.native.routines import LARGEST_WORD
from backends.native.word_arms import is_bisection, make_conditional_sum, short_arms, worth_speculating
from backends.native.word_ranges import (
    INPUT_BITS,
    WordRanges,
    find_word_ranges,
    first_big_constant,
    is_big,
    is_input,
    may_overflow,
)
from backends.native.word_totals import Total, slow_totals
from ir import operations as ops
from ir.analysis.calls import build_call_graph
from ir.analysis.cfg import blocks_on_cycles, definitions, predecessors
from ir.analysis.intervals import Interval
from ir.analysis.loops import Loop, find_loops
from ir.analysis.ranges import Ranges
from ir.builder import Builder
from ir.editing import add_incoming, clone_quads, merge_edges, split_block
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Module, Quad
from ir.types import BOOL, I64
from ir.values import Const, Global, Value, Var

_ZERO = Const(I64, 0)
_TRUE = Const(BOOL, 1)


class WordQuad(NamedTuple):
    """What the expansion must know about a quad of a word version that computes with naturals."""

    operands: list[Interval]
    is_plain: bool  # the machine's operation will do, since a side exit is taken where it would not


class Plan(NamedTuple):
    versioned: set[Function]
    flag: Global | None  # a program of one routine needs none


def plan_versions(module: Module) -> Plan:
    """Choose the routines that get a word version, and make the others set the flag."""
    # A second version takes room in the frame, which a recursion would multiply (see ir.frames).
    recursive = build_call_graph(module).recursive
    small = {function for function in module.functions if function.size() <= thresholds.VERSIONED_QUADS.value}
    versioned = small.difference(recursive)
    starts_big = any(is_big(value) for data in module.globals for value in data.initial)
    if starts_big or module.entry not in versioned or not any(map(blocks_on_cycles, versioned)):
        return Plan(set(), None)
    if len(module.functions) == 1:
        return Plan(versioned, None)
    flag = module.add_global("left_words", BOOL)
    for function in module.functions:
        if function not in versioned:
            function.blocks[0].quads.insert(0, Quad(ops.STORE, None, [flag, _TRUE], function.span))
    return Plan(versioned, flag)


def add_word_version(function: Function, ranges: Ranges, flag: Global | None, is_called: bool) -> dict[Quad, WordQuad]:
    return _Versioning(function, find_word_ranges(function, ranges), flag).run(is_called)


class _Versioning:
    def __init__(self, function: Function, ranges: WordRanges, flag: Global | None) -> None:
        self._function = function
        self._ranges = ranges
        self._flag = flag
        self._copies = {block: Block(block.name, cold=block.cold) for block in function.blocks}

    def run(self, is_called: bool) -> dict[Quad, WordQuad]:
        entry = self._function.blocks[0]
        defining = definitions(self._function)
        totals = {loop: slow_totals(loop, self._ranges, defining) for loop in find_loops(self._function).all}
        self._ranges.tested.difference_update(*(total.sums for found in totals.values() for total in found))
        entries = {loop: _entry_positions(loop) for loop in totals if totals[loop]}
        arms = self._plan_arms(defining)
        speculated = {arm for found in arms.values() for arm in found}
        word_quads = self._copy_blocks()
        for block in self._copies:
            if block not in speculated:
                self._add_side_exits(block, arms[block])
        for loop, positions in entries.items():
            self._test_totals(loop.header, positions, totals[loop])
        if is_called:
            self._test_flag(entry, 0)
        return word_quads

    def _copy_blocks(self) -> dict[Quad, WordQuad]:
        word_quads = {}
        for block, copy in self._copies.items():
            copy.phis = clone_quads(block.phis, {}, self._copies)
            copy.quads = clone_quads(block.quads, {}, self._copies)
            for twin, quad in zip(copy.quads, block.quads, strict=True):
                if quad in self._ranges.operands:
                    is_plain = may_overflow(quad) or (quad.op is ops.SUB and quad in self._ranges.exact)
                    word_quads[twin] = WordQuad(self._ranges.operands[quad], is_plain)
        self._function.blocks[:0] = self._copies.values()
        return word_quads

    # Side exits

    def _add_side_exits(self, block: Block, arms: list[Block]) -> None:
        """From last to first, so that a split leaves the earlier quads at their positions in both versions."""
        quads = list(block.quads)
        first_big = first_big_constant(block)
        if first_big is not None:
            split_block(self._function, self._copies[block], first_big)  # the rest becomes unreachable
            self._reopen(self._copies[block]).jump(self._exit_to(block, first_big))
        elif arms:
            self._speculate(block, arms)
        for position, quad in reversed(list(enumerate(quads[:first_big]))):
            if quad in self._ranges.tested:
                self._test(block, position, quad)
            elif quad.op is ops.CALL and not isinstance(quad.args[0], LibraryRoutine):
                self._test_flag(block, position + 1)

    def _test(self, block: Block, position: int, quad: Quad) -> None:
        assert quad.result is not None
        if quad.op is ops.ADD:
            exit = self._exit_to(block, position + 1)
            exit.quads.insert(0, Quad(ops.CALL, quad.result, [routines.NAT_FROM_BITS, quad.result], quad.span))
        elif quad.op in ops.DIVISIONS or may_overflow(quad):
            exit = self._exit_to(block, position)
        else:
            exit = self._exit_to(block, position + 1)
        self._leave_if_words_fail(self._copies[block], position, quad, exit)

    def _leave_if_words_fail(self, copy: Block, position: int, quad: Quad, exit: Block) -> None:
        """A division is tested before it is done, and all else afterwards."""
        rest = split_block(self._function, copy, position if quad.op in ops.DIVISIONS else position + 1)
        builder = self._reopen(copy)
        builder.span = quad.span
        builder.branch(_words_fail(builder, quad), exit, rest)

    def _test_flag(self, block: Block, position: int) -> None:
        assert self._flag is not None
        exit = self._exit_to(block, position)
        rest = split_block(self._function, self._copies[block], position)
        builder = self._reopen(self._copies[block])
        builder.branch(builder.value(ops.LOAD, BOOL, [self._flag]), exit, rest)

    def _test_totals(self, header: Block, entries: list[int], totals: list[Total]) -> None:
        """On the way into the loop. `entries` are the positions of those edges in the header's first phi."""
        copy = self._copies[header]
        guard = merge_edges(self._function, [copy.phis[0].targets[position] for position in entries], copy)
        exit = self._exit_into(header)
        first_values: dict[Value | None, Value] = {twin.result: twin.incoming(guard) for twin in copy.phis}
        for phi in header.phis:
            add_incoming(phi, exit, first_values[phi.result])
        for total in totals:
            first = first_values[total.variable]
            if not (isinstance(first, Const) and first.value <= total.allowance):
                rest = split_block(self._function, guard, 0)
                builder = self._reopen(guard)
                word = builder.value(ops.COPY, I64, [first])
                builder.branch(builder.binary(ops.GT, word, Const(I64, total.allowance)), exit, rest)

    def _exit_to(self, general: Block, position: int) -> Block:
        return self._exit_into(split_block(self._function, general, position))

    def _exit_into(self, general: Block) -> Block:
        """Only the way there is cold: the general version has fast and slow paths of its own."""
        span = general.quads[0].span
        exit = Block("side_exit", [Quad(ops.JUMP, None, [], span, (general,))], cold=True)
        if self._flag is not None:
            exit.quads.insert(0, Quad(ops.STORE, None, [self._flag, _TRUE], span))
        self._function.blocks.append(exit)
        return exit

    def _reopen(self, block: Block) -> Builder:
        """Take off the jump that a split has left."""
        jump = block.quads.pop()
        builder = Builder(self._function, block)
        builder.span = jump.span
        return builder

    # Short arms

    def _plan_arms(self, defining: dict[Value, Quad]) -> dict[Block, list[Block]]:
        """For each block, the arms of its branch that are to be speculated."""
        sources = predecessors(self._function)
        planned = {}
        for head in self._copies:
            arms = short_arms(head, sources)
            if arms and is_bisection(head, arms[0], defining):
                self._copies[arms[0]].cold = True  # no backend makes a conditional move of a cold arm
                arms = []
            planned[head] = worth_speculating(head, arms, self._ranges.tested)
        return planned

    def _speculate(self, head: Block, arms: list[Block]) -> None:
        """The arms go in front of the branch and its comparison, which is where their side exits lead."""
        start = len(head.quads) - 1
        if start and head.quads[start - 1].op in ops.COMPARISONS:
            start -= 1
        exit = self._exit_to(head, start)
        copy = self._copies[head]
        if make_conditional_sum(copy, self._copies[arms[0]]):
            start = len(copy.quads) - 1  # it needs the comparison
        for arm in arms:
            twins = self._copies[arm].quads[:-1]
            del self._copies[arm].quads[:-1]
            copy.quads[start:start] = twins
            tested = {quad.result for quad in arm.quads if quad in self._ranges.tested}
            for position, twin in reversed(list(enumerate(twins, start))):
                if twin.result in tested:
                    self._leave_if_words_fail(copy, position, twin, exit)


def _entry_positions(loop: Loop) -> list[int]:
    """Splitting a block renames the edges from it, but keeps their positions in a phi."""
    return [position for position, source in enumerate(loop.header.phis[0].targets) if source not in loop.members]


def _words_fail(builder: Builder, quad: Quad) -> Value:
    """The condition of the quad's side exit."""

    def word(natural: Value) -> Var:
        return builder.value(ops.COPY, I64, [natural])

    assert quad.result is not None
    if quad.op in ops.DIVISIONS:
        return builder.binary(ops.EQ, word(quad.args[1]), _ZERO)
    if is_input(quad):
        return builder.binary(ops.NE, builder.binary(ops.SHR, word(quad.result), Const(I64, INPUT_BITS)), _ZERO)
    if quad.op is ops.ADD or not may_overflow(quad):
        return builder.binary(ops.LT, word(quad.result), _ZERO)
    left, right = sorted(quad.args, key=lambda arg: isinstance(arg, Const)) if quad.op is ops.MUL else quad.args
    if not isinstance(right, Const):
        return builder.call_value(routines.PRODUCT_OVERFLOWS, [word(left), word(right)])
    factor = max(right.value, 1) if quad.op is ops.MUL else 1 << right.value
    return builder.binary(ops.GT, word(left), Const(I64, LARGEST_WORD // factor))
