"""The library's interface: source text in; diagnostics, IR or code out. Import these names from `toolkit`."""

import io
import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from editions.edition import DEFAULT, Edition
from editions.errors import EditionError
from frontends.common.diagnostics import CompileError, printable, render
from frontends.common.source import Source
from runtime.host.scratch import ScratchFolder
from toolkit import host, pass_names, registry, views
from toolkit.driver import CPUS, VM_IO, Driver, Settings
from toolkit.errors import EXIT_WRONG_PROGRAM, UsageError, unknown
from toolkit.errors import InternalError as InternalError
from toolkit.execution import simulation
from toolkit.files import Output, check_destinations, write_outputs

EditionName = int | str | os.PathLike[str] | None  # of JFTT: a year, or the path of a file


class Diagnostic(NamedTuple):
    severity: str  # "error" or "warning"
    stage: str  # "lex", "parse" or "sema"
    line: int  # lines and columns count characters from 1
    column: int
    end_line: int
    end_column: int  # just after the last character
    message: str
    notes: tuple[str, ...]
    text: str  # as the command line prints it, with the source line and the notes


class Run(NamedTuple):
    status: int
    stdout: bytes
    stderr: bytes
    cost: int | None = None  # on the VM


class Analysis:
    """What `check` found."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The errors and warnings, in source order."""
        source = self._driver.source
        return [
            Diagnostic(
                found.severity,
                found.stage,
                *source.position(found.span.start),
                *source.position(found.span.end),
                found.message,
                tuple(note.message for note in found.notes),
                render(found, source),
            )
            for found in self._driver.diagnostics
        ]

    @property
    def ok(self) -> bool:
        return all(diagnostic.severity != "error" for diagnostic in self._driver.diagnostics)

    @property
    def types(self) -> list[tuple[str, str]] | None:
        """Each top-level name with its inferred type, if the language infers types."""
        return self._valid().inferred_types()

    def _valid(self) -> Driver:
        if not self.ok:
            raise CompileError(self._driver.messages())
        return self._driver


class Compilation(Analysis):
    """What `compile` made. Unless it is `ok`, asking for anything but the diagnostics raises `CompileError`."""

    @property
    def target(self) -> str:
        return self._driver.target

    @property
    def ir(self) -> str:
        """The text form of the IR, which the language "ir" compiles."""
        return views.ir_text(self._afresh())

    @property
    def quads(self) -> str:
        """The course listing."""
        return views.listing(self._afresh())

    @property
    def code(self) -> str:
        """Assembly, or the program for the VM."""
        return views.final_code(self._valid())

    @property
    def llvm(self) -> str:
        return views.llvm_ir(self._valid())

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the executable, or the program for the VM."""
        driver = self._valid()
        if driver.target == registry.INTERPRETER:
            raise UsageError("the interpreter makes no file; choose another target")
        check_destinations([os.fspath(path)], [driver.source.name])
        write_outputs([Output(os.fspath(path), driver.link(), driver.backend.native)])

    def run(self, stdin: str | bytes = b"") -> Run:
        given = stdin.encode() if isinstance(stdin, str) else stdin
        if self._valid().backend.native:
            with ScratchFolder() as folder:
                self.write(executable := os.path.join(folder, "program"))
                process = subprocess.run(host.launch_command(executable), input=given, capture_output=True, check=False)
            return Run(process.returncode, process.stdout, process.stderr)
        stdout = io.BytesIO()
        status, stderr, cost = simulation(self._driver)(io.BytesIO(given), stdout)
        return Run(status, stdout.getvalue(), stderr, cost)

    def _afresh(self) -> Driver:
        """Generating code uses the module up, and most callers never look at it; so it is made again on demand."""
        driver = self._valid()
        again = Driver(driver.source, driver.frontend.name, driver.settings)
        again.avoid_missing_machine()
        return again


def check(
    source: str | bytes, language: str, *, name: str = "<source>", strict: bool = False, edition: EditionName = None
) -> Analysis:
    """Find a program's errors and warnings. `name` is the file name that messages give."""
    driver = Driver(Source(source, name), language, Settings(strict=strict, edition=_edition(edition)))
    with suppress(CompileError):
        driver.check()
    return Analysis(driver)


def compile(
    source: str | bytes,
    language: str,
    *,
    name: str = "<source>",
    target: str | None = None,
    optimise: bool | None = None,
    debug: bool = False,
    checks: bool = True,
    strict: bool = False,
    cpu: str = "generic",
    vm_io: str = "text",
    passes: Sequence[str] | None = None,
    edition: EditionName = None,
) -> Compilation:
    """Compile a program, with the options and defaults of the command line. A wrong program raises nothing."""
    if cpu not in CPUS:
        raise unknown("cpu", cpu, list(CPUS))
    if vm_io not in VM_IO:
        raise unknown("vm_io", vm_io, list(VM_IO))
    settings = Settings(
        target=target,
        optimise=optimise,
        debug=debug,
        checks=checks,
        strict=strict,
        cpu=cpu,
        vm_io=vm_io,
        passes=None if passes is None else pass_names.to_run(passes),
        edition=_edition(edition),
    )
    driver = Driver(Source(source, name), language, settings)
    driver.avoid_missing_machine()
    with suppress(CompileError):
        driver.generate()
    return Compilation(driver)


def run_machine_code(
    code: str | bytes,
    stdin: str | bytes = b"",
    *,
    name: str = "<code>",
    edition: EditionName = None,
    zero_memory: bool = False,
    max_cost: int | None = None,
) -> Run:
    """Run code from any compiler on the edition's machine, as `toolkit vm` does. Wrong code raises nothing."""
    from runtime.vm.streams import simulate_streams
    from toolkit.machine_code import Reporter, load_code, require_machine

    try:
        machine = require_machine(_edition(edition))
    except EditionError as error:
        raise UsageError(str(error)) from None
    messages = io.BytesIO()

    def say(line: str) -> None:
        messages.write(f"{printable(line)}\n".encode())

    program = load_code(name, code, machine, say, "edition={}")
    if program is None:
        return Run(EXIT_WRONG_PROGRAM, b"", messages.getvalue())
    reporter = Reporter(name, program, say)
    given = io.BytesIO(stdin.encode() if isinstance(stdin, str) else stdin)
    stdout = io.BytesIO()
    outcome = simulate_streams(program, given, stdout, max_cost=max_cost, zero_memory=zero_memory, warn=reporter.warn)
    reporter.report(outcome)
    return Run(EXIT_WRONG_PROGRAM if outcome.failure else 0, stdout.getvalue(), messages.getvalue(), outcome.cost)


def _edition(name: EditionName) -> Edition:
    if name is None:
        return DEFAULT
    from editions.reader import find_edition

    try:
        return find_edition(str(name) if isinstance(name, int) else os.fspath(name))
    except EditionError as error:
        raise UsageError(str(error)) from None


def languages() -> list[str]:
    return registry.FRONTENDS.names()


def targets() -> list[str]:
    return [*registry.BACKENDS.names(), registry.INTERPRETER]
