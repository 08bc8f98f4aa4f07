"""toolkit.toml: the recipe of the compiler beside it, and what its author wants it tested on."""

import os
import re
import tomllib
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from conformance.cases import STAGES
from conformance.recipe import CommandError, Recipe

FILE_NAME = "toolkit.toml"
_LARGEST_FILE = 64 * 1024
_EXAMPLES = {
    "compiler": '"./mycc {src}"',
    "stdin": "true",
    "product": '"{stem}.s"',
    "link": '"gcc {product} -o {out}"',
    "run": '"lli {out}"',
    "copy": '["lib.a"]',
    "ignore_status": "true",
    "lang": '"pcl"',
    "edition": '"2025"',
    "without": '["floats"]',
    "dialect": '"louden"',
    "stage": '"parse"',
    "loose": "true",
}


class SettingsError(CommandError):
    """A toolkit.toml cannot be used. The message starts with its name and, where there is one, the line."""


class Preferences(NamedTuple):
    """What the compiler's author wants it tested on. Whoever grades the compiler ignores these."""

    lang: str | None = None
    without: Sequence[str] = ()
    dialect: str | None = None
    stage: str | None = None
    loose: bool = False
    edition: str | None = None
    """A year, or the path of a file from the current folder."""


class Settings(NamedTuple):
    recipe: Recipe
    """Its `compiler` is empty if the file names none."""
    preferences: Preferences


def read_settings(folder: Path, shown_as: str | None = None) -> Settings | None:
    """The settings in `folder`, or None if it has no toolkit.toml. Messages call the file `shown_as`."""
    path = folder / FILE_NAME
    if not os.path.lexists(path):
        return None
    name = shown_as or str(path)
    text = _read(path, name)
    table = _Table(name, text, _parse(text, name))
    table.refuse_unknown_keys()
    recipe = Recipe(
        compiler=table.string("compiler") or "",
        stdin=table.switch("stdin"),
        product=table.string("product"),
        link=table.strings("link"),
        run=table.string("run"),
        copy=table.strings("copy"),
        ignore_status=table.switch("ignore_status"),
        folder=folder,
    )
    preferences = Preferences(
        lang=table.string("lang"),
        without=[part for parts in table.strings("without") for part in parts.replace(",", " ").split()],
        dialect=table.string("dialect"),
        stage=table.string("stage", STAGES),
        loose=table.switch("loose"),
        edition=_edition(table, folder),
    )
    return Settings(recipe, preferences)


def _read(path: Path, name: str) -> str:
    """The file may be a stranger's: a link could show us a file of the grader's, and a FIFO would block."""
    if not os.path.isfile(path) or not path.resolve().is_relative_to(path.parent.resolve()):
        raise SettingsError(f"{name}: this must be an ordinary file, and no link out of its folder")
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise SettingsError(f"{name}: the file is larger than {_LARGEST_FILE // 1024} KB")
        return content.decode("utf-8-sig")
    except OSError as error:
        raise SettingsError(f"{name}: cannot read it: {error.strerror}") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{name}: the file is not in UTF-8") from None


def _parse(text: str, name: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise SettingsError(f"{name}: the values are nested too deeply") from None
    except ValueError as error:
        problem, _, place = str(error).partition(" (at ")
        located = re.match(r"line (\d+)", place)
        line = int(located[1]) if located else text.rstrip().count("\n") + 1
        key = text.split("\n")[line - 1].partition("=")[0].strip()
        if problem.startswith("Cannot overwrite"):
            raise SettingsError(
                f'{name}:{line}: this key is given twice; several values go in a list: ["a", "b"]'
            ) from None
        key = key if key in _EXAMPLES else "compiler"
        advice = f"a line looks like {key} = {_EXAMPLES[key]}"
        raise SettingsError(f"{name}:{line}: {problem[:1].lower()}{problem[1:]}; {advice}") from None


def _edition(table: "_Table", folder: Path) -> str | None:
    value = table.values.get("edition")
    name = str(value) if type(value) is int else table.string("edition")
    return name if name is None or name.isdecimal() else str(folder / name)


class _Table(NamedTuple):
    name: str
    text: str
    values: dict[str, object]

    def refuse_unknown_keys(self) -> None:
        for key, value in self.values.items():
            if isinstance(value, dict):
                raise self._error(key, f"there are no sections such as {key!r}; write each key at the top level")
            if key not in _EXAMPLES:
                closest = get_close_matches(key, _EXAMPLES, 1)
                advice = f"did you mean '{closest[0]}'?" if closest else f"the keys are {', '.join(_EXAMPLES)}"
                raise self._error(key, f"unknown key {key!r}; {advice}")

    def switch(self, key: str) -> bool:
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            raise self._error(key, f"'{key}' takes true or false, without quotes")
        return value

    def string(self, key: str, choices: Collection[str] = ()) -> str | None:
        if key not in self.values:
            return None
        value = self.values[key]
        if not isinstance(value, str) or not value.strip():
            raise self._error(key, f"'{key}' takes text in quotes, as in {key} = {_EXAMPLES[key]}")
        if choices and value not in choices:
            raise self._error(key, f"'{key}' takes one of {', '.join(choices)}, not {value!r}")
        return value

    def strings(self, key: str) -> tuple[str, ...]:
        value = self.values.get(key, [])
        items = value if isinstance(value, list) else [value]
        texts = tuple(item for item in items if isinstance(item, str) and item.strip())
        if len(texts) < len(items):
            raise self._error(key, f"'{key}' takes text in quotes or a list of such, as in {key} = {_EXAMPLES[key]}")
        return texts

    def _error(self, key: str, message: str) -> SettingsError:
        start = re.compile(rf"""\s*\[*\s*["']?{re.escape(key)}["']?\s*[=.\]]""")
        for number, line in enumerate(self.text.split("\n"), 1):
            if start.match(line):
                return SettingsError(f"{self.name}:{number}: {message}")
        return SettingsError(f"{self.name}: {message}")
