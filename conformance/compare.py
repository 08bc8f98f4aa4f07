"""Comparing a program's output with the expected one, and showing the difference."""

import difflib
import math
import re
from collections.abc import Sequence

from conformance.cases import Message

_TOKEN = re.compile(rb"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\S")
_REAL = re.compile(rb"\d*\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+")
_PROMPT = re.compile(rb"[A-Za-z][A-Za-z ()]{0,80}[:=?>]|[?>]")
_MACHINE_OUTPUT = re.compile(rb"^(?:\? )*> (\d+)\r?$", re.MULTILINE)
_MACHINE_FAREWELL = b"(koszt:"
_TOLERANCE = 1e-5  # between the usual formats: six significant digits, or five or six decimals
_CONTEXT_LINES = 2
_SHOWN_LINES = 6
_SHOWN_COLUMNS = 100


def outputs_agree(expected: bytes, actual: bytes, loose: bool = False, more_may_follow: bool = False) -> bool:
    """Loosely, white space only separates numbers, and a real may be spelt in any way that keeps its value."""
    if not loose:
        return actual.startswith(expected) if more_may_follow else actual == expected
    wanted, given = _TOKEN.findall(expected), _TOKEN.findall(actual)
    if more_may_follow:
        del given[len(wanted) :]
    return len(wanted) == len(given) and all(map(_tokens_agree, wanted, given))


def _tokens_agree(expected: bytes, actual: bytes) -> bool:
    if expected == actual or not _REAL.fullmatch(expected):
        return expected == actual
    try:
        return math.isclose(float(expected), float(actual), rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    except ValueError:
        return False


def same_numbers(expected: bytes, actual: bytes, more_may_follow: bool = False) -> bool:
    """Whether the numbers agree, whatever prompts, labels and white space stand between them."""
    wanted, given = expected.split(), _PROMPT.sub(b" ", actual).split()
    if len(given) == 1:  # nothing at all may stand between them
        wanted = [b"".join(wanted)]
    return wanted == (given[: len(wanted)] if more_may_follow else given)


def without_dialogue(printed: bytes) -> bytes:
    """The JFTT course's machine prompts with `? ` and prints `> N`, between reports. This leaves only the numbers."""
    numbers = _MACHINE_OUTPUT.findall(printed)
    if numbers or _MACHINE_FAREWELL in printed:
        return b"".join(number + b"\n" for number in numbers)
    return printed


def missing_message(expected: Sequence[Message], given: Sequence[Message]) -> str:
    """Describes the first expected message that was not given."""
    for wanted in expected:
        if not any(m.line == wanted.line and wanted.text in m.text and wanted.stage in ("", m.stage) for m in given):
            stage = f" from stage {wanted.stage}" if wanted.stage else ""
            return f"on line {wanted.line}{stage}" + (f" that says '{wanted.text}'" if wanted.text else "")
    return ""


def short_diff(expected: bytes, actual: bytes) -> str:
    """A few lines from the first difference on: `-` was expected, `+` was printed."""
    wanted, given = expected.splitlines(keepends=True), actual.splitlines(keepends=True)
    first = _common_length(wanted, given)
    column = _common_length(wanted[first], given[first]) if first < min(len(wanted), len(given)) else 0
    start = max(0, first - _CONTEXT_LINES)
    wanted, given = wanted[start : first + _SHOWN_LINES], given[start : first + _SHOWN_LINES]
    rows: list[tuple[str, bytes]] = []
    for change, i, i_end, j, j_end in difflib.SequenceMatcher(None, wanted, given, autojunk=False).get_opcodes():
        if change == "equal":
            rows += [(" ", line) for line in wanted[i:i_end][:_CONTEXT_LINES]]
            if i:
                break
        else:
            rows += [("-", line) for line in wanted[i:i_end]] + [("+", line) for line in given[j:j_end]]
    skipped = column - _SHOWN_COLUMNS // 2 if column > _SHOWN_COLUMNS - 10 else 0
    heading = f"first difference on line {first + 1} (- expected, + printed)"
    return "\n".join([heading, *(f"{mark} {_shown(line, skipped)}" for mark, line in rows)])


def _common_length(left: bytes | list[bytes], right: bytes | list[bytes]) -> int:
    pairs = enumerate(zip(left, right, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(left), len(right)))


def _shown(line: bytes, skipped: int) -> str:
    content = line.removesuffix(b"\n")
    skipped = skipped if len(content) > skipped else 0
    text = content[skipped : skipped + _SHOWN_COLUMNS].decode(errors="backslashreplace")
    if len(content) > skipped + _SHOWN_COLUMNS:
        text += "..."
    elif content == line:
        text += "  (no line end)"
    elif text.endswith((" ", "\t")):
        text += "$  (white space before the line end)"
    return ("..." if skipped else "") + printable(text)


def printable(text: str) -> str:
    """Text from a program or compiler under test, made safe for a terminal and for XML."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def excerpt(text: str) -> str:
    """The start and end of a long message."""
    lines = [line[: 2 * _SHOWN_COLUMNS].expandtabs() for line in text.strip().splitlines()]
    if len(lines) > _SHOWN_LINES + 3:
        lines[_SHOWN_LINES:-2] = ["..."]
    return printable("\n".join(lines))
