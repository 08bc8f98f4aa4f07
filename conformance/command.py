"""Someone else's compiler, given as a command such as `./mycc {src} -o {out}`, or as a whole recipe."""

import os
from collections.abc import Sequence
from pathlib import Path

from conformance.command_words import prepare_steps
from conformance.compilation import Compilation, Launcher
from conformance.compiler import Build
from conformance.endings import both_ends
from conformance.missing_files import files_asked_for
from conformance.process import Limits
from conformance.recipe import CommandError, Recipe
from conformance.workspace import Workspace, files_to_copy, is_inside
from editions.edition import DEFAULT, Edition

__all__ = ["CommandCompiler", "CommandError", "Launcher", "Recipe"]

_MOST_ATTEMPTS = 5  # a compiler tells of one missing file at a time


class CommandCompiler:
    """Follows a recipe in the source's scratch folder. Every command goes through `launcher`, and none to a shell."""

    ours = False

    def __init__(
        self, command: str | Recipe, limits: Limits, launcher: Launcher | None = None, edition: Edition = DEFAULT
    ) -> None:
        """JFTT code runs on the machine of `edition`."""
        self.edition = edition
        self.recipe = Recipe(command) if isinstance(command, str) else command
        self.name = self.recipe.compiler
        self.limits = limits
        self.launcher = launcher
        self.steps = prepare_steps(self.recipe)
        self._home = Path(os.path.abspath(self.recipe.folder))
        self._copied = files_to_copy(self._home, self.recipe.copy)
        self._asked_for: dict[Path, Path] = {}
        """The files that the compiler has missed so far, each with the folder that has it."""

    @property
    def words(self) -> Sequence[str]:
        return self.steps.compiler

    def target_for(self, language: str) -> str | None:
        return "vm" if language == "jftt" else None

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        text = source.read_bytes()
        workspace = Workspace(source.parent)
        compilation = Compilation(
            self.recipe, self.steps, self.limits, self.launcher, workspace, source, language, self.edition
        )
        try:
            self._furnish(workspace, source, text)
            build = compilation.build(text, product)
            for _ in range(_MOST_ATTEMPTS - 1):
                if build.verdict == "accepted" or not self._learn_what_it_missed(build):
                    break
                workspace.empty()
                self._furnish(workspace, source, text)
                build = compilation.build(text, product)
        except OSError as error:
            return Build("failed", f"left files that cannot be used\n{error.strerror}: {error.filename}")
        return build

    def _furnish(self, workspace: Workspace, source: Path, text: bytes) -> None:
        workspace.put(source, text)
        workspace.note_as_given(source)
        if self.steps.source_suffix:
            workspace.put(source.with_suffix(self.steps.source_suffix), text)
            workspace.note_as_given(source.with_suffix(self.steps.source_suffix))
        workspace.copy_in(self._home, self._copied)
        for name, home in self._asked_for.items():
            workspace.copy_in(home, [name])

    def _learn_what_it_missed(self, build: Build) -> bool:
        """Whether it asked for a file that lies beside the recipe or the compiler, and that it was not given yet."""
        known = len(self._asked_for)
        beside = [Path(word).parent for word in self.words if os.path.isabs(word)]
        for home in [self._home, *(folder for folder in beside if self._may_copy_from(folder))]:
            for name in files_asked_for(both_ends(build.detail), home):
                self._asked_for.setdefault(name, home)
        return len(self._asked_for) > known

    def _may_copy_from(self, folder: Path) -> bool:
        """A launcher may be hiding our files from the compiler, so then it gets only its own."""
        return self.launcher is None or is_inside(folder, self._home)
