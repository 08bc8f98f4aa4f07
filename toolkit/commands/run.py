"""`toolkit run`."""

import os
import signal
import sys

from frontends.common.diagnostics import printable
from runtime.host.scratch import ScratchFolder
from toolkit import host, registry
from toolkit.commands.arguments import Arguments, Command, Option
from toolkit.commands.compiling import CODE_OPTIONS, LANGUAGE, compile_and_report, make_driver
from toolkit.driver import Driver
from toolkit.errors import EXIT_KILLED_BY, InternalError, UsageError, describe, explain
from toolkit.execution import simulation
from toolkit.files import Output, write_outputs


def run_source(arguments: Arguments) -> int:
    driver = make_driver(arguments, arguments.operands[0], any_target=True)
    if status := compile_and_report(driver, arguments, lambda: _build(driver)):
        return status
    sys.stderr.flush()
    return _run_executable(driver.link()) if driver.backend.native else _simulate(driver)


def _build(driver: Driver) -> None:
    driver.check()  # a wrong program gets its errors, and no word about this machine
    may_choose = driver.settings.target is None and driver.target in host.NATIVE_TARGETS
    if may_choose and (obstacle := host.obstacle_to_linking(driver.target)):
        print(f"toolkit: note: using the interpreter, because {printable(obstacle)}", file=sys.stderr)
        driver.target = registry.INTERPRETER
    if driver.backend.native:
        driver.link()
    else:
        simulation(driver)


def _simulate(driver: Driver) -> int:
    simulate = simulation(driver, prompt=sys.stderr.buffer if sys.stdin.isatty() else None)
    try:
        status, error, _ = simulate(sys.stdin.buffer, sys.stdout.buffer)
    except (OSError, MemoryError):
        raise
    except Exception as bug:
        raise InternalError("run", describe(bug)) from bug
    sys.stdout.flush()
    sys.stderr.buffer.write(error)
    sys.stderr.flush()
    return status


def _run_executable(product: bytes) -> int:
    with ScratchFolder() as folder:  # gone as soon as the program has started, however it ends
        path = os.path.join(folder, "program")
        command = host.launch_command(path)
        write_outputs([Output(path, product, executable=True)])
        try:
            child = os.posix_spawnp(command[0], command, os.environ, setsigdef=(signal.SIGPIPE, signal.SIGXFSZ))
        except OSError as error:
            place = os.path.dirname(folder)
            raise UsageError(f"cannot run a program in {place}: {explain(error)}; set TMPDIR elsewhere") from None
        if command != [path]:
            return _wait_for(child)  # an emulator has yet to read the file
    return _wait_for(child)


def _wait_for(child: int) -> int:
    try:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except KeyboardInterrupt:
        os.kill(child, signal.SIGKILL)
        raise
    if status < 0 and -status not in (signal.SIGPIPE, signal.SIGINT):
        print(f"toolkit: the program was ended by a signal: {signal.strsignal(-status)}", file=sys.stderr)
    return status if status >= 0 else EXIT_KILLED_BY - status


COMMAND = Command(
    "SOURCE",
    """Compile a program in a temporary place and run it on this command's stdin and stdout. No file is left behind,
    and the exit status is the program's. The default target is that of 'toolkit compile', but a native one for an
    edition whose machine we generate no code for, and the interpreter where no native program can be linked.""",
    [LANGUAGE, Option("--target", "x86-64, llvm, vm, or interp for the IR's interpreter", "T"), *CODE_OPTIONS],
    ["toolkit run hello.pcl", "echo 12 18 | toolkit run gcd.imp", "toolkit run --target interp trees.lla"],
    run_source,
)
