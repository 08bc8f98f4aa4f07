"""Finding the library that a compiler looked for in its current folder, which is a scratch folder and not its own."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from conformance.workspace import is_inside

_MISSING = re.compile(
    r"no such file|not found|nosuchfile|(cannot|can't|could not|couldn't|unable to|failed to) (find|open|access|read)"
    r"|does not exist|nie ma takiego pliku",
    re.IGNORECASE,
)
_PATH = re.compile(r"[\w./+-]+")
# Not any file that it names: out.s beside the compiler is left from another program, and must not pass for this one's.
_SUPPORT_FILE = re.compile(
    r"\.(a|so|jar|sh|py|h|inc|lark|g4)$|lib|runtime|std|builtin|prelude|helper|header|template|grammar|^bin/|^_?build/",
    re.IGNORECASE,
)


def files_asked_for(printed: str, home: Path) -> set[Path]:
    """The libraries and helper programs in `home` that the compiler says it did not find, relative to `home`."""
    found = set()
    for line in filter(_MISSING.search, printed.splitlines()):
        for name in _relative_paths(line):
            path = home / name
            is_helper = name.name != "a.out" and os.access(path, os.X_OK)
            if os.path.isfile(path) and is_inside(path, home) and (_SUPPORT_FILE.search(str(name)) or is_helper):
                found.add(name)
    return found


def _relative_paths(line: str) -> Iterator[Path]:
    for word in _PATH.findall(line):
        if word.startswith("-l"):  # the linker's way to name a library
            yield from (Path(folder, f"lib{word[2:]}.a") for folder in (".", "lib", "runtime") if "/" not in word)
        elif not word.startswith("/") and ".." not in word and ("." in word or "/" in word):
            yield Path(word.rstrip("."))
