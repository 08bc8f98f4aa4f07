"""The tables of an edition's files, merged, with errors that point at the place where a value was written."""

import re
import tomllib
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from editions.edition import File
from editions.errors import EditionError, LocatedError
from editions.positions import Extent, Path, offset_in_string, positions

Values = dict[str, object]

_DEEPEST_NESTING = 20  # Of tables and lists. What reads them may then recurse.
_CONTEXT = 100  # The characters of a long line that are shown on each side of a mistake.


class Table(NamedTuple):
    """A `path` below is relative to this table: a key, or a tuple of keys and positions in lists."""

    values: Values
    path: Path  # From the top of a file, such as ("machine",).
    files: tuple[File, ...]  # Those that have a say in it. An earlier one overrides a later one.

    def error(
        self, path: Path | str, message: str, note: str | None = None, offset: int | None = None, length: int = 1
    ) -> EditionError:
        """An error at a value, or at `length` characters from `offset` on within a string.

        If no file has that value, the error is at the nearest table around it.
        """
        file, _, value = self._find(path)
        if offset is not None and file.text.startswith(("'", '"'), value.start):
            value = _within_string(file.text, value, offset, length)
        return error_at(file, value, message, note)

    def key_error(self, path: Path | str, message: str, note: str | None = None) -> EditionError:
        file, key, _ = self._find(path)
        return error_at(file, key, message, note)

    def refuse_unknown_keys(self, known: Collection[str]) -> None:
        for key in self.values:
            if key not in known:
                raise self.key_error(key, f"unknown key {key!r}", suggestion(key, known, "keys"))

    def table(self, key: str) -> "Table":
        """The table under `key`, which is empty if there is none."""
        values = self.values.get(key, {})
        if not isinstance(values, dict):
            header = ".".join(map(str, (*self.path, key)))
            raise self.error(key, f"{key!r} must be a table", f"its keys follow a line [{header}]")
        return Table(values, (*self.path, key), self.files)

    def switch(self, key: str, default: bool) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.error(key, f"{key!r} takes true or false, without quotes")
        return value

    def integer(self, key: str, default: int) -> int:
        value = self.values.get(key, default)
        if not isinstance(value, int) or isinstance(value, bool):
            raise self.error(key, f"{key!r} takes a whole number, without quotes")
        return value

    def choice(self, key: str, choices: Sequence[str], default: str) -> str:
        return self._chosen((key,), self.values.get(key, default), choices)

    def choices(self, key: str, choices: Sequence[str], default: Sequence[str]) -> tuple[str, ...]:
        """Those of `choices` that the list under `key` has."""
        items = self.values.get(key, list(default))
        if not isinstance(items, list):
            raise self.error(key, f"{key!r} takes a list", f'write {key} = ["{choices[0]}"], or [] for none')
        chosen = {self._chosen((key, index), item, choices) for index, item in enumerate(items)}
        return tuple(choice for choice in choices if choice in chosen)

    def age(self, path: Path | str) -> tuple[int, int]:
        """A key for sorting values from the one written last to those inherited, and then those never written."""
        whole = self._whole(path)
        for number, file in enumerate(self.files):
            if position := positions(file.text).get(whole):
                return number, -position.key.start
        return len(self.files), 0

    def generation(self, path: Path | str) -> int:
        """0 for a value of the first file, 1 for one inherited from the next, and so on."""
        return self.age(path)[0]

    def _chosen(self, path: Path, value: object, choices: Sequence[str]) -> str:
        if isinstance(value, str) and value in choices:
            return value
        raise self.error(path, f"{path[0]!r} cannot be {value!r}", suggestion(str(value), choices, "choices"))

    def _whole(self, path: Path | str) -> Path:
        return (*self.path, path) if isinstance(path, str) else (*self.path, *path)

    def _find(self, path: Path | str) -> tuple[File, Extent, Extent]:
        whole = self._whole(path)
        scanned = [(file, positions(file.text)) for file in self.files]
        for length in range(len(whole), 0, -1):
            for file, found in scanned:
                if position := found.get(whole[:length]):
                    return file, position.key, position.value
        return self.files[0], Extent(0, 0), Extent(0, 0)


def top_table(file: File) -> Table:
    return Table(_parse(file), (), (file,))


def merge(tables: Sequence[Table]) -> Table:
    """An earlier table overrides a later one, key by key. `false` in place of a table removes it."""
    values: Values = {}
    for table in reversed(tables):
        values = _overridden(values, table.values)
    return Table(values, tables[0].path, tuple(file for table in tables for file in table.files))


def suggestion(word: str, known: Collection[str], plural: str) -> str:
    by_lower_case = {each.lower(): each for each in known}
    if closest := get_close_matches(word.lower(), by_lower_case, 1):
        return f"did you mean {by_lower_case[closest[0]]!r}?"
    return f"the {plural} are {', '.join(map(repr, known))}"


def error_at(file: File, extent: Extent, message: str, note: str | None = None) -> EditionError:
    """In the form of the compiler's own diagnostics."""
    number = file.text.count("\n", 0, extent.start) + 1
    before = file.text[: extent.start].rpartition("\n")[2]
    rest = file.text[extent.start :].partition("\n")[0][:_CONTEXT]
    shown_before = before[-_CONTEXT:]
    underline = "^".ljust(min(extent.end - extent.start, len(rest)), "~")
    lines = [
        f"{file.name}:{number}:{len(before) + 1}: error: {message}",
        f"{number:>5} | {shown_before}{rest}".rstrip(),
        f"{'':>5} | {' ' * len(shown_before)}{underline}",
    ]
    if note:
        lines.append(f"  note: {note}")
    return LocatedError("\n".join(map(_printable, lines)))


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else " " for character in line)


def _within_string(text: str, string: Extent, offset: int, length: int) -> Extent:
    start = offset_in_string(text, string.start, offset)
    end = offset_in_string(text, string.start, offset + length)
    return Extent(min(start, string.end - 1), min(end, string.end))


def _overridden(inherited: Values, own: Values) -> Values:
    values = dict(inherited)
    for key, value in own.items():
        old = inherited.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            values[key] = _overridden(old, value)
        elif isinstance(old, dict) and value is False:
            del values[key]
        else:
            values[key] = value
    return values


@lru_cache
def _parse(file: File) -> Values:
    too_deep = "the values are nested too deeply"
    try:
        values = tomllib.loads(file.text)
    except RecursionError:
        raise error_at(file, Extent(0, 0), too_deep) from None
    except ValueError as error:
        raise _syntax_error(file, str(error)) from None
    if not _nests_within(values, _DEEPEST_NESTING):
        raise error_at(file, Extent(0, 0), too_deep)
    return values


def _nests_within(value: object, levels: int) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    return not isinstance(value, list) or levels > 0 and all(_nests_within(item, levels - 1) for item in value)


def _syntax_error(file: File, complaint: str) -> EditionError:
    problem, _, place = complaint.partition(" (at ")
    start = len(file.text.rstrip())
    if numbers := re.match(r"line (\d+), column (\d+)", place):
        lines_before = file.text.split("\n")[: int(numbers[1]) - 1]
        start = sum(len(line) + 1 for line in lines_before) + int(numbers[2]) - 1
    if problem.startswith("Cannot overwrite"):
        return error_at(file, Extent(start, start), "this key is given twice")
    if not (found := file.text[start : start + 1]).isascii():
        message = f"unexpected character U+{ord(found):04X}"
        return error_at(file, Extent(start, start), message, "it may have been pasted from a PDF: type the line again")
    note = 'a line looks like key = "text"; a key that is not a word stands in quotes too'
    return error_at(file, Extent(start, start), problem[:1].lower() + problem[1:], note)
