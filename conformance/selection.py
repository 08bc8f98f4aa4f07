"""Which cases a compiler is held to, and how strictly."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from conformance.cases import STAGES, Case

LOUDEN = "louden"
"""The dialect of C-minus that has no prototypes."""


class Criteria(NamedTuple):
    stage: str = "run"
    """How far the compiler is built. Before `run`, valid programs need only be accepted."""
    loose: bool = False
    decisions: Collection[str] = ()
    """The kinds of our own decisions that other compilers are held to as well."""
    without: Collection[str] = ()
    """The optional parts of the language that the compiler need not have."""
    dialect: str | None = None
    hides_directives: bool = False
    """Whether the compiler gets each program with its directives blanked, since they tell the verdict."""


class Selection(NamedTuple):
    cases: list[Case]
    left_out: Counter[str]
    """How many cases were left out for each reason."""


def select(cases: Sequence[Case], criteria: Criteria, *, ours: bool = False) -> Selection:
    selection = Selection([], Counter())
    for case in cases:
        if reason := reason_to_leave_out(case, criteria, ours):
            selection.left_out[reason] += 1
        else:
            selection.cases.append(case)
    return selection


def reason_to_leave_out(case: Case, criteria: Criteria, ours: bool) -> str:
    """Why the case does not apply, or "" if it does."""
    if case.kind == "reject" and STAGES.index(case.refusing_stage) > STAGES.index(criteria.stage):
        return "cases that a later stage refuses"
    if not ours and not set(case.decisions) <= set(criteria.decisions):
        return "cases that rest on our own decisions (see --decisions)"
    for part in case.needs:
        if part in criteria.without or (part == "prototypes" and criteria.dialect == LOUDEN):
            return f"cases that need {part}"
    return ""
