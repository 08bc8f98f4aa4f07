"""Writes a dispatch (ir.analysis.dispatch) anew, as a binary search among its cases. It is no pass itself.

Invariant: the cases that are handed to `Search.among` hold all the values that can reach the current block, so the
first and the last need no test of their outer ends. Each exit gets one new block, which gives the phis their values.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.dispatch import Case, Dispatch, Exit, all_values, exit_of, joined
from ir.builder import Builder
from ir.editing import add_incoming, drop_incoming, remove_unreachable
from ir.operations import Op
from ir.program import Block, Function, Quad, Switch
from ir.values import Const


class Search:
    """The old tests stay in the routine, for `remove_unreachable` to take away."""

    def __init__(self, function: Function, dispatch: Dispatch) -> None:
        self.dispatch = dispatch
        self.subject = dispatch.subject
        self.builder = Builder(function, dispatch.head)
        self.builder.span = dispatch.head.terminator.span
        self._landings: dict[Exit, Block] = {}

    def write(self) -> None:
        head = self.dispatch.head
        for target in head.successors:
            drop_incoming(target, head)
        head.quads.pop()
        self.among(self.dispatch.cases)

    def among(self, cases: list[Case]) -> None:
        points = cases[1::2]
        if len(cases) == 1:
            self.builder.jump(self.landing(cases[0].exit))
        elif len(points) <= thresholds.SEARCHED_IN_TURN.value and _are_isolated(points, cases[::2]):
            for point in points:
                following = self.new_block()
                self.branch(ops.EQ, point.low, self.landing(point.exit), following)
                self.builder.start(following)
            self.builder.jump(self.landing(cases[0].exit))
        else:
            self.split(cases, len(cases) // 2)

    def split(self, cases: list[Case], position: int) -> None:
        below, above = self.new_block(), self.new_block()
        self.branch(ops.LT, cases[position].low, below, above)
        self.builder.start(below)
        self.among(cases[:position])
        self.builder.start(above)
        self.among(cases[position:])

    def branch(self, op: Op, number: int, yes: Block, no: Block) -> None:
        self.builder.branch(self.builder.binary(op, self.subject, Const(self.subject.type, number)), yes, no)

    def new_block(self) -> Block:
        return Block(cold=self.dispatch.head.cold)

    def landing(self, exit: Exit) -> Block:
        if exit not in self._landings:
            target = exit.target
            block = Block(target.name, [Quad(ops.JUMP, None, [], self.builder.span, (target,))], target.cold)
            for phi, value in zip(target.phis, exit.values, strict=True):
                add_incoming(phi, block, value)
            self.builder.function.blocks.append(block)
            self._landings[exit] = block
        return self._landings[exit]


def _are_isolated(points: list[Case], around: list[Case]) -> bool:
    """Whether they are single values, and all the other values have one exit."""
    return all(point.low == point.high for point in points) and len({case.exit for case in around}) == 1


def expand_switches(function: Function) -> None:
    """Turn each `switch` of an SSA routine into branches."""
    for block in list(function.blocks):
        switch = block.terminator
        if isinstance(switch, Switch):
            index = switch.args[0]
            low, high = all_values(index.type)
            default = exit_of(block, switch.targets[0])
            cases = [Case(low, -1, default), Case(len(switch.table), high, default)]
            cases += [Case(number, number, exit_of(block, target)) for number, target in enumerate(switch.entries)]
            Search(function, Dispatch(block, index, joined(cases), test_count=1, depth=1)).write()
    remove_unreachable(function)
