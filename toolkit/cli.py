"""The entry points of the command line: choosing the command, and turning whatever goes wrong into a message.

This module imports little before `_run_process` is ready for Ctrl-C.
"""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module

from editions.errors import EditionError, LocatedError
from toolkit import __version__
from toolkit.commands import COMMANDS
from toolkit.errors import EXIT_INTERNAL, EXIT_KILLED_BY, EXIT_USAGE, InternalError, UsageError, describe, explain

TYPE_CHECKING = False  # `typing` takes milliseconds to load
if TYPE_CHECKING:
    from toolkit.commands.arguments import Command

_CLOSED_PIPE = 13  # SIGPIPE, for which Windows has no name
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def main() -> int:
    return _run_process("toolkit")


def pclc() -> int:
    return _run_process("pclc")


def llamac() -> int:
    return _run_process("llamac")


def tonyc() -> int:
    return _run_process("tonyc")


def cminusc() -> int:
    return _run_process("cminusc")


def kompilator() -> int:
    return _run_process("kompilator")


def execute(words: list[str], program: str = "toolkit") -> int:
    """Carry out one command line in this process, and give its exit status."""
    try:
        status = _dispatch(program, words)
        sys.stdout.flush()
    except BrokenPipeError:
        return EXIT_KILLED_BY + _CLOSED_PIPE
    except Exception as error:
        return _report(program, error)
    return status


def _dispatch(program: str, words: list[str]) -> int:
    from toolkit.files import write_stdout

    if words[:1] == ["--version"]:
        write_stdout(f"toolkit {__version__}\n")
        return 0
    if program != "toolkit":
        from toolkit.commands.courses import course_command

        return _run_command(program, course_command(program), words)
    if not words or words[0] in ("-h", "--help") or words == ["help"]:
        from toolkit.commands.help import overview

        if not words:
            sys.stderr.write(overview())
            return EXIT_USAGE
        write_stdout(overview())
        return 0
    if words[0] == "help":
        words = [words[1], "--help"]
    return _run_command(f"toolkit {words[0]}", _load_command(words[0]), words[1:])


def _load_command(name: str) -> Command:
    from toolkit.commands.arguments import suggestion

    if name not in COMMANDS:
        raise UsageError(f"unknown command '{name}'{suggestion(name, list(COMMANDS))} (see --help)")
    if name in ("test", "fuzz", "grade"):
        from toolkit.host import require_posix

        require_posix(name)
    command: Command = import_module(f"toolkit.commands.{name}").COMMAND
    return command


def _run_command(name: str, command: Command, words: list[str]) -> int:
    from toolkit.commands.arguments import parse
    from toolkit.files import write_stdout

    try:
        arguments = parse(command, words)
    except UsageError as error:
        raise UsageError(f"{error} (see '{name} --help')") from None
    if arguments is None:
        from toolkit.commands.help import command_help

        write_stdout(command_help(name, command))
        return 0
    return command.run(arguments)


def _report(program: str, error: Exception) -> int:
    if os.environ.get("TOOLKIT_TRACEBACK"):
        sys.excepthook(type(error), error, error.__traceback__)
    status = EXIT_USAGE
    if isinstance(error, MemoryError):
        message = "error: out of memory"
    elif isinstance(error, OSError):
        message = f"error: '{error.filename}': {explain(error)}" if error.filename else f"error: {explain(error)}"
    elif isinstance(error, UsageError | EditionError):
        message = f"error: {error}"
    else:
        bug = error if isinstance(error, InternalError) else InternalError("command line", describe(error))
        status = EXIT_INTERNAL
        message = f"{bug}\nThis is our bug; please report it. TOOLKIT_TRACEBACK=1 shows where."
    message = str(error) if isinstance(error, LocatedError) else f"{program}: {message}"
    with suppress(OSError):
        print("\n".join(map(_printable, message.split("\n"))), file=sys.stderr, flush=True)
    return status


def _printable(line: str) -> str:
    try:
        from frontends.common.diagnostics import printable
    except Exception:  # that import may be the very thing that went wrong
        return line.encode("unicode_escape").decode()
    return printable(line)


def _run_process(program: str) -> int:
    """Run as the whole process. A signal unwinds the stack, so that temporary files go, and then takes effect."""
    received = 0
    try:
        gc.disable()  # the commands that run for long turn it on again
        _open_closed_streams()
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, _interrupt)
        status = execute(sys.argv[1:], program)
    except KeyboardInterrupt as interrupt:
        received = interrupt.args[0] if interrupt.args else signal.SIGINT
        status = EXIT_KILLED_BY + received
    if sys.getprofile() or sys.gettrace():
        return status  # a profiler writes its results on the way out
    atexit._run_exitfuncs()  # `os._exit` would skip them, and Python has no public way to run them
    if received and sys.platform != "win32":
        signal.signal(received, signal.SIG_DFL)
        os.kill(os.getpid(), received)
    os._exit(status)  # freeing every object one by one would add a tenth to the time


def _interrupt(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the cleaning up short
    raise KeyboardInterrupt(number)


def _open_closed_streams() -> None:
    """After `>&-`, the next file that we open would become standard output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            stream = open(os.devnull, mode, errors="backslashreplace")  # noqa: SIM115 - it lasts as long as the process
            os.set_inheritable(stream.fileno(), True)
            setattr(sys, name, stream)
