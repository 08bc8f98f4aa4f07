"""How someone else's compiler is called, and how what it writes becomes a program that runs."""

from collections.abc import Sequence
from pathlib import Path
from shlex import quote
from typing import NamedTuple

STANDARD_OUTPUT = "-"


class CommandError(Exception):
    """The recipe cannot be that of a compiler."""


class Recipe(NamedTuple):
    """Source, to product (`compiler`), to program (`link`), to output (`run`). docs/your-compiler.md has examples."""

    compiler: str
    stdin: bool = False
    """The source is given on standard input."""
    product: str | None = None
    """The name of the file that the compiler writes, or STANDARD_OUTPUT."""
    link: Sequence[str] = ()
    """The commands that turn {product} into {out}, in order."""
    run: str | None = None
    """The command that runs {out}, if that is no executable."""
    copy: Sequence[str] = ()
    """The files and folders that the compiler expects in its current folder."""
    ignore_status: bool = False
    """The compiler's exit status does not say whether it accepted the program."""
    folder: Path = Path()
    """What the paths in the recipe are relative to."""


def course_recipe(language: str, program: str, folder: Path = Path()) -> Recipe:
    """How the language's course calls the executable `program`, which is a path such as ./pclc, relative to `folder`.

    JFTT names both files. PCL, Tony and Llama name only the source; C-minus has no rule, and is called like them.
    """
    operands = "{src} {out}" if language == "jftt" else "{src}"
    return Recipe(f"{quote(program)} {operands}", folder=folder)


def course_demands_status(language: str) -> bool:
    """Whether the compiler's exit status must tell acceptance from refusal. Two course texts do not ask for that."""
    return language not in ("jftt", "cminus")
