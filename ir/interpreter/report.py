"""The lines below the first of a run-time error: its values, and the chain of callers.

runtime/native/failure.c and callers.c print the same for native programs.

The chain is *folded*, innermost first. Where a *cycle* of callers starts that repeats often enough, it is printed once,
with the number of repeats. Of several cycles, the one that reaches furthest into a window of the next callers is taken,
so `a a a a b a a a a b ...` has the cycle `a a a a b`, and not `a`. A recursion may also have no cycle, so after a
number of lines the chain skips to its outermost calls.
"""

from __future__ import annotations

from collections.abc import Sequence

from ir.call_sites import NOT_REPORTED, calls_routine, reported_line, reported_name
from ir.program import Module, Quad

_LONGEST_CYCLE = 16
_FEWEST_REPEATS = 4
_WINDOW = _LONGEST_CYCLE * _FEWEST_REPEATS
_INNER_LINES = 30
_OUTER_CALLS = 10

CHUNK_DIGITS = 4000  # Python refuses to convert longer numbers at once


def to_decimal(number: int) -> str:
    chunks = []
    while number.bit_length() > 3 * CHUNK_DIGITS and number >= 10**CHUNK_DIGITS:
        number, low = divmod(number, 10**CHUNK_DIGITS)
        chunks.append(f"{low:0{CHUNK_DIGITS}}")
    return str(number) + "".join(reversed(chunks))


def describe_values(values: Sequence[int], remark: str) -> str:
    """`values` are a size, or an index and a length."""
    if len(values) == 1:
        return f"the size asked for is {values[0]}{remark}"
    index, length = values
    bounds = f"the bounds 0..{to_decimal(length - 1)}" if length else "an empty array"
    return f"index {to_decimal(index)} is outside {bounds}{remark}"


def describe_callers(module: Module, failed: Quad, calls: Sequence[Quad]) -> list[str]:
    """`calls` are those that have not returned, innermost first."""
    innermost = ""
    lines: dict[Quad, str] = {}
    for function in module.functions:
        name = reported_name(function)
        for quad in function.quads():
            if quad is failed:
                innermost = f"in {name}"
            if calls_routine(quad) and (line := reported_line(quad, function, module)) != NOT_REPORTED:
                lines[quad] = f"called from {name} at {module.source_name}:{line}"
    callers = [lines[call] for call in calls if call in lines]
    return [innermost, *fold(callers)] if callers else []


def fold(callers: list[str]) -> list[str]:
    lines: list[str] = []
    place = 0
    while place < len(callers) and len(lines) < _INNER_LINES:
        length = _cycle_length(callers[place : place + _WINDOW])
        if not length:
            lines.append(callers[place])
            place += 1
            continue
        cycle = callers[place : place + length]
        place += length
        repeats = 0
        while callers[place : place + length] == cycle:
            place += length
            repeats += 1
        above = "line" if length == 1 else f"{length} lines"
        lines += [*cycle, f"... the {above} above, {repeats} more times"]
    left = len(callers) - place
    if left < 2 * _OUTER_CALLS:
        return lines + callers[place:]
    return [*lines, f"... {left - _OUTER_CALLS} more calls", *callers[-_OUTER_CALLS:]]


def _cycle_length(window: list[str]) -> int:
    """0 if no cycle repeats often enough."""
    best = 0
    furthest = 0
    for length in range(1, _LONGEST_CYCLE + 1):
        reach = length
        while reach < len(window) and window[reach] == window[reach - length]:
            reach += 1
        if reach >= length * _FEWEST_REPEATS and reach > furthest:
            best = length
            furthest = reach
    return best
