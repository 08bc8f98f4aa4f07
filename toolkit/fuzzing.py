"""Our own compilers and readers, as the fuzzer wants them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from conformance.cases import BUNDLED, Message
from conformance.compiler import Build, Compiler
from conformance.fuzz.cases import LANGUAGES, generate
from conformance.fuzz.mutation import MutationCampaign
from conformance.fuzz.resources import Usage, peak_resident_kilobytes, return_free_memory
from conformance.process import Limits
from frontends.common.diagnostics import CompileError
from frontends.common.source import Source
from ir.editing import clone_module
from ir.profile import Profile
from ir.program import Module
from ir.text.printer import print_module
from runtime.host.errors import ToolError
from runtime.native.build import library_object
from runtime.vm.reader import CodeError, read_code
from runtime.vm.simulator import simulate_numbers
from toolkit import registry
from toolkit.driver import Driver, Settings
from toolkit.errors import InternalError, UsageError
from toolkit.execution import Ending, Simulation, machine_code
from toolkit.originals import named_originals, plugin_originals
from toolkit.testing import OurCompiler
from toolkit.thresholds import scaled

EXTENSIONS = {**{name: language.extension for name, language in LANGUAGES.items()}, "ir": ".ir", "mr": ".mr"}

_TARGETS = (registry.INTERPRETER, "x86-64", "llvm", "vm")
_GENERATED_ORIGINALS = 40
_LONGEST_ORIGINAL = 1500


class FuzzedCompiler(OurCompiler):
    """Takes it as a finding, not as the user's problem, when the assembler or linker refuses our code."""

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        try:
            return self.attempt(source, language, strict)
        except UsageError as error:
            if "failed with status" not in str(error):
                raise
            return Build("failed", f"made code on which {error}")

    def attempt(self, source: Path, language: str, strict: bool) -> Build:
        return super().build(source, language, strict=strict)

    def _simulation(self, driver: Driver) -> Simulation:
        """On the VM, stack and heap are both cells, so we report the memory that the simulator takes for them."""
        simulate = super()._simulation(driver)
        if driver.target != "vm":
            return simulate
        code = machine_code(driver)

        def measured(stdin: BinaryIO, stdout: BinaryIO) -> Ending:
            return_free_memory()
            # A run of no steps raises the peak by the simulator's copy of the code, which is not the program's memory.
            simulate_numbers(code, max_cost=0)
            before = peak_resident_kilobytes()
            ending = simulate(stdin, stdout)
            usage = Usage(0, peak_resident_kilobytes() - before)
            return ending._replace(error=ending.error + usage.report().encode())

        return measured


class SharingCompiler(FuzzedCompiler):
    """For valid programs that go to several targets in turn: the frontend's work is done once."""

    def __init__(self, target: str, optimise: bool | None, limits: Limits, *, verify: bool = False) -> None:
        super().__init__(target, optimise, limits, verify=verify)
        # What is done only once must not count against the bounds on one compilation. The first of those says what is
        # missing, if anything is.
        with suppress(ImportError, OSError, ToolError):
            if target == "llvm":
                import_module("backends.llvm.compiler")
            if target in ("llvm", "x86-64"):
                library_object()

    def attempt(self, source: Path, language: str, strict: bool) -> Build:
        try:
            text, module = _lowered(source.read_bytes(), source.name, language, strict, self.settings.verify)
            return self._product(_FromModule(text, language, self.settings, module), source.parent)
        except (CompileError, InternalError):
            return super().attempt(source, language, strict)  # the long way tells what went wrong


class _FromModule(Driver):
    def __init__(self, source: Source, language: str, settings: Settings, module: Module) -> None:
        super().__init__(source, language, settings)
        self._shared = module

    @property
    def profile(self) -> Profile:
        if self.target == "vm":  # its budgets are thresholds, which the fuzzer has moved already
            return super().profile
        return scaled(super().profile)

    def lower(self) -> Module:
        return self.step("lower", lambda: clone_module(self._shared))


@lru_cache(maxsize=1)
def _lowered(content: bytes, name: str, language: str, strict: bool, verify: bool) -> tuple[Source, Module]:
    source = Source(content, name)
    return source, Driver(source, language, Settings(registry.INTERPRETER, strict=strict, verify=verify)).lower()


def our_compilers(
    target: str | None,
    optimise: bool | None,
    limits: Limits,
    verify: bool = False,
    kind: type[FuzzedCompiler] = SharingCompiler,
) -> list[Compiler]:
    """Each target that is asked for at each level, simplest first, so that a failure is shrunk on the simplest."""
    if target not in (None, registry.INTERPRETER):
        registry.BACKENDS.load(str(target))
    return [
        kind(name, level, limits, verify=verify)
        for level in ((False, True) if optimise is None else (optimise,))
        for name in ((target,) if target else _TARGETS)
        if target or not (level and name == registry.INTERPRETER)  # every target tests the passes already
    ]


def baselines(compilers: Sequence[Compiler]) -> dict[str, Compiler]:
    """For the name of each compiler of ours that optimises, the one among them for the same target that does not."""
    ours = [compiler for compiler in compilers if isinstance(compiler, OurCompiler)]
    plain = {compiler.target: compiler for compiler in ours if not compiler.settings.optimise}
    return {one.name: plain[one.target] for one in ours if one.settings.optimise and one.target in plain}


class MachineCodeReader:
    name = "toolkit vm"
    ours = True

    def target_for(self, language: str) -> str:
        return "vm"

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        try:
            read_code(source.read_bytes())
        except CodeError as error:
            return Build("refused", error.message, errors=[Message(error.line, error.message)])
        return Build("accepted")


def extensions_of(language: str) -> Sequence[str]:
    """The first is the usual one. A plug-in may have none, and is then given its name."""
    if language == "mr":
        return [EXTENSIONS[language]]
    return registry.FRONTENDS.load(language).extensions or [f".{language}"]


def mutation_campaign(
    language: str, compilers: list[Compiler], limits: Limits, places: Sequence[str] = ()
) -> MutationCampaign:
    """`places` are the files and folders with the originals, if the user names any."""
    extensions = extensions_of(language)
    if language == "mr":
        compilers = [MachineCodeReader()]
    if places:
        originals = named_originals(places, extensions)
    elif language in EXTENSIONS:
        originals = _originals(language)
    else:
        originals = plugin_originals(language, extensions)
    return MutationCampaign(language, extensions[0], originals, compilers, limits.seconds)


def _originals(language: str) -> list[bytes]:
    """Small generated programs, and the short cases of the language's suite, wrong ones included."""
    seeds = range(_GENERATED_ORIGINALS)
    if language == "mr":
        return [_driver("jftt", seed, Settings("vm", False)).link() for seed in seeds]
    if language == "ir":
        drivers = [_driver(name, seed, Settings(registry.INTERPRETER)) for name in LANGUAGES for seed in seeds[:8]]
        modules = [driver.optimise() if position % 2 else driver.lower() for position, driver in enumerate(drivers)]
        return [print_module(module, spans=position % 3 == 0).encode() for position, module in enumerate(modules)]
    cases = [path.read_bytes() for path in sorted((BUNDLED / language).glob(f"*/*{EXTENSIONS[language]}"))]
    generated = [generate(language, seed, size=2, heavy=False).source.encode() for seed in seeds]
    return generated + [text for text in cases if len(text) <= _LONGEST_ORIGINAL]


def _driver(language: str, seed: int, settings: Settings) -> Driver:
    text = generate(language, seed, size=1, heavy=False).source.encode()
    return Driver(Source(text, "original" + EXTENSIONS[language]), language, settings)
