"""Someone else's compiler, given as a command such as `./mycc {src} -o {out}`."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from conformance import machine
from conformance.command_words import fill, mentions, prepare
from conformance.compiler import Build
from conformance.process import Execution, Limits, execute
from conformance.recipe import CommandError, Recipe
from conformance.workspace import Workspace

__all__ = ["CommandCompiler", "CommandError", "Launcher", "Recipe"]

# Python, Java, OCaml, Rust, Go and the sanitisers die with an ordinary exit status, and so does a wrapper script.
_CRASH_REPORT = re.compile(
    rb'Traceback \(most recent call last\)|Exception in thread "|Fatal error: exception|panicked at|goroutine \d+ \['
    rb"|Sanitizer:|Segmentation fault|core dumped|terminate called"
)
_SHELL_CANNOT_RUN = (126, 127)
_SHELL_SAW_SIGNAL = range(129, 160)
_ERROR_WORD = re.compile(r"error|b[łl][ąa]d", re.IGNORECASE)


Launcher = Callable[[Sequence[str], Path], Sequence[str]]
"""From a command and its scratch folder to the command that is really run."""


class CommandCompiler:
    """Follows a recipe in the source's scratch folder. Every command goes through `launcher`, and none to a shell."""

    ours = False

    def __init__(self, command: str | Recipe, limits: Limits, launcher: Launcher | None = None) -> None:
        self.recipe = recipe = Recipe(command) if isinstance(command, str) else command
        self.name = recipe.compiler
        self.limits = limits
        self.launcher = launcher
        self.words = prepare(recipe.compiler, "compiler", recipe)
        self.link_words = [prepare(link, "link", recipe) for link in recipe.link]
        self.run_words = prepare(recipe.run, "run", recipe) if recipe.run else ["{out}"]
        if not recipe.stdin and not mentions(self.words, "src", "stem"):
            raise CommandError("the compiler command must say where the source goes, as in './mycc {src} -o {out}'")

    def target_for(self, language: str) -> str | None:
        return "vm" if language == "jftt" else None

    def _execute(self, words: Sequence[str], paths: dict[str, str], folder: Path, stdin: bytes = b"") -> Execution:
        command = [fill(word, paths) for word in words]
        return execute(self.launcher(command, folder) if self.launcher else command, folder, self.limits, stdin)

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        folder = source.parent
        workspace = Workspace(folder)
        makes_machine_code = self.target_for(language) == "vm"
        output = source.with_suffix(".mr") if makes_machine_code and mentions(self.words, "out") else folder / "a.out"
        if self.recipe.product:
            output = folder / fill(
                "{stem}.s" if self.recipe.product == "-" else self.recipe.product, {"stem": source.stem}
            )
        paths = {"src": str(source), "stem": source.stem, "out": str(output), "product": str(output)}
        compiled = self._execute(self.words, paths, folder, source.read_bytes() if self.recipe.stdin else b"")
        if self.recipe.product == "-":
            workspace.put(output, compiled.stdout)
        printed = (compiled.stderr + compiled.stdout).decode(errors="replace").replace(f"{folder}/", "")
        if crash := _crash(compiled):
            return Build("failed", f"{crash}\n{printed}", printed=printed)
        if compiled.status != 0:
            return Build("refused", printed, printed=printed)
        if not product:
            return Build("accepted", printed, printed=printed)
        if not workspace.was_written(output):
            if makes_machine_code and _ERROR_WORD.search(printed):  # that course asks for a message, not a status
                return Build("refused", printed, printed=printed)
            return Build("failed", f"exited with status 0 but wrote no {output.name}\n{printed}", printed=printed)
        if makes_machine_code:
            return machine.load_product(output, self.limits)._replace(printed=printed)
        for link in self.link_words:
            paths["out"] = str(folder / "a.out")
            linked = self._execute(link, paths, folder)
            if linked.status != 0:
                said = linked.stderr.decode(errors="replace")
                return Build("failed", f"wrote code that could not be linked\n{said}", printed=printed)
        return Build("accepted", printed, partial(self._execute, self.run_words, paths, folder), printed=printed)


def _crash(compiled: Execution) -> str:
    if compiled.failure or compiled.status == 0:
        return compiled.failure
    if compiled.status in _SHELL_CANNOT_RUN:
        return f"could not run one of its own commands (exit status {compiled.status})"
    reported = _CRASH_REPORT.search(compiled.stderr) or _CRASH_REPORT.search(compiled.stdout)
    if reported or compiled.status in _SHELL_SAW_SIGNAL or compiled.status == os.EX_SOFTWARE:
        return f"crashed with exit status {compiled.status}"
    return ""
