"""Who handed in what: the subfolders and archives of the class's folder, each under its student's name."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from conformance.grading.archives import archive_suffix, is_litter

_LONGEST_LABEL = 60
_DIGEST_LETTERS = 10


class Submission(NamedTuple):
    name: str
    path: Path | None
    """None for a student on the roster who handed in nothing."""
    label: str
    """The name as it is safe in a file's name and a link. No two submissions have one label, whatever their case."""
    remarks: Sequence[str] = ()


class Intake(NamedTuple):
    submissions: list[Submission]
    ignored: list[str]
    """The files that are neither a folder nor an archive."""


def find_submissions(folder: Path, roster: Sequence[str] | None = None, ours: Collection[Path] = ()) -> Intake:
    """`ours` are the instructor's own folders, such as the one for the results, which may lie among the students'."""
    paths = []
    ignored = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or is_litter(path.name) or Path(os.path.realpath(path)) in ours:
            continue
        if os.path.isdir(path) or archive_suffix(path.name):
            paths.append(path)
        else:
            ignored.append(readable(path.name))

    handed_in = Counter(map(_student, paths))
    expected = dict.fromkeys(map(readable, roster or ()))
    named: list[tuple[str, Path | None, list[str]]] = []
    for path in paths:
        name = _student(path)
        remarks = []
        if roster is not None and name not in expected:
            remarks.append("not on the roster")
        if handed_in[name] > 1:  # which of them counts is the instructor's decision
            remarks.append(f"one of {handed_in[name]} submissions named {name}")
            name = readable(path.name)
        named.append((name, path, remarks))
    named += [(name, None, []) for name in expected if name not in handed_in]

    spellings = Counter(name.casefold() for name, _, _ in named)
    submissions = [
        Submission(name, path, _label(name, path, spellings[name.casefold()] == 1), remarks)
        for name, path, remarks in named
    ]
    return Intake(sorted(submissions, key=lambda submission: submission.name.casefold()), ignored)


def readable(name: str) -> str:
    """A file's name as one line of text. macOS writes an accent as a character of its own, and a roster does not."""
    text = unicodedata.normalize("NFC", name.encode(errors="surrogateescape").decode(errors="backslashreplace"))
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in text)


def _student(path: Path) -> str:
    suffix = "" if os.path.isdir(path) else archive_suffix(path.name)
    return readable(path.name[: len(path.name) - len(suffix)])


def _label(name: str, path: Path | None, is_unique: bool) -> str:
    plain = re.sub(r"^\W|[^\w.-]", "_", name)[:_LONGEST_LABEL]
    if plain == name and is_unique:
        return name
    digest = hashlib.sha256(os.fsencode(path.name) if path else name.encode()).hexdigest()
    return f"{plain.encode()[: 2 * _LONGEST_LABEL].decode(errors='ignore')}+{digest[:_DIGEST_LETTERS]}"
