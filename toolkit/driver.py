"""One compilation, step by step: the only place that knows the order of the steps.

    check -> lower -> optimise -> generate -> link

Asking for a step takes those before it first, and none is taken twice. `optimise` and `generate` change the module in
place, so print it before going on. A wrong program raises `CompileError`, with the reasons in `diagnostics`; any
exception that nobody meant becomes an `InternalError` that names the step.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

from backends.interface import Backend, Code, Options, Unsupported
from editions.edition import DEFAULT, Edition
from editions.errors import EditionError
from frontends.common.diagnostics import CompileError, Diagnostic, Report, render
from frontends.common.frontend import Frontend, Token, refuse_large_source
from frontends.common.source import Source
from ir.named_tuple import NamedTuple
from ir.profile import Profile
from ir.program import Module
from runtime.host import cache
from runtime.host.errors import ToolError
from runtime.host.scratch import ScratchFolder
from toolkit import host, pass_names, registry
from toolkit.deep_stack import with_deep_stack
from toolkit.errors import InternalError, UsageError, describe

if TYPE_CHECKING:
    from ir.pipeline import Observer

Answer = TypeVar("Answer")

CPUS = ("generic", "native")
VM_IO = ("text", "numbers")


class Settings(NamedTuple):
    target: str | None = None  # None: the language's default
    optimise: bool | None = None  # None: the target's default
    debug: bool = False
    checks: bool = True
    strict: bool = False
    cpu: str = "generic"
    vm_io: str = "text"
    passes: Sequence[str] | None = None  # in place of the usual pipeline
    verify: bool = False  # check the IR after every step that changes it
    lines_only: bool = False  # with `debug`: describe no variables
    edition: Edition = DEFAULT  # JFTT's language, and the machine of the vm target


class _Interpreter(Backend):
    """Stands for the target that has no code: the module itself is run."""

    name = registry.INTERPRETER
    native = False

    def generate(self, module: Module, options: Options) -> Code:
        return Code("")


class Driver:
    def __init__(self, source: Source, language: str, settings: Settings, observer: Observer | None = None) -> None:
        """`observer` sees the module after each pass."""
        self.source = source
        self.settings = settings
        self.timings: list[tuple[str, float]] = []
        self._observer = observer
        self._report = Report(source, settings.strict)
        self._results: dict[str, Any] = {}  # by step; each step has a type of its own
        self._pass_started = 0.0
        self._verifier: Callable[[Module], None] | None = None  # the backend's, once its own passes run
        self.frontend: Frontend[Any] = self.step(
            "load frontend", lambda: registry.FRONTENDS.load(language).for_edition(settings.edition)
        )
        self.target = settings.target or registry.default_target(self.frontend)

    def avoid_missing_machine(self) -> None:
        """If nobody chose the target and it has no code for the edition's machine, take the native one."""
        edition = self.settings.edition
        if (
            self.settings.target is None
            and edition != DEFAULT
            and registry.BACKENDS.load(self.target).obstacle(edition)
        ):
            self.target = registry.native_target()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return self._report.diagnostics

    def messages(self, colour: bool = False) -> str:
        return "".join(render(diagnostic, self.source, colour) for diagnostic in self.diagnostics)

    @property
    def backend(self) -> Backend:
        if self.target == registry.INTERPRETER:
            return _Interpreter()
        return self.step("load backend", lambda: registry.BACKENDS.load(self.target))

    @property
    def options(self) -> Options:
        settings = self.settings
        return Options(
            optimise=self.backend.optimises_by_default if settings.optimise is None else settings.optimise,
            debug=settings.debug,
            checks=settings.checks,
            cpu=settings.cpu,
            vm_io=settings.vm_io,
            source=self.source.text,
            observer=self._after_pass,
            unoptimised=self._unoptimised_module,
            calls_as_written=settings.passes is None,
            edition=settings.edition,
        )

    @property
    def profile(self) -> Profile:
        return self.backend.current_profile()

    @property
    def runs_passes(self) -> bool:
        return self.options.optimise or self.settings.passes is not None

    def tokens(self) -> list[Token]:
        refuse_large_source(self._report)
        return self.step("lex", lambda: self.frontend.tokens(self._report))

    def parse(self) -> Any:
        refuse_large_source(self._report)
        return self.step("parse", lambda: self.frontend.parse(self._report, cache))

    def check(self) -> Any:
        """The checked syntax tree."""
        tree = self.parse()
        self.step("check", lambda: self.frontend.check(tree, self._report))
        return tree

    def inferred_types(self) -> list[tuple[str, str]] | None:
        tree = self.check()
        return self.step("print types", lambda: self.frontend.inferred_types(tree))

    def lower(self) -> Module:
        tree = self.check()
        return self.step("lower", lambda: self._verified(self.frontend.lower(tree, self.source)))

    def optimise(self, for_target: bool = True) -> Module:
        """The SSA module that the backend gets. Not `for_target`, the backend's own preparation is left out."""
        from ir import pipeline

        module = self.lower()
        backend = self.backend
        options = self.options
        profile = self.profile
        if self.settings.passes is not None:
            passes = pass_names.to_run(self.settings.passes)
        elif options.optimise:
            passes = pipeline.optimising_passes(module, profile)
        else:
            passes = []

        def prepare() -> None:
            backend.prepare(module, options)
            self._verified(module)

        def run_passes() -> None:
            pipeline.run_passes(module, passes, profile, observer=self._after_pass, checks=options.checks)

        def to_ssa() -> None:
            pipeline.to_ssa(module, checks=options.checks, debug=options.debug, observer=self._after_pass)

        if for_target:
            if obstacle := backend.obstacle(self.settings.edition):
                raise UsageError(f"{obstacle}; use 'toolkit run', or --target {registry.native_target()}")
            self.step("admit", lambda: backend.admit(module))
            if options.debug and backend.shows_variables and not self.settings.lines_only:
                self.step("describe variables", lambda: self._describe_variables(module))
        self.step("to SSA", to_ssa)
        if for_target:
            self.step("prepare", prepare)
        if passes:
            self.step("optimise", run_passes)
        return module

    def _describe_variables(self, module: Module) -> None:
        from ir.debugging import homes

        if self.options.optimise or self.settings.passes:
            homes.describe_without_homes(module)
        else:
            homes.describe_with_homes(module)
        self._verified(module)

    def _unoptimised_module(self) -> Module:
        """The passes have changed the module in place, so this starts again from the source."""
        settings = self.settings._replace(target=self.target, passes=())
        return Driver(self.source, self.frontend.name, settings).optimise()

    def generate(self) -> Code:
        module = self.optimise()
        backend = self.backend
        options = self.options
        if self.target == "llvm":
            host.require_llvm()
        self._verifier = backend.verify
        return self.step("generate", lambda: backend.generate(module, options))

    def link(self) -> bytes:
        """The product: an executable, or the text of the code if the target is not native."""
        code = self.generate()
        backend = self.backend
        options = self.options
        if not backend.native:
            return code.text.encode(errors="surrogateescape")

        def link() -> bytes:
            if self.target in host.NATIVE_TARGETS:
                host.require_linux()
            with ScratchFolder() as folder:
                executable = os.path.join(folder, "program")
                backend.link(code, executable, options)
                with open(executable, "rb") as stream:
                    return stream.read()

        return self.step("link", link, deep=False)  # in this thread, where Ctrl-C can clean up after it

    def step(self, name: str, work: Callable[[], Answer], deep: bool = True) -> Answer:
        """Do `work`, on a `deep` stack, and time it, unless the step of this name has been taken."""
        if name not in self._results:
            started = perf_counter()
            self._pass_started = started
            first_pass = len(self.timings)  # a step is listed above the passes that it runs
            self._results[name] = self._guarded(name, work, deep)
            self.timings.insert(first_pass, (name, perf_counter() - started))
        if self._report.error_count:
            raise CompileError(f"{self.source.name} has errors")
        answer: Answer = self._results[name]
        return answer

    def _guarded(self, name: str, work: Callable[[], Answer], deep: bool) -> Answer:
        try:
            return with_deep_stack(work) if deep else work()
        except Unsupported as refusal:
            self._report.fatal(refusal.span, refusal.message)
        except (CompileError, UsageError, EditionError, InternalError, MemoryError):
            raise
        except OSError as error:
            host.explain_if_llvm_did_not_load(error)
            raise
        except ToolError as error:
            raise UsageError(str(error)) from error
        except Exception as error:
            raise InternalError(_stage_of(error, name), describe(error)) from error

    def _after_pass(self, name: str, module: Module) -> None:
        self.timings.append((f"  {name}", perf_counter() - self._pass_started))
        if self.settings.verify:
            from ir.pipeline import verifying

            verifying(name, module, self._verifier)
        if self._observer:
            self._observer(name, module)
        self._pass_started = perf_counter()

    def _verified(self, module: Module) -> Module:
        # A plug-in's mistake is far easier to find here than as a crash in some later pass.
        if self.settings.verify or self.frontend.name not in registry.FRONTENDS.packages:
            from ir.verifier import verify

            verify(module)
        return module


def _stage_of(error: Exception, step: str) -> str:
    """The pass that failed, or else the step."""
    if step not in ("optimise", "generate"):
        return step
    from ir.pipeline import failed_pass

    return failed_pass(error) or step
