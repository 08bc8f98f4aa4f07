"""Commands described as data, and the parser of their arguments. Setting up argparse takes longer than lexing does."""

import os
from collections.abc import Callable, Sequence
from types import SimpleNamespace

from ir.named_tuple import NamedTuple
from toolkit.errors import UsageError

_MOST_DIGITS = 30  # more than any count needs, and far fewer than `int` refuses


class Arguments(SimpleNamespace):
    """The value of each of a command's options under its key, and the other words as `operands`.

    A command has only the options that it lists. Not declared here are those that `fuzz` alone has, and `lang`, which
    is optional in some commands and required in others.
    """

    operands: list[str]

    # What to compile, and how.
    edition: str | None
    target: str | None
    optimise: bool
    no_optimise: bool
    debug: bool
    no_checks: bool
    strict: bool
    cpu: str
    vm_io: str
    passes: list[str] | None

    # What to show.
    output: str | None
    i: bool
    f: bool
    emit: str | None
    print_after: list[str]
    time: bool
    format: str
    types: bool

    # Running on the VM.
    input: str | None
    max_cost: int | None
    profile: bool
    zero_memory: bool
    trace: bool

    # Testing a compiler.
    compiler: list[str]
    stdin: bool
    product: str | None
    link: list[str]
    run: str | None
    copy: list[str]
    ignore_status: bool
    stage: str
    decisions: list[str] | None
    loose: bool
    k: list[str]
    jobs: int | None
    timeout: float
    max_memory: int
    max_output: float
    without: list[list[str]]
    dialect: str | None
    verbose: bool
    junit: str | None
    save: str | None
    json: str | None

    # Grading a class.
    roster: str | None
    suite: list[str]
    weight: list[tuple[str, float]]
    build: str | None
    build_timeout: float
    max_timeouts: int
    max_size: float
    max_files: int
    show: list[str]
    no_sandbox: bool
    fresh: bool


class Option(NamedTuple):
    flags: str
    """Its spellings, such as "-j --jobs". The last gives the key: `jobs`; `--no-checks` gives `no_checks`."""
    help: str
    value: str = ""
    """What the help calls its value. Without one the option is a switch, False unless given."""
    convert: Callable[[str], object] = str
    """May raise ValueError with what it expected, such as "a whole number"."""
    choices: Sequence[str] = ()
    default: object = None
    repeats: bool = False
    """Collect the values in a list."""

    @property
    def key(self) -> str:
        return self.flags.split()[-1].lstrip("-").replace("-", "_")

    def when_absent(self) -> object:
        if self.repeats:
            return []
        return self.default if self.value else False


class Command(NamedTuple):
    operands: str
    """As the usage line shows them, such as "SOURCE [OUT]" or "[SUITE...]". Their number is checked against this."""
    description: str
    options: Sequence[Option]
    examples: Sequence[str]
    run: Callable[[Arguments], int]


def positive_integer(text: str) -> int:
    if not text.isdecimal() or len(text) > _MOST_DIGITS or not int(text):
        raise ValueError("a whole number above 0")
    return int(text)


def natural_number(text: str) -> int:
    if not text.isdecimal() or len(text) > _MOST_DIGITS:
        raise ValueError("a whole number")
    return int(text)


def positive_number(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal() or not float(text):
        raise ValueError("a number above 0")
    return float(text)


def comma_separated(text: str) -> list[str]:
    return text.replace(",", " ").split()


def parse(command: Command, words: Sequence[str]) -> Arguments | None:
    """Options and operands may come in any order, and `--` ends the options. None means that help was asked for.

    A word that is no option's name but that of an existing file, such as `-odd.pcl`, is an operand.
    """
    options = {flag: option for option in command.options for flag in option.flags.split()}
    values = {option.key: option.when_absent() for option in command.options}
    arguments = Arguments(operands=[], **values)
    remaining = iter(words)
    for word in remaining:
        flag, attached = _split(word, options)
        if word == "--":
            arguments.operands += remaining
        elif word in ("-h", "--help"):
            return None
        elif flag in options:
            option = options[flag]
            if option.value and attached is None:
                attached = next(remaining, None)
            _store(arguments, option, flag, attached)
        elif word == "-" or not word.startswith("-") or os.path.lexists(word):
            arguments.operands.append(word)
        else:
            raise UsageError(f"unknown option '{flag}'{suggestion(flag, list(options))}")
    _count_operands(command.operands.split(), arguments.operands)
    return arguments


def suggestion(word: str, known: Sequence[str]) -> str:
    from difflib import get_close_matches

    closest = get_close_matches(word, known, 1)
    return f"; did you mean '{closest[0]}'?" if closest else ""


def _split(word: str, options: dict[str, Option]) -> tuple[str, str | None]:
    """The flag and value of `--jobs=4` or `-j4`."""
    if word.startswith("--") and "=" in word:
        flag, _, value = word.partition("=")
        return flag, value
    if word not in options and word[:2] in options and options[word[:2]].value and not os.path.lexists(word):
        return word[:2], word[2:]
    return word, None


def _store(arguments: Arguments, option: Option, flag: str, text: str | None) -> None:
    if not option.value:
        if text is not None:
            raise UsageError(f"{flag} takes no value")
        setattr(arguments, option.key, True)
        return
    if text is None:
        raise UsageError(f"{flag} needs a value: {flag} {option.value}")
    if option.choices and text not in option.choices:
        raise UsageError(f"{flag} takes one of {', '.join(option.choices)}, not '{text}'")
    try:
        value = option.convert(text)
    except ValueError as expected:
        raise UsageError(f"{flag} takes {expected}, not '{text}'") from None
    setattr(arguments, option.key, [*getattr(arguments, option.key), value] if option.repeats else value)


def _count_operands(names: list[str], given: list[str]) -> None:
    if len(given) < len(names) and not names[len(given)].startswith("["):
        raise UsageError(f"{names[len(given)].rstrip('.')} is missing")
    if len(given) > len(names) and not (names and "..." in names[-1]):
        raise UsageError(f"unexpected argument '{given[len(names)]}'")
