"""Finds an edition by its year or its path, and reads it with the editions that it starts from."""

import os
import re

from editions.edition import DEFAULT, YEARS, Edition, File
from editions.errors import EditionError
from editions.language_table import LANGUAGE_KEYS, read_language
from editions.tables import Table, merge, top_table

_LARGEST_FILE = 256 * 1024
_LONGEST_CHAIN = 50  # Of editions that start from one another.


def find_edition(name: str, folder: str = "") -> Edition:
    """`name` is a year, or the path of a file, which is relative to `folder`."""
    if name == DEFAULT.name:
        return DEFAULT
    path = _path_of(name, folder)
    files = _chain(path)
    language = read_language(merge([top_table(file).table("language") for file in files]))
    return Edition(name if name in YEARS else path, language, files)


def edition_named_in(table: Table, key: str) -> Edition:
    """The edition whose year or path a key of another TOML file gives."""
    path = _path_named_in(table, key)
    name = str(table.values[key])
    return find_edition(name if name in YEARS else path)


def machine_table(edition: Edition) -> Table | None:
    """The [machine] table, or None if the edition has no machine.

    A file's own table changes the inherited one key by key. With `inherit = false` in it, it replaces that one, and
    `machine = false` at the top of a file leaves the edition without a machine.
    """
    tables = []
    for file in edition.files or _chain(_path_of(edition.name, "")):
        top = top_table(file)
        if top.values.get("machine") is False:
            break
        if "machine" not in top.values:
            continue
        own = top.table("machine")
        tables.append(own._replace(values={key: value for key, value in own.values.items() if key != "inherit"}))
        if not own.switch("inherit", True):
            break
    return merge(tables) if tables else None


def read_file(path: str) -> File:
    if not os.path.isfile(path):  # Reading a FIFO would block.
        problem = "it is not an ordinary file" if os.path.exists(path) else "there is no such file"
        raise EditionError(f"cannot read {path!r}: {problem}")
    try:
        with open(path, "rb") as stream:
            content = stream.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise EditionError(f"cannot read {path!r}: {error.strerror}") from None
    if len(content) > _LARGEST_FILE:
        raise EditionError(f"cannot read {path!r}: it is larger than {_LARGEST_FILE // 1024} KB")
    # Only a comment can have a byte that is not UTF-8 and still mean something, so such bytes are let through.
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    return File(path, re.sub("\r\r\n|\r\n|\r", "\n", content.decode(encoding, "replace")).removesuffix("\x1a"))


def _path_of(name: str, folder: str) -> str:
    if name in YEARS:
        return os.path.join(os.path.dirname(__file__), f"{name}.toml")
    path = os.path.join(folder, name)
    if not name.lower().endswith(".toml") and not os.path.isfile(path):
        raise EditionError(f"unknown edition {name!r}; {_advice_on_name(name, path)}")
    return path


def _advice_on_name(name: str, path: str) -> str:
    if os.path.isfile(f"{path}.toml"):
        return f"did you mean '{name}.toml'?"
    first_year = re.split("[-/]", name)[0]
    if first_year in YEARS:
        return f"an academic year is named by its first half: give {first_year}"
    return f"give {', '.join(YEARS)}, or a FILE.toml that describes one, as docs/this-years-edition.md shows"


def _path_named_in(table: Table, key: str) -> str:
    name = table.values[key]
    if not isinstance(name, str | int) or isinstance(name, bool):
        raise table.error(key, f"{key!r} takes a year, or the path of a file in quotes")
    try:
        path = _path_of(str(name), os.path.dirname(table.files[0].name))
        read_file(path)
    except EditionError as error:
        raise table.error(key, str(error)) from None
    return path


def _chain(path: str) -> tuple[File, ...]:
    """The file at `path`, the one that it starts from, and so on."""
    files: list[File] = []
    while True:
        files.append(read_file(path))
        top = top_table(files[-1])
        _refuse_keys_without_header(top)
        top.refuse_unknown_keys(("from", "language", "machine"))
        if "from" not in top.values:
            return tuple(files)
        path = _path_named_in(top, "from")
        if any(os.path.samefile(path, file.name) for file in files):
            circle = " -> ".join([*(file.name for file in files), path])
            raise top.error("from", "the editions start from one another in a circle", circle)
        if len(files) == _LONGEST_CHAIN:
            raise top.error("from", f"more than {_LONGEST_CHAIN} editions start from one another")


def _refuse_keys_without_header(top: Table) -> None:
    for key in top.values:
        if key == "spelling":
            raise top.key_error(key, f"unknown key {key!r}", "its header is [language.spelling]")
        if key in LANGUAGE_KEYS:
            raise top.key_error(key, f"unknown key {key!r}", "a key of the language follows a line [language]")
