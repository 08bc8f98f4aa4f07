"""One slip, one error: keeps a wrong declaration from being reported again at each use.

When a use does not fit a declaration, either may be wrong. So the error names its suspects: each declaration that is
involved, with what it would have to be for this use to fit. A later error with one of the same suspects would be
mended by the same edit. It is not reported, and the first error lists its line.

    var done : integer;
    done := false;      cannot assign boolean to integer        suspect: done, as a boolean
    if done then ...    only listed under the error above       suspect: done, as a boolean
    done := 'y'         cannot assign char to integer           suspect: done, as a char

The errors are held back until the `with` block ends, since only then are those lines known.
"""

from collections.abc import Hashable, Iterable

from frontends.common.diagnostics import Note, Report
from ir.named_tuple import NamedTuple
from ir.span import Span

_MAX_LISTED_LINES = 8


class Suspect(NamedTuple):
    declaration: Hashable
    should_be: Hashable


class _Error(NamedTuple):
    suspects: list[Suspect]
    span: Span
    message: str
    notes: tuple[Note | str | None, ...]
    repeated_on: set[int]


class Blame:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._errors: list[_Error] = []
        self._first_errors: dict[Suspect, _Error] = {}
        self._known_to_be_wrong: set[Hashable] = set()
        self._held_count = 0

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        for error in self._errors:
            if not any(suspect.declaration in self._known_to_be_wrong for suspect in error.suspects):
                repeats = _list_repeats(sorted(error.repeated_on - {error.span.line}))
                self._report.error(error.span, error.message, *error.notes, repeats)

    @property
    def error_count(self) -> int:
        """All errors so far, the repeated ones too. It tells whether a part of the program had one."""
        return self._report.error_count + self._held_count

    def error(self, suspects: Iterable[Suspect | None], span: Span, message: str, *notes: Note | str | None) -> None:
        """Report an error, unless one with any of these suspects was reported before."""
        self._held_count += 1
        error = _Error([suspect for suspect in suspects if suspect], span, message, notes, set())
        for suspect in error.suspects:
            if first := self._first_errors.get(suspect):
                first.repeated_on.add(span.line)
                return
        self._errors.append(error)
        self._first_errors.update(dict.fromkeys(error.suspects, error))

    def is_suspected(self, suspect: Suspect) -> bool:
        return suspect in self._first_errors

    def excuse_uses(self, declaration: Hashable) -> None:
        """The declaration has an error of its own, so no use of it gets one."""
        self._known_to_be_wrong.add(declaration)


def _list_repeats(lines: list[int]) -> str | None:
    if not lines:
        return None
    items = [str(line) for line in lines[:_MAX_LISTED_LINES]]
    if len(lines) > len(items):
        items.append(f"{len(lines) - len(items)} more")
    if len(items) == 1:
        return f"the same goes for line {items[0]}"
    return f"the same goes for lines {', '.join(items[:-1])} and {items[-1]}"
