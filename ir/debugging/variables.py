"""Source variables: as a frontend describes them, and as a backend shows them to the debugger.

A scope is a span of the source, and a quad is in the scopes in which its own span starts. Spans survive every pass, so
no quad has to mark where a scope begins, and the names that the debugger knows agree with the line that it shows.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from enum import Enum, auto

from ir.debugging.source_types import SourceType
from ir.named_tuple import NamedTuple
from ir.span import Span
from ir.values import Global, Slot, Value, Var

Memory = Slot | Global


class Role(Enum):
    PARAMETER = auto()
    LOCAL = auto()  # its own routine sees it everywhere, and inner routines if they start in its scope
    BLOCK = auto()  # it is seen only in its scope
    TOP_LEVEL = auto()  # the same, for a definition of the entry routine whose scope is the rest of the program
    GLOBAL = auto()  # every routine sees it; the entry routine describes it


class SourceVariable:
    """`storage` is the variable's memory, or the declared variables that hold it: one, or the two of a `Slice`.

    With no storage, the name only hides others. `in_loop` says that each iteration of a loop makes the variable anew.
    """

    def __init__(
        self,
        name: str,
        type: SourceType,
        storage: Memory | Sequence[Var],
        role: Role,
        scope: Span,
        in_loop: bool = False,
    ) -> None:
        self.name = name
        self.type = type
        self.storage = storage
        self.role = role
        self.scope = scope
        self.in_loop = in_loop


def storage_of(parts: Sequence[Value]) -> Memory | list[Var]:
    """For a frontend that keeps either as a list of values."""
    if isinstance(parts[0], Slot | Global):
        return parts[0]
    return [part for part in parts if isinstance(part, Var)]


Descriptions = Mapping[Value, Sequence[SourceVariable]]  # by routine, in the order of declaration


class Home(NamedTuple):
    """Where the debugger finds a variable: at `memory`, or after following so many addresses from there."""

    memory: Memory
    loads: int = 0


class Shown(NamedTuple):
    """A variable for the debugger. Without a home it is "optimized out"."""

    name: str
    type: SourceType
    line: int
    home: Home | None
    is_parameter: bool = False


class Scope:
    def __init__(self, span: Span, parent: Scope | None) -> None:
        self.span = span
        self.parent = parent
        self.variables: list[Shown] = []


class Scopes:
    """The tree of one routine's scopes. `all` has parents first, and starts with the routine's own."""

    def __init__(self, root: Scope) -> None:
        self.root = root
        self.all = [root]

    def add_block(self, span: Span) -> Scope:
        """The scope with this span. Spans come in the order of their starts, and the longer first."""
        last = self.all[-1]
        if last is self.root or (last.span.start, last.span.end) != (span.start, span.end):
            self.all.append(Scope(span, self.at(span)))
        return self.all[-1]

    def at(self, span: Span) -> Scope:
        """The innermost scope in which `span` starts."""
        scope = self.all[bisect_right(self.all, span.start, lo=1, key=lambda scope: scope.span.start) - 1]
        while scope.parent is not None and scope.span.end <= span.start:
            scope = scope.parent
        return scope


class DebugInfo(NamedTuple):
    globals: list[Shown]
    scopes: dict[Value, Scopes]  # by routine
    has_homes: bool = False
