"""Running a compiled program on the targets that we carry out ourselves: the interpreter and the VM."""

from __future__ import annotations

import gc
import io
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, cast

from toolkit import registry
from toolkit.deep_stack import with_deep_stack
from toolkit.driver import Driver
from toolkit.errors import UsageError

if TYPE_CHECKING:
    from runtime.vm.reader import MachineProgram
    from runtime.vm.simulator import Failure


class Ending(NamedTuple):
    status: int
    error: bytes = b""  # for standard error
    cost: int | None = None


Simulation = Callable[[BinaryIO, BinaryIO], Ending]


def simulation(driver: Driver, prompt: BinaryIO | None = None) -> Simulation:
    """Compile, and give a function that runs the program from an input stream to an output stream."""
    if driver.target == registry.INTERPRETER:
        return _interpretation(driver)
    if driver.target != "vm":
        raise UsageError(f"the toolkit cannot run code for the target '{driver.target}'")
    code = machine_code(driver)
    return lambda stdin, stdout: _run_machine(code, driver, stdin, stdout, prompt)


def machine_code(driver: Driver) -> MachineProgram:
    from runtime.vm.machines import machine_of
    from runtime.vm.reader import read_code

    text = driver.generate().text
    machine = machine_of(driver.settings.edition)
    assert machine is not None, "there would be no code"
    return driver.step("load code", lambda: read_code(text, machine))


def _interpretation(driver: Driver) -> Simulation:
    from ir.interpreter import interpret

    # With nothing to change, the module runs as it was lowered: an oracle for the conversion to SSA too.
    module = driver.optimise() if driver.runs_passes or not driver.settings.checks else driver.lower()

    def run(stdin: BinaryIO, stdout: BinaryIO) -> Ending:
        gc.enable()  # the program's own cycles must be collected
        status, error, _ = interpret(module, stdin, stdout, names_callers=not driver.runs_passes)
        return Ending(status & 0xFF, f"{error}\n".encode(errors="surrogateescape") if error else b"")

    return lambda stdin, stdout: with_deep_stack(lambda: run(stdin, stdout))


def _run_machine(
    code: MachineProgram, driver: Driver, stdin: BinaryIO, stdout: BinaryIO, prompt: BinaryIO | None
) -> Ending:
    from runtime.vm.streams import simulate_streams

    output = _ErrorCatcher(stdout, driver.lower().source_name)
    outcome = simulate_streams(code, stdin, cast("BinaryIO", output) if code.text_io else stdout, prompt=prompt)
    if outcome.failure is None:
        output.release()
        return Ending(0, cost=outcome.cost)
    error = output.held or _explain(outcome.failure, code, driver).encode(errors="surrogateescape")
    return Ending(1, error, outcome.cost)


def _explain(failure: Failure, code: MachineProgram, driver: Driver) -> str:
    """What the machine notices, and the code cannot, in the words that the other targets use."""
    from ir import faults
    from runtime.vm import engine
    from runtime.vm.machine import STACK_CELLS

    if failure.reason == engine.OUT_OF_MEMORY:
        has_stack = code.text_io or driver.settings.vm_io == "numbers"
        on_stack = has_stack and failure.culprit is not None and failure.culprit in STACK_CELLS
        fault = faults.STACK_OVERFLOW if on_stack else faults.OUT_OF_MEMORY
    elif failure.reason == engine.NO_INPUT:
        fault = faults.END_OF_INPUT if failure.message.startswith(faults.END_OF_INPUT) else faults.MALFORMED_INPUT
    else:
        return f"machine error: {failure.message}\n"
    # MachineProgram that many lines share has none of its own.
    line = driver.generate().source_lines[failure.instruction.line - 1] or 1
    return f"{driver.lower().source_name}:{line}: runtime error: {fault}\n"


class _ErrorCatcher:
    """The machine has one output, on which a run-time error is the last thing written.

    This stream holds back a line's end that looks like one, so that it can go to standard error as on other targets.
    """

    def __init__(self, stream: BinaryIO, source_name: str) -> None:
        self._stream = stream
        name = source_name.encode(errors="surrogateescape").rpartition(b"\n")[2]  # only one line is held
        self._error = re.compile(re.escape(name) + rb":\d+: runtime error: ")
        self._line = io.BytesIO()
        self.held = b""

    def write(self, byte: bytes) -> None:
        if self.held:
            self.release()
        self._line.write(byte)
        if byte == b"\n":
            self._pass_on()

    def flush(self) -> None:
        self._pass_on()
        self._stream.flush()

    def release(self) -> None:
        self._stream.write(self.held)
        self.held = b""

    def _pass_on(self) -> None:
        line = self._line.getvalue()
        self._line = io.BytesIO()
        if error := self._error.search(line):
            self.held = line[error.start() :]
            line = line[: error.start()]
        self._stream.write(line)
