"""The sources that `fuzz --mutate` damages, where no generator makes them: the user's, or a plug-in's own."""

import json
import os
import sys
from collections.abc import Collection, Sequence
from importlib.metadata import EntryPoint
from pathlib import Path
from urllib.parse import unquote, urlsplit

from toolkit import registry
from toolkit.errors import UsageError, explain

_LARGEST_ORIGINAL = 1 << 20


def named_originals(places: Sequence[str], extensions: Collection[str]) -> list[bytes]:
    """These files, and the language's sources at any depth in these folders."""
    paths = []
    for place in places:
        found = _sources_under(Path(place), extensions) if os.path.isdir(place) else [Path(place)]
        if not found:
            raise UsageError(f"no {' or '.join(extensions)} file in '{place}'")
        paths += found
    return [_read(path) for path in paths]


def plugin_originals(language: str, extensions: Collection[str]) -> list[bytes]:
    """The sources in the plug-in's package; failing that, in the folder from which it was installed."""
    point = registry.FRONTENDS.plugins()[language]
    package = sys.modules[point.module.partition(".")[0]]
    for folder in [*getattr(package, "__path__", ()), *_installed_from(point)]:
        if paths := _sources_under(Path(folder), extensions):
            return [_read(path) for path in paths]
    raise UsageError(f"'{language}' comes with no programs to damage; name some, or a suite folder, after --mutate")


def _installed_from(point: EntryPoint) -> list[str]:
    """The local folder, if any, that the installer has recorded (PEP 610)."""
    record = point.dist.read_text("direct_url.json") if point.dist else None
    try:
        url = urlsplit(json.loads(record or "")["url"])
    except (ValueError, KeyError, TypeError):
        return []
    return [unquote(url.path)] if url.scheme == "file" else []


def _sources_under(top: Path, extensions: Collection[str]) -> list[Path]:
    paths = []
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        paths += [Path(folder, name) for name in names if os.path.splitext(name)[1] in extensions]
    return sorted(path for path in paths if path.is_file())


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            text = file.read(_LARGEST_ORIGINAL + 1)
    except OSError as error:
        raise UsageError(f"cannot read '{path}': {explain(error)}") from None
    if len(text) > _LARGEST_ORIGINAL:
        raise UsageError(f"'{path}' is too large to damage: the limit is {_LARGEST_ORIGINAL >> 20} MiB")
    return text
