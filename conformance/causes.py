"""Telling which failures have one cause, so that a slip is reported once however many cases it fails."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from conformance.cases import Case
from conformance.results import Result

ERROR_WORD = re.compile(r"error|exception|b[łl][ąa]d|σφάλμα|λάθος", re.IGNORECASE)

_PLACE = re.compile(r"\S+:\d+(?:[:.-]\d+)*:?|\b(?:(?:at|in|on|w) )?(?:line|linia|linii|column|col)\W*\d+[:,]?", re.I)
_PARTICULAR = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|`[^`']*[`']|‘[^’]*’)|[^\s(]*[\d/_][^\s,:;)]*|\w+\.\w+""")
_COLOUR = re.compile(r"(?:\x1b|\\x1b)\[[\d;]*m")
_GIST_WORDS = 12
_GIST_CHARACTERS = 300


class Group(NamedTuple):
    cause: str
    results: list[Result]
    """The smallest case comes first."""


def gist(printed: str) -> str:
    """The line of a compiler's output that tells what is wrong, without the places, names and numbers in it."""
    lines = [line for line in _COLOUR.sub("", printed).splitlines() if line.strip()]
    if not lines:
        return ""
    if any(line.startswith("Traceback (") for line in lines):
        telling = lines[-1]
    else:
        telling = next(filter(ERROR_WORD.search, lines), lines[0])
    words = _PARTICULAR.sub("...", _PLACE.sub("", telling[:_GIST_CHARACTERS])).split()
    return " ".join(words[:_GIST_WORDS]).strip(" :,")


def source_size(case: Case) -> int:
    return case.source.stat().st_size


def group_failures(results: Sequence[Result]) -> list[Group]:
    """The commonest cause comes first."""
    return _grouped([(result.cause or result.reason, result) for result in results if result.status == "failed"])


def group_remarks(results: Sequence[Result]) -> list[Group]:
    """Remarks that differ only in names and numbers are one. A group bears the remark on its smallest case."""
    groups = _grouped([(gist(remark), result) for result in results for remark in result.remarks])
    return [
        Group(next(remark for remark in members[0].remarks if gist(remark) == shared), members)
        for shared, members in groups
    ]


def _grouped(labelled: list[tuple[str, Result]]) -> list[Group]:
    groups: dict[str, dict[int, Result]] = {}
    for label, result in sorted(labelled, key=lambda pair: source_size(pair[1].case)):
        groups.setdefault(label, {})[id(result)] = result
    found = [Group(label, list(members.values())) for label, members in groups.items()]
    return sorted(found, key=lambda group: -len(group.results))
