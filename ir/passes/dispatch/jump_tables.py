"""Switch lowering by jump tables and look-up tables.

A run of cases that lie close together becomes one `switch`, and a binary search chooses among such runs and the other
cases. Where the cases only choose constants, or one of two targets, a table of data does without the indirect jump.

No shared pass knows `switch`, so this is not one of them: a backend that has the operation runs it among its own last.

Invariant: each value of the subject goes to the same block as before, with the same values for its phis. The index is
the subject less the run's lowest value. That may wrap, but only the values of the run give an index inside the table.

    branch (%x eq 10), a, t1                    %i: i32 = sub %x, 10
    t1: branch (%x eq 11), b, t2        =>      switch %i, other, a, b, other, c, d
    t2: branch (%x eq 13), c, t3
    t3: branch (%x eq 14), d, other
"""

from __future__ import annotations

from itertools import groupby

from ir import operations as ops
from ir import thresholds
from ir.analysis.dispatch import Case, Dispatch, Exit, find_dispatches, find_tests, tested_often
from ir.editing import remove_unreachable
from ir.passes.context import Context
from ir.passes.dispatch.search import Search
from ir.passes.dispatch.search_trees import is_long_chain
from ir.program import Function, Module, make_switch
from ir.types import BOOL, I8, I32, NAT, PTR, Array
from ir.values import Const, Value


def run(module: Module, context: Context) -> None:
    for function in module.functions:
        tests = find_tests(function)
        if not tested_often(tests, thresholds.TABLE_TESTS.value):
            continue
        for dispatch in find_dispatches(function, tests, context.dominators(function)):
            if _pays(dispatch, context):
                _TableSearch(function, dispatch, context).write()
                context.changed(function)
        remove_unreachable(function)


def _pays(dispatch: Dispatch, context: Context) -> bool:
    """A shallow tree is quicker than an indirect jump. A late optimiser, though, would make tables of its parts."""
    replaced_tests = dispatch.test_count if context.profile.late_optimiser else dispatch.depth
    if dispatch.subject.type is NAT or dispatch.head.cold or replaced_tests < thresholds.TABLE_TESTS.value:
        return False
    if _dense_runs(dispatch.cases):
        return True
    return is_long_chain(dispatch) and not context.profile.late_optimiser


def _dense_runs(cases: list[Case]) -> list[range]:
    """The positions of the cases of each table."""
    runs = []
    start = 0
    for is_narrow, group in groupby(cases, lambda case: case.high - case.low < thresholds.TABLE_CASE_WIDTH.value):
        end = start + len(list(group))
        if is_narrow and end - start >= thresholds.TABLE_CASES.value:
            runs.append(range(start, end))
        start = end
    return runs


class _TableSearch(Search):
    def __init__(self, function: Function, dispatch: Dispatch, context: Context) -> None:
        super().__init__(function, dispatch)
        self.module = context.module
        self.makes_look_ups = not context.profile.late_optimiser  # which would make its own from the `switch`

    def among(self, cases: list[Case]) -> None:
        runs = _dense_runs(cases)
        if not runs:
            super().among(cases)
            return
        run = runs[len(runs) // 2]
        inside = cases[run.start : run.stop]
        outside = {case.exit for case in cases[: run.start] + cases[run.stop :]}
        exits = [case.exit for case in inside for _ in range(case.low, case.high + 1)]
        is_look_up = self.makes_look_ups and (_choose_constants(exits) or len(set(exits)) == 2)
        if is_look_up and not outside:
            self.look_up(inside[0].low, exits)
        elif not is_look_up and len(outside) <= 1:
            self.switch(inside[0].low, exits, default=outside.pop() if outside else exits[0])
        else:
            self.split(cases, run.start or run.stop)

    def index(self, low: int) -> Value:
        builder = self.builder
        number = builder.convert(self.subject, I32) if self.subject.type is I8 else self.subject
        return builder.binary(ops.SUB, number, Const(number.type, low)) if low else number

    def switch(self, low: int, exits: list[Exit], default: Exit) -> None:
        if 0 < low <= thresholds.TABLE_PADDING.value:  # a few more entries save the subtraction
            exits = [default] * low + exits
            low = 0
        entries = [self.landing(exit) for exit in exits]
        self.builder.emit(make_switch(self.index(low), self.landing(default), entries, self.builder.span))

    def look_up(self, low: int, exits: list[Exit]) -> None:
        """The subject is known to be inside the table."""
        index = self.index(low)
        first = exits[0]
        if _choose_constants(exits):
            columns = zip(*(exit.values for exit in exits), strict=True)
            values = tuple(self.entry(list(column), index) for column in columns)
            self.builder.jump(self.landing(Exit(first.target, values)))
        else:
            second = next(exit for exit in exits if exit != first)
            is_first = self.entry([Const(BOOL, exit == first) for exit in exits], index)
            self.builder.branch(is_first, self.landing(first), self.landing(second))

    def entry(self, column: list[Value], index: Value) -> Value:
        if len(set(column)) == 1:
            return column[0]
        type = column[0].type
        table = self.module.add_global("table", Array(type, len(column)), column)
        return self.builder.load(type, self.builder.element(type, table, index))


def _choose_constants(exits: list[Exit]) -> bool:
    """Whether they have one target, and differ only in the numbers that they give to its phis."""
    if len({exit.target for exit in exits}) > 1:
        return False
    columns = zip(*(exit.values for exit in exits), strict=True)
    varying = [value for column in columns if len(set(column)) > 1 for value in column]
    return all(isinstance(value, Const) and value.type is not PTR for value in varying)
