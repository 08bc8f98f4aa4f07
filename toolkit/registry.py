"""Finding frontends and backends, and importing only the ones in use.

Other packages join through the entry-point groups `toolkit.frontends` and `toolkit.backends`. Reading entry points
takes about as long as a whole compilation, so they are read only for a name or an extension that is not one of ours.
"""

from __future__ import annotations

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from backends.interface import Backend
from frontends.common.frontend import Frontend
from toolkit.errors import UsageError, describe, unknown

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Part = TypeVar("Part", Frontend[Any], Backend)

INTERPRETER = "interp"
EXTENSIONS = {
    ".pcl": "pcl",
    ".lla": "llama",
    ".tony": "tony",
    ".cm": "cminus",
    ".c-": "cminus",
    ".cminus": "cminus",
    ".imp": "jftt",
    ".ir": "ir",
}


class BrokenPlugin(UsageError):
    """An installed plug-in cannot be loaded."""


class Registry(Generic[Part]):
    def __init__(self, noun: str, group: str, base: type[Part], export: str, packages: dict[str, str]) -> None:
        self.noun = noun
        self.group = group  # of entry points
        self.export = export  # the name under which a package offers its part
        self.packages = packages  # ours, by name
        self.base: type[Part] = base

    def names(self) -> list[str]:
        return [*self.packages, *self.plugins()]

    def plugins(self) -> dict[str, EntryPoint]:
        """The entry points by name. None can take the place of one of ours."""
        from importlib.metadata import distributions

        found: dict[str, EntryPoint] = {}
        for distribution in distributions():
            try:
                points = distribution.entry_points.select(group=self.group)
            except (TypeError, ValueError):  # some package's metadata is damaged; the others still count
                continue
            for point in points:
                found.setdefault(point.name, point)
        return {name: found[name] for name in sorted(found) if name not in self.packages}

    def load(self, name: str) -> Part:
        if name not in self.packages:
            return self._load_plugin(name)
        part: Part = getattr(import_module(self.packages[name]), self.export)
        return part

    def load_plugins(self) -> tuple[dict[str, Part], list[BrokenPlugin]]:
        """The plug-ins that load, and what is wrong with the rest."""
        parts = {}
        problems = []
        for name in self.plugins():
            try:
                parts[name] = self.load(name)
            except BrokenPlugin as problem:
                problems.append(problem)
        return parts, problems

    def _load_plugin(self, name: str) -> Part:
        point = self.plugins().get(name)
        if point is None:
            raise unknown(self.noun, name, self.names())
        try:
            part = point.load()
            if not isinstance(part, self.base):
                raise TypeError(f"{point.value} is not an instance of {self.base.__name__}")
            _check_attributes(part, name)
        except (Exception, SystemExit) as error:
            package = point.dist.name if point.dist else point.value
            raise BrokenPlugin(
                f"the {self.noun} '{name}' from the package '{package}' is broken ({describe(error)});"
                " reinstall or remove that package"
            ) from error
        return part


def _check_attributes(part: Frontend[Any] | Backend, name: str) -> None:
    if part.name != name:
        raise ValueError(f"it calls itself '{part.name}'")
    if isinstance(part, Frontend) and not (part.title and all(e[0] == "." and e[1:] for e in part.extensions)):
        raise ValueError("it needs a title, and a tuple of extensions that each start with a dot")


FRONTENDS: Registry[Frontend[Any]] = Registry(
    "language",
    "toolkit.frontends",
    Frontend,  # type: ignore[type-abstract]
    "FRONTEND",
    {name: f"frontends.{name}" for name in ("pcl", "llama", "tony", "cminus", "jftt")} | {"ir": "frontends.quads"},
)
BACKENDS = Registry(
    "target",
    "toolkit.backends",
    Backend,
    "BACKEND",
    {"x86-64": "backends.x86_64", "llvm": "backends.llvm", "vm": "backends.vm"},
)


def all_extensions() -> tuple[dict[str, str], list[BrokenPlugin]]:
    """The language of each extension, plug-ins' too, and the plug-ins that could not say."""
    plugins, problems = FRONTENDS.load_plugins()
    theirs = {extension.lower(): name for name in reversed(plugins) for extension in plugins[name].extensions}
    return theirs | EXTENSIONS, problems


def language_of(path: str) -> str:
    """The language that a file's extension stands for."""
    extension = os.path.splitext(path)[1].lower()
    if extension in EXTENSIONS:
        return EXTENSIONS[extension]
    extensions, problems = all_extensions()
    if extension in extensions:
        return extensions[extension]
    if extension == ".mr":
        raise UsageError(f"'{path}' is named like machine code, not like a source: 'toolkit vm' runs machine code")
    source = "standard input" if path == "-" else f"'{path}' from its extension"
    message = f"cannot tell the language of {source}; give --lang with one of {', '.join(FRONTENDS.names())}"
    raise UsageError("\n  note: ".join([message, *map(str, problems)]))


def default_target(frontend: Frontend[Any]) -> str:
    return frontend.default_target or native_target()


def native_target() -> str:
    return "x86-64" if sys.platform == "linux" and os.uname().machine == "x86_64" else "llvm"
