"""What the commands that compile a source share: their options, and how they report."""

import os
import sys
from collections.abc import Callable

from frontends.common.diagnostics import CompileError
from frontends.common.limits import MAX_SOURCE_BYTES
from frontends.common.source import Source
from ir.program import Module
from toolkit import pass_names, registry
from toolkit.commands.arguments import Arguments, Option, comma_separated
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.driver import CPUS, VM_IO, Driver, Settings
from toolkit.errors import EXIT_WRONG_PROGRAM
from toolkit.files import STANDARD_STREAM, read_file

LANGUAGE = Option("--lang", "pcl, llama, tony, cminus, jftt, ir or a plug-in (default: by the extension)", "L")
STRICT = Option("--strict", "refuse our extensions to the course's language, which otherwise get a warning")
OPTIMISATION = (
    Option("-O --optimise", "optimise (the default on the vm target)"),
    Option("-O0 --no-optimise", "do not optimise"),
)
CODE_OPTIONS = (
    EDITION,
    *OPTIMISATION,
    Option("-g --debug", "add lines and variables for gdb; on the vm target, source lines as comments"),
    Option("--no-checks", "leave out the run-time checks that cost time: indices, nil, division by zero"),
    STRICT,
    Option("--cpu", "the processors that the executable must run on", "CPU", choices=CPUS, default="generic"),
    Option("--vm-io", "what READ and WRITE carry for C-minus on the vm", "MODE", choices=VM_IO, default="text"),
    Option("--passes", "run these passes on the IR in place of the usual ones", "A,B", comma_separated),
    Option("--print-after", "print the IR on stderr after this pass, or after each with 'all'", "PASS", repeats=True),
    Option("--time", "print the time of each stage and pass on stderr"),
)


def read_source(path: str) -> Source:
    return Source(read_file(path, MAX_SOURCE_BYTES), "<stdin>" if path == STANDARD_STREAM else path)


def language(arguments: Arguments, path: str) -> str:
    if not arguments.lang and path != STANDARD_STREAM and not os.path.isfile(path):
        read_file(path, 0)  # a missing file is a better explanation than an unknown extension
    given: str | None = arguments.lang
    return given or registry.language_of(path)


def optimisation(arguments: Arguments) -> bool | None:
    """None leaves the choice to the target."""
    if arguments.no_optimise:
        return False
    return True if arguments.optimise else None


def chosen_passes(arguments: Arguments) -> list[str] | None:
    return None if arguments.passes is None else pass_names.to_run(arguments.passes)


def _passes_to_print(arguments: Arguments, driver: Driver) -> list[str]:
    given = comma_separated(",".join(arguments.print_after))
    return [pass_names.to_print(name, driver.backend) for name in given]


def make_driver(arguments: Arguments, path: str, any_target: bool = False) -> Driver:
    """With `any_target`, a native one takes the place of a default machine for which we generate no code."""
    printed: list[str] = []  # filled below, since the names depend on the driver's target

    def print_module_after(name: str, module: Module) -> None:
        if name in printed or pass_names.EVERY_PASS in printed:
            from ir.text.printer import print_module

            sys.stderr.write(f"; after {name}\n{print_module(module)}\n")

    chosen = language(arguments, path)
    settings = Settings(
        target=arguments.target,
        optimise=optimisation(arguments),
        debug=arguments.debug,
        checks=not arguments.no_checks,
        strict=arguments.strict,
        cpu=arguments.cpu,
        vm_io=arguments.vm_io,
        passes=chosen_passes(arguments),
        verify=bool(os.environ.get("TOOLKIT_VERIFY")),
        edition=chosen_edition(arguments.edition, chosen),
    )
    driver = Driver(read_source(path), chosen, settings, print_module_after)
    if any_target:
        driver.avoid_missing_machine()
    printed += _passes_to_print(arguments, driver)
    if arguments.target:
        driver.backend  # noqa: B018 - an unknown target is refused even where only the tokens are wanted
    return driver


def compile_and_report(driver: Driver, arguments: Arguments, work: Callable[[], object]) -> int:
    """Do `work`, print the diagnostics and what the options ask for, and give the exit status."""
    try:
        work()
    except CompileError:
        return EXIT_WRONG_PROGRAM
    finally:
        print_diagnostics(driver)
    _warn_of_passes_that_did_not_run(arguments, driver)
    if arguments.time:
        sys.stderr.write(_time_table(driver.timings))
    return 0


def _warn_of_passes_that_did_not_run(arguments: Arguments, driver: Driver) -> None:
    ran = {name.strip() for name, _ in driver.timings if name.startswith(" ")}
    for name in _passes_to_print(arguments, driver):
        if name in ran or (ran and name == pass_names.EVERY_PASS):
            continue
        advice = "add -O or --passes"
        if name in pass_names.own_names(driver.backend):
            advice = "the target runs it only while it makes the final code, and most need -O"
        sys.stderr.write(f"toolkit: warning: --print-after {name}: no such pass ran; {advice}\n")


def print_diagnostics(driver: Driver) -> None:
    colour = sys.stderr.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    sys.stderr.write(driver.messages(colour))


def _time_table(timings: list[tuple[str, float]]) -> str:
    total = sum(seconds for name, seconds in timings if not name.startswith(" "))
    return "".join(f"{name:<28}{seconds * 1000:>9.1f} ms\n" for name, seconds in [*timings, ("total", total)])
