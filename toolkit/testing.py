"""Our own compiler, as the conformance runner and the fuzzer want one."""

import sys
from functools import partial
from pathlib import Path

from conformance import machine
from conformance.cases import Message
from conformance.compiler import Build
from conformance.process import Limits, execute
from editions.edition import DEFAULT, Edition
from frontends.common.diagnostics import CompileError
from frontends.common.limits import MAX_SOURCE_BYTES
from frontends.common.source import Source
from toolkit import execution, host, registry
from toolkit.driver import Driver, Settings
from toolkit.errors import InternalError, UsageError
from toolkit.files import Output, read_file, write_outputs

_USUAL_LIMITS = Limits()


def has_target(target: str, edition: Edition) -> bool:
    """Whether we generate code for the target under this edition of JFTT."""
    return _obstacle(target, edition) is None


def check_target(target: str | None, edition: Edition) -> None:
    if target and (obstacle := _obstacle(target, edition)):
        raise UsageError(f"{obstacle}; choose another --target")


def _obstacle(target: str, edition: Edition) -> str | None:
    return None if target == registry.INTERPRETER else registry.BACKENDS.load(target).obstacle(edition)


def _driver(source: Source, language: str, settings: Settings) -> Driver:
    driver = Driver(source, language, settings)
    driver.avoid_missing_machine()
    return driver


class OurCompiler:
    """Compiles in this process, and runs the product in a child under the limits."""

    ours = True

    def __init__(
        self,
        target: str | None,
        optimise: bool | None = None,
        limits: Limits = _USUAL_LIMITS,
        *,
        verify: bool = False,
        edition: Edition = DEFAULT,
    ) -> None:
        self.target = target
        self.limits = limits
        self.settings = Settings(target=target, optimise=optimise, verify=verify, edition=edition)
        self.name = (
            "toolkit" + (f" --target {target}" if target else "") + {None: "", True: " -O", False: " -O0"}[optimise]
        )

    def target_for(self, language: str) -> str:
        return self.target or _driver(Source(b"", ""), language, self.settings).target

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        text = Source(read_file(str(source), MAX_SOURCE_BYTES), source.name)
        driver = _driver(text, language, self.settings._replace(strict=strict))
        build = Build("refused")
        try:
            driver.check()
            build = Build("unsupported")  # the program is valid, so only the target can refuse it now
            build = self._product(driver, source.parent) if product else Build("accepted")
        except CompileError:
            pass
        except InternalError as error:
            return Build("failed", f"met an {error}")
        except UsageError as error:
            return Build("failed", f"could not finish\n{error}")
        errors, warnings = (
            [Message(d.span.line, d.message, d.stage) for d in driver.diagnostics if d.severity == severity]
            for severity in ("error", "warning")
        )
        detail = errors[0].text if build.verdict == "unsupported" else driver.messages()
        return build._replace(detail=detail, errors=errors, warnings=warnings)

    def _product(self, driver: Driver, folder: Path) -> Build:
        if driver.backend.native:
            executable = str(folder / "a.out")
            write_outputs([Output(executable, driver.link(), executable=True)])
            return Build("accepted", run=partial(execute, host.launch_command(executable), folder, self.limits))
        simulate = self._simulation(driver)

        def child() -> tuple[int, int | None]:
            status, error, cost = simulate(sys.stdin.buffer, sys.stdout.buffer)
            sys.stderr.buffer.write(error)
            return status, cost

        if driver.target == "vm":
            code = execution.machine_code(driver)
            run = partial(machine.run_metered, child, code.machine, folder, self.limits)
            return Build("accepted", run=run, size=len(code.instructions))
        return Build("accepted", run=partial(execute, lambda: child()[0], folder, self.limits))

    def _simulation(self, driver: Driver) -> execution.Simulation:
        return execution.simulation(driver)
