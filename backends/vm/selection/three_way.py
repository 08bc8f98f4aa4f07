"""Three-way branches: two tests in a row of the same two numbers share one subtraction.

    IfEqual x, y: found, other                ThreeWay x, y: found, other       outcomes: right, found, left
    other: IfGreater x, y: left, right   =>   other: Decided: left, right

x + 1 - y is 0, 1 or more as x is less than, equal to or greater than y. The outcome for each of the three is found by
following both tests. The second test's block does nothing else and has no other predecessor, so passing it by loses
nothing. It stays in the graph, which is the IR's, but gets no code.
"""

from backends.vm.selection import selected
from backends.vm.selection.selected import SelectedRoutine, Terminator
from ir.program import Block
from ir.values import Value

_ORDERINGS = (-1, 0, 1)  # the sign of x - y


def fuse_comparisons(routine: SelectedRoutine) -> None:
    """No edge is critical, so the targets of a branch have no phis and no other predecessor."""
    for code in routine.blocks.values():
        first = code.terminator
        if not _compares(first) or first.args[0] is first.args[1]:
            continue
        for middle in first.targets:
            second = routine.blocks[middle].terminator
            if routine.blocks[middle].body or not _compares(second) or set(second.args) != set(first.args):
                continue
            x = first.args[0]
            outcomes = [_target(first, x, sign) for sign in _ORDERINGS]
            outcomes = [
                _target(second, x, sign) if outcome is middle else outcome
                for sign, outcome in zip(_ORDERINGS, outcomes, strict=True)
            ]
            if len(set(outcomes)) == len(_ORDERINGS) and not _is_subtracted_later(first, second):
                code.terminator = selected.ThreeWay(first.args, first.targets, outcomes)
                code.terminator.source_line = first.source_line
                routine.blocks[middle].terminator = selected.Decided([], second.targets)
                break


def _compares(test: Terminator) -> bool:
    return isinstance(test, (selected.IfEqual, selected.IfGreater))


def _is_subtracted_later(*tests: Terminator) -> bool:
    """Then the test leaves a difference that is wanted, and costs nothing itself."""
    return any(isinstance(test, selected.IfGreater) and test.minuend is not None for test in tests)


def _target(test: Terminator, x: Value, sign: int) -> Block:
    """Where the test leads if x minus its other operand has this sign."""
    if isinstance(test, selected.IfEqual):
        holds = sign == 0
    elif test.args[0] is x:
        holds = sign > 0
    else:
        holds = sign < 0
    return test.targets[0 if holds else 1]
