"""The debugger's dealings with the terminal: the prompt, the program's input and output, and Ctrl-C."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

from runtime.vm.debugger import Debugger
from runtime.vm.reader import MachineProgram
from runtime.vm.simulator import Conditions, Input, Outcome, outcome_of
from runtime.vm.streams import Port, unlimited_digits
from runtime.vm.timeline import Interrupted, Timeline
from runtime.vm.trace import Say

_PROMPT = "(vm) "


class Session:
    """Ctrl-C must not leave an instruction half done. So it only sets a flag, except while we wait for the user."""

    def __init__(
        self, code: MachineProgram, port: Port, conditions: Conditions, say: Say, report: Callable[[Outcome], None]
    ) -> None:
        self._code = code
        self._port = port
        self._max_cost = conditions.max_cost
        self._say = say
        self._input = Input(self._read)
        self._timeline = Timeline(code.instructions, conditions.setup(self._input.read, port.write, code.machine))
        self._debugger = Debugger(code, self._timeline, say, self._outcome, report)
        self._is_waiting = False

    def run(self) -> Outcome:
        """Obey commands until `quit` or the end of input, and give the run as it then stands."""
        previous = signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            if sys.stdin.isatty():
                self._say("'help' lists the commands.")
            self._debugger.where([])
            with unlimited_digits():
                while not self._debugger.finished:
                    self._take_command()
        finally:
            signal.signal(signal.SIGINT, previous)
        return self._outcome()

    def _take_command(self) -> None:
        try:
            with self._waiting():
                line = _ask()
        except Interrupted:
            self._say("")
            self._say("'quit' leaves the debugger.")
        except EOFError:
            if sys.stdin.isatty():
                self._say("")
            self._debugger.finished = True
        except UnicodeDecodeError:
            self._say("error: that is not text")
        else:
            self._timeline.interrupted = False
            self._debugger.obey(line)

    def _read(self) -> int | None:
        with self._waiting():
            return self._port.read()

    def _outcome(self) -> Outcome:
        return outcome_of(self._code, self._timeline.machine.stop(), self._max_cost, self._input.problem)

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self._is_waiting = True
        try:
            yield
        finally:
            self._is_waiting = False

    def _on_interrupt(self, number: int, frame: object) -> None:
        self._timeline.interrupted = True
        if self._is_waiting:
            self._is_waiting = False
            raise Interrupted


def _ask() -> str:
    """The next command. It is read from the same buffer as the program's input, so that a script can hold both."""
    if sys.stdin.isatty() and sys.stdout.isatty():
        with suppress(ImportError):
            import_module("readline")  # gives `input` editing and a history
        return input(_PROMPT)
    if sys.stdin.isatty():
        print(_PROMPT, end="", file=sys.stderr, flush=True)
    line = sys.stdin.buffer.readline()
    if not line:
        raise EOFError
    return line.decode("utf-8-sig", errors="replace")
