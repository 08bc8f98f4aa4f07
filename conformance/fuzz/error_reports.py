"""The lines below the first of our own run-time errors.

The evaluator knows the values. It knows no lines, so the callers are compared with those that the interpreter names.
"""

from __future__ import annotations

from conformance.fuzz.symptoms import Symptom
from conformance.process import Execution

WRONG_CALLERS = "a run-time error names other callers than in the interpreter"
_CHAIN_STARTS = "  in "


def wrong_values(expected: str, execution: Execution) -> Symptom | None:
    found, _, _ = _below_first_line(execution).partition(_CHAIN_STARTS)
    if found.strip() == expected:
        return None
    return Symptom("a run-time error has wrong values", f"expected '{expected}', found '{found.strip()}'")


def callers(execution: Execution) -> list[str]:
    _, _, chain = _below_first_line(execution).partition(_CHAIN_STARTS)
    return chain.splitlines()


def wrong_callers(expected: list[str], found: list[str], may_leave_out: bool) -> Symptom | None:
    if found == expected or (may_leave_out and not found):
        return None
    return Symptom(WRONG_CALLERS, "\n".join(["expected:", *expected, "found:", *found]))


def _below_first_line(execution: Execution) -> str:
    _, _, report = execution.stderr.decode(errors="replace").partition(": runtime error: ")
    return report.partition("\n")[2]
