"""Reads the key `comments`, which a language and a machine's text both have."""

import re

from editions.tables import Table

_EXAMPLE = 'comments = ["#", ["(", ")"]] has one to the end of the line, and one in brackets'
_MIRRORED = str.maketrans("()[]{}", ")(][}{")


def read_comments(table: Table, symbol: re.Pattern[str]) -> tuple[tuple[str, str], ...]:
    """Each comment's opener and closer, which `symbol` must match. One that ends with its line has the closer ""."""
    items = table.values.get("comments", ["#"])
    if not isinstance(items, list):
        raise table.error("comments", "'comments' takes a list", _EXAMPLE)
    closers: dict[str, str] = {}
    for index, item in enumerate(items):
        match item:
            case str(opener) if symbol.fullmatch(opener):
                closer = ""
            case [str(opener), str(closer)] if symbol.fullmatch(opener) and symbol.fullmatch(closer):
                pass
            case _:
                message = "a comment is described by its opening symbol, or by a list of that and its closing one"
                raise table.error(("comments", index), message, _EXAMPLE)
        if opener in closers:
            raise table.error(("comments", index), f"two kinds of comment open with {opener!r}")
        closers[opener] = closer
    if any(_is_a_pair(opener, other) for opener in closers for other in closers):
        raise table.error("comments", "the two brackets of a comment need a list of their own", _EXAMPLE)
    return tuple(closers.items())


def _is_a_pair(one: str, other: str) -> bool:
    """Whether they are mirror images, as "(*" and "*)" are."""
    return one != other and other == one[::-1].translate(_MIRRORED)
