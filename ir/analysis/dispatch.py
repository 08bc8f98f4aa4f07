"""Switch recognition: finds the branches that together choose a target by comparing one value with constants.

A *dispatch* begins with such a branch, and takes in each block after it that does nothing but test the same *subject*.
It does not matter how the source spelt it: as `else if`, with `and` and `or`, or as a search tree. All values of the
subject's type are sent through the tests, an interval at a time, which sorts them into *cases*.

    start: branch (%x eq 1), one, next                up to -1: other       2 to 9: digit
    next:  branch (%x lt 0), other, last      =>      0: digit              from 10: other
    last:  branch (%x le 9), digit, other             1: one

Invariant: the cases are in rising order and hold every value once. The blocks that are taken in have no phis, and
define nothing that is used outside them, so going straight from the first block to a case's exit loses nothing.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.cfg import use_counts
from ir.analysis.dominators import Dominators
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.program import Block, Function, Quad
from ir.types import BOOL, I8, I32, I64, NAT, Scalar
from ir.values import Const, Value, Var

_TOO_LARGE = 1 << 64  # no test with such a constant is taken in
_BEYOND = _TOO_LARGE + 1  # stands for all naturals from itself on, so the last case must never hold it alone


class Test(NamedTuple):
    """A branch goes to its first target if `subject op constant`."""

    subject: Var
    op: Op
    constant: int

    def holds(self, number: int) -> bool:
        return bool(self.op.compute(self.subject.type, BOOL)(number, self.constant))


class Exit(NamedTuple):
    target: Block
    values: tuple[Value, ...]  # for its phis


class Case(NamedTuple):
    low: int
    high: int
    exit: Exit


class Dispatch(NamedTuple):
    head: Block
    subject: Value
    cases: list[Case]
    test_count: int
    depth: int  # the most tests that any value goes through


def find_tests(function: Function) -> dict[Block, Test]:
    """The blocks that end by comparing a whole number with a constant."""
    tests = {}
    for block in function.blocks:
        if block.terminator.op is ops.BRANCH:
            condition = block.terminator.args[0]
            comparison = next((quad for quad in reversed(block.quads) if quad.result is condition), None)
            if comparison is not None and comparison.op in ops.COMPARISONS and (test := _as_test(comparison)):
                tests[block] = test
    return tests


def _as_test(comparison: Quad) -> Test | None:
    op = comparison.op
    subject, constant = comparison.args
    if isinstance(subject, Const):
        subject, constant = constant, subject
        op = ops.SWAPPED[op]
    if not isinstance(subject, Var) or not isinstance(constant, Const) or subject.type not in (I8, I32, I64, NAT):
        return None
    return Test(subject, op, constant.value) if constant.value < _TOO_LARGE else None


def tested_often(tests: dict[Block, Test], least: int) -> set[Value]:
    """The subjects that are compared with at least so many different constants."""
    constants: dict[Value, set[int]] = {}
    for test in tests.values():
        constants.setdefault(test.subject, set()).add(test.constant)
    return {subject for subject, each in constants.items() if len(each) >= least}


def all_values(type: Scalar) -> tuple[int, int]:
    return type.low, _BEYOND if type.high is None else type.high


def exit_of(source: Block, target: Block) -> Exit:
    return Exit(target, tuple(phi.incoming(source) for phi in target.phis))


def joined(cases: list[Case]) -> list[Case]:
    """In rising order, and with neighbours that have the same exit as one."""
    result: list[Case] = []
    for case in sorted(cases, key=lambda case: case.low):
        if result and result[-1].exit == case.exit:
            result[-1] = result[-1]._replace(high=case.high)
        else:
            result.append(case)
    return result


def find_dispatches(function: Function, tests: dict[Block, Test], tree: Dominators) -> list[Dispatch]:
    """No two dispatches share a block."""
    finder = _Finder(tests, tree, use_counts(function))
    return [finder.dispatch(block) for block in tree.order if block in tests and block not in finder.taken]


class _Finder:
    def __init__(self, tests: dict[Block, Test], tree: Dominators, uses: dict[Value, int]) -> None:
        self.tests = tests
        self.tree = tree
        self.uses = uses
        self.taken: set[Block] = set()

    def dispatch(self, head: Block) -> Dispatch:
        subject = self.tests[head].subject
        members = {head}
        cases = []
        deepest = 0
        work = [(head, *all_values(subject.type), 0)]  # a block, the interval that reaches it, and the tests before it
        while work:
            block, low, high, depth = work.pop()
            depth += block in self.tests
            deepest = max(deepest, depth)
            for target, part_low, part_high in self.divide(block, low, high):
                has_room = len(members) < thresholds.DISPATCH_BLOCKS.value
                if target not in members and has_room and self.only_tests(target, subject):
                    members.add(target)
                if target in members and target is not head:
                    work.append((target, part_low, part_high, depth))
                else:
                    cases.append(Case(part_low, part_high, exit_of(block, target)))
        self.taken |= members
        return Dispatch(head, subject, joined(cases), sum(block in self.tests for block in members), deepest)

    def divide(self, block: Block, low: int, high: int) -> list[tuple[Block, int, int]]:
        """The parts of an interval, each with the successor that it goes to."""
        test = self.tests.get(block)
        if test is None:
            return [(block.successors[0], low, high)]
        at = test.constant
        yes, no = block.successors
        if not low <= at <= high:
            return [(yes if test.holds(low) else no, low, high)]
        parts = [(low, at - 1), (at, at), (at + 1, high)]
        return [(yes if test.holds(first) else no, first, last) for first, last in parts if first <= last]

    def only_tests(self, block: Block, subject: Value) -> bool:
        """Or only jumps. A block that an edge leads back to is left out, so no interval goes round a cycle."""
        if block.phis or len(block.quads) > 2 or block in self.taken:
            return False
        number = self.tree.number
        if any(number.get(source, 0) >= number[block] for source in self.tree.predecessors[block]):
            return False
        if block in self.tests:
            return self.tests[block].subject is subject and self.uses[block.terminator.args[0]] == 1
        return len(block.quads) == 1 and block.terminator.op is ops.JUMP
