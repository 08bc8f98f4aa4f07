"""The entry points of the command line: choosing the command, and turning whatever goes wrong into a message.

This module imports next to nothing before `_run_process` is ready for Ctrl-C.
"""

import _signal  # type: ignore[import-not-found,unused-ignore]  # `signal` spends a millisecond on its enums
import atexit
import gc
import os
import sys

from toolkit import __version__
from toolkit.commands import COMMANDS
from toolkit.errors import EXIT_INTERNAL, EXIT_USAGE, InternalError, UsageError, describe

_KILLED_BY = 128  # plus the signal's number, as a shell reports it
_CLOSED_PIPE = 13  # SIGPIPE, for which Windows has no name
_ENDING_SIGNALS = [getattr(_signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(_signal, name)]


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
        return _KILLED_BY + _CLOSED_PIPE
    except Exception as error:
        return _report(program, error)
    return status


def _dispatch(program: str, words: list[str]) -> int:
    from toolkit.commands import arguments
    from toolkit.files import write_stdout

    if words[:1] == ["--version"]:
        write_stdout(f"toolkit {__version__}\n")
        return 0
    if program != "toolkit":
        from toolkit.commands.courses import course_command

        name, command = program, course_command(program)
    elif not words or words[0] in ("-h", "--help") or words == ["help"]:
        from toolkit.commands.help import overview

        (write_stdout if words else sys.stderr.write)(overview())
        return 0 if words else EXIT_USAGE
    else:
        chosen, *words = [words[1], "--help"] if words[0] == "help" else words
        if chosen not in COMMANDS:
            raise UsageError(f"unknown command '{chosen}'{arguments.suggestion(chosen, list(COMMANDS))} (see --help)")
        if chosen in ("test", "fuzz"):
            from toolkit.host import require_posix

            require_posix(chosen)
        name, command = f"toolkit {chosen}", __import__(f"toolkit.commands.{chosen}", fromlist=["COMMAND"]).COMMAND
    try:
        parsed = arguments.parse(command, words)
    except UsageError as error:
        raise UsageError(f"{error} (see '{name} --help')") from None
    if parsed is None:
        from toolkit.commands.help import command_help

        write_stdout(command_help(name, command))
        return 0
    return command.run(parsed)


def _report(program: str, error: Exception) -> int:
    from frontends.common.diagnostics import printable
    from toolkit.files import explain

    if os.environ.get("TOOLKIT_TRACEBACK"):
        sys.excepthook(type(error), error, error.__traceback__)
    status, message = EXIT_USAGE, f"error: {error}"
    if isinstance(error, MemoryError):
        message = "error: out of memory"
    elif isinstance(error, OSError):
        message = f"error: '{error.filename}': {explain(error)}" if error.filename else f"error: {explain(error)}"
    elif not isinstance(error, UsageError):
        bug = error if isinstance(error, InternalError) else InternalError("command line", describe(error))
        status, message = EXIT_INTERNAL, f"{bug}\nThis is our bug; please report it. TOOLKIT_TRACEBACK=1 shows where."
    try:  # noqa: SIM105 - contextlib stays off the start-up path
        print(f"{program}:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)
    except OSError:
        pass
    return status


def _run_process(program: str) -> int:
    """Run as the whole process. A signal unwinds the stack, so that temporary files go, and then takes effect."""
    signal = 0
    try:
        gc.disable()  # the commands that run for long turn it on again
        _open_closed_streams()
        for number in _ENDING_SIGNALS:
            if _signal.getsignal(number) != _signal.SIG_IGN:
                _signal.signal(number, _interrupt)
        status = execute(sys.argv[1:], program)
    except KeyboardInterrupt as interrupt:
        signal = interrupt.args[0] if interrupt.args else _signal.SIGINT
        status = _KILLED_BY + signal
    if sys.getprofile() or sys.gettrace():
        return status  # a profiler writes its results on the way out
    atexit._run_exitfuncs()
    if signal and sys.platform != "win32":
        _signal.signal(signal, _signal.SIG_DFL)
        os.kill(os.getpid(), signal)
    os._exit(status)  # freeing every object one by one would add a tenth to the time


def _interrupt(signal: int, frame: object) -> None:
    _signal.signal(signal, _signal.SIG_IGN)  # a second one must not cut the cleaning up short
    raise KeyboardInterrupt(signal)


def _open_closed_streams() -> None:
    """After `>&-`, the next file that we open would become standard output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            stream = open(os.devnull, mode, errors="backslashreplace")  # noqa: SIM115 - it lasts as long as the process
            os.set_inheritable(stream.fileno(), True)
            setattr(sys, name, stream)
