"""The options that say how someone else's compiler is called, and the toolkit.toml that may hold them instead."""

import os
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from conformance.command import CommandCompiler
from conformance.recipe import CommandError, Recipe
from conformance.settings import FILE_NAME, Preferences, Settings, read_settings
from editions.edition import DEFAULT, Edition
from runtime.vm.machines import machine_of
from toolkit.commands.arguments import Arguments, Option
from toolkit.commands.limits import limits
from toolkit.errors import UsageError

OURS = "toolkit"

RECIPE_OPTIONS = (
    Option("--stdin", "give the compiler the source on its standard input"),
    Option("--product", "the file that the compiler writes: '-' is stdout, {stem} the source's name", "NAME"),
    Option("--link", "a command that turns {product} into {out}; may repeat", "CMD", repeats=True),
    Option("--run", "the command that runs {out}, such as 'lli {out}'", "CMD"),
    Option("--copy", "a file or folder that the compiler expects in its current folder", "PATH", repeats=True),
    Option("--ignore-status", "tell a refusal by the compiler's message and product, not by its exit status"),
)


def apply_settings(arguments: Arguments, options: Sequence[Option]) -> Arguments:
    """The arguments, completed by the toolkit.toml of the compilers that they name. `options` are the command's.

    Without --compiler, a toolkit.toml here that names a compiler stands for `--compiler .`. The command line wins.
    """
    completed = Arguments(**vars(arguments))
    if not arguments.compiler and (here := _settings(Path())) and here.recipe.compiler:
        completed.compiler = ["."]
    wishes = [settings.preferences for settings in map(_settings_for, completed.compiler) if settings]
    for option in options:
        if option.key not in Preferences._fields or getattr(arguments, option.key) != option.when_absent():
            continue
        values = [value for preferences in wishes if (value := getattr(preferences, option.key))]
        if any(value != values[0] for value in values):
            raise UsageError(f"the compilers' {FILE_NAME} files differ in '{option.key}'; choose with --{option.key}")
        if values:
            setattr(completed, option.key, _as_argument(option, values[0]))
    return completed


def command_compilers(arguments: Arguments, edition: Edition = DEFAULT) -> dict[str, CommandCompiler]:
    """The compiler for each value of --compiler but OURS. The arguments come from `apply_settings`."""
    commands = [command for command in arguments.compiler if command != OURS]
    if not commands and (words := recipe_words(arguments)):
        raise UsageError(f"{words[0]} is for someone else's compiler: name it with --compiler, or in a {FILE_NAME}")
    return {command: _compiler(command, arguments, edition) for command in commands}


def check_machine(edition: Edition, recipes: Iterable[Recipe], stage: str) -> None:
    """Someone else's JFTT code runs on the edition's machine, so a mistake in that must show before any case does."""
    if edition == DEFAULT or stage != "run" or all(recipe.run for recipe in recipes):
        return
    if machine_of(edition) is None:
        advice = "add a [machine] table to it, or test without running: --stage sema"
        raise UsageError(f"the edition '{edition.name}' describes no machine for the compiler's code; {advice}")


def recipe_words(arguments: Arguments) -> list[str]:
    """The options of RECIPE_OPTIONS that were given, for a command that repeats a failure."""
    words = []
    for option in RECIPE_OPTIONS:
        value = getattr(arguments, option.key)
        if option.repeats:
            words += [word for one in value for word in (option.flags, one)]
        elif value:
            words += [option.flags, value] if option.value else [option.flags]
    return words


def _compiler(command: str, arguments: Arguments, edition: Edition) -> CommandCompiler:
    settings = _settings_for(command)
    recipe = settings.recipe if settings else Recipe(command)
    if not _names_settings(command):
        recipe = recipe._replace(compiler=command)
    elif not recipe.compiler:
        raise UsageError(f'{recipe.folder / FILE_NAME} names no compiler; add a line like compiler = "./mycc {{src}}"')
    given = {option.key: value for option in RECIPE_OPTIONS if (value := getattr(arguments, option.key))}
    try:
        compiler = CommandCompiler(recipe._replace(**given), limits(arguments), edition=edition)
    except CommandError as error:
        origin = f"{recipe.folder / FILE_NAME}: " if _names_settings(command) and not given else ""
        raise UsageError(f"{origin}{error}") from None
    if command != ".":
        compiler.name = command
    return compiler


def _names_settings(command: str) -> bool:
    return os.path.isdir(command) or (os.path.basename(command) == FILE_NAME and os.path.isfile(command))


def _settings_for(command: str) -> Settings | None:
    """A folder, or its toolkit.toml, stands for that file. A command is completed by the file here, unless the file
    describes another program."""
    if command == OURS:
        return None
    if _names_settings(command):
        settings = _settings(Path(command) if os.path.isdir(command) else Path(command).parent)
        if settings is None:
            raise UsageError(f"'{command}' is a folder with no {FILE_NAME}; give a command, as in './mycc {{src}}'")
        return settings
    here = _settings(Path())
    if here and (not here.recipe.compiler or _program(here.recipe.compiler) == _program(command)):
        return here
    return None


def _program(command: str) -> list[str]:
    """The words of a command without its options and operands, such as python3 and mycc.py."""
    try:
        return [word for word in shlex.split(command) if not word.startswith("-") and "{" not in word]
    except ValueError:
        return [command]


def _settings(folder: Path) -> Settings | None:
    try:
        return read_settings(folder)
    except CommandError as error:
        raise UsageError(str(error)) from None


def _as_argument(option: Option, value: bool | str | Sequence[str]) -> object:
    """What the option would hold if the value had been given on the command line."""
    if isinstance(value, bool):
        return value
    texts = [value] if isinstance(value, str) else list(value)
    try:
        if option.choices and not set(texts) <= set(option.choices):
            raise ValueError(f"one of {', '.join(option.choices)}")
        return [option.convert(text) for text in texts] if option.repeats else option.convert(",".join(texts))
    except ValueError as expected:
        raise UsageError(f"{FILE_NAME}: '{option.key}' takes {expected}, not {','.join(texts)!r}") from None
