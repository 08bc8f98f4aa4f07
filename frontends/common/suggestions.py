"""Suggests what was meant: the word for a misspelt one, or parentheses around a comparison."""

import re
from collections.abc import Iterable

from frontends.common.diagnostics import Note, quote, with_fix
from frontends.common.source import Source
from ir.span import Span

_LEAST_SIMILARITY = 0.72  # On difflib's scale, from 0 to 1.
_LONGEST_COMPARED = 60  # Comparing two words takes time quadratic in their length.
_LOOK_BEHIND = 200  # Characters, which is enough for a line end and an indentation.


def did_you_mean(name: str, candidates: Iterable[str]) -> str | None:
    """A hint that names the candidate most like `name`, if one is close."""
    meant = closest(name, candidates)
    return meant and suggest(meant, name)


def respelling(name: str, span: Span, candidates: Iterable[str]) -> Note | None:
    """Like `did_you_mean`, with the edit for a name that stands at `span`."""
    meant = closest(name, candidates)
    return with_fix(suggest(meant, name), span, meant) if meant else None


def suggest(meant: str, written: str) -> str:
    question = f"did you mean {quote(meant)}?"
    return f"{question} Upper and lower case differ" if meant.lower() == written.lower() else question


def closest(name: str, candidates: Iterable[str]) -> str | None:
    from difflib import get_close_matches  # Only a program with an error pays for this import.

    by_lower_case = {candidate.lower(): candidate for candidate in sorted(candidates) if candidate != name}
    if name.lower() in by_lower_case:
        return by_lower_case[name.lower()]
    if len(name) > _LONGEST_COMPARED:
        return None
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    return by_lower_case[close[0]] if close else None


def precedes_comparison(span: Span, source: Source) -> bool:
    """Whether the operator of a comparison comes right after an expression, with no parenthesis between."""
    return re.compile(r"\s*(?:[=<>]|!=)").match(source.text, span.end) is not None


def follows_comparison(span: Span, source: Source) -> bool:
    before = source.text[max(0, span.start - _LOOK_BEHIND) : span.start].rstrip()
    return before.endswith(("=", "<", ">")) and not before.endswith(":=")
