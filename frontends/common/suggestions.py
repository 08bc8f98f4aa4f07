"""Suggests the word that a misspelt one was meant to be."""

from collections.abc import Iterable

from frontends.common.diagnostics import quote

_LEAST_SIMILARITY = 0.72  # On difflib's scale, from 0 to 1.
_LONGEST_COMPARED = 60  # Comparing two words takes time quadratic in their length.


def did_you_mean(name: str, candidates: Iterable[str]) -> str | None:
    """A hint that names the candidate most like `name`, if one is close."""
    from difflib import get_close_matches  # Only a program with an error pays for this import.

    by_lower_case = {candidate.lower(): candidate for candidate in sorted(candidates) if candidate != name}
    if name.lower() in by_lower_case:
        return f"did you mean {quote(by_lower_case[name.lower()])}? Upper and lower case differ"
    if len(name) > _LONGEST_COMPARED:
        return None
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    return f"did you mean {quote(by_lower_case[close[0]])}?" if close else None
