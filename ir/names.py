"""Distinct names for things whose source names repeat or are missing."""

from collections.abc import Callable, Hashable


class Namer:
    """Names each thing on first sight: `x`, then `x.1`, `x.2`; nameless things are numbered from 1.

    `spell` makes a source name fit the output. Its results must not end in the separator and digits, or be digits.
    """

    def __init__(self, spell: Callable[[str], str] = str, separator: str = ".") -> None:
        self._spell = spell
        self._separator = separator
        self._names: dict[Hashable, str] = {}
        self._counts: dict[str, int] = {}

    def name(self, thing: Hashable, wanted: str) -> str:
        name = self._names.get(thing)
        if name is None:
            stem = self._spell(wanted) if wanted else ""
            count = self._counts.get(stem, 0)
            self._counts[stem] = count + 1
            if not stem:
                name = str(count + 1)
            elif count == 0:
                name = stem
            else:
                name = f"{stem}{self._separator}{count}"
            self._names[thing] = name
        return name
