"""Where in the source a token, a node or a quad came from."""

from ir.named_tuple import NamedTuple


class Span(NamedTuple):
    """The characters `start` up to `end` of the decoded source; `line` is the line of `start`, counted from 1."""

    line: int
    start: int
    end: int


NOWHERE = Span(0, 0, 0)
