"""The text of --help."""

import textwrap
from collections.abc import Iterable

from toolkit.commands import COMMANDS
from toolkit.commands.arguments import Command, Option

_WIDTH = 100
_HELP_COLUMN = 26


def overview() -> str:
    return _sections(
        "usage: toolkit COMMAND [ARGUMENTS]",
        "Compilers for PCL, Llama, Tony, C-minus and JFTT, to x86-64, LLVM and the JFTT machine.",
        _table("commands", COMMANDS.items()),
        _table("options", [("-h, --help", "show this help, or a command's"), ("--version", "show the version")]),
        _examples(["toolkit run hello.pcl", "toolkit compile -O sort.tony -o sort", "toolkit compile --help"]),
        "The courses' own commands are installed too: pclc, llamac, tonyc, cminusc and kompilator.\n"
        "Exit status: 0 success, 1 the program is wrong, 2 wrong usage or a missing file or tool, 70 our bug.",
    )


def command_help(name: str, command: Command) -> str:
    rows = [*map(_option_row, command.options), ("-h, --help", "show this help")]
    return _sections(
        f"usage: {name} [OPTIONS] {command.operands}".rstrip(),
        *(textwrap.fill(" ".join(text.split()), _WIDTH) for text in command.description.split("\n\n")),
        _table("options", rows),
        _examples(command.examples),
    )


def _option_row(option: Option) -> tuple[str, str]:
    text = option.help + (f": {', '.join(option.choices)}" if option.choices else "")
    if option.default is not None:
        text += f" (default: {option.default})"
    return f"{', '.join(option.flags.split())} {option.value}".rstrip(), text


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"{title}:"]
    for name, text in rows:
        first = f"  {name} ".ljust(_HELP_COLUMN)
        rest = " " * _HELP_COLUMN
        lines += textwrap.wrap(text, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
    return "\n".join(lines)


def _examples(examples: Iterable[str]) -> str:
    return "\n  ".join(["examples:", *examples])


def _sections(*sections: str) -> str:
    return "\n\n".join(sections) + "\n"
