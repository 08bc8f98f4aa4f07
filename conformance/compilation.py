"""One program's way through a recipe: compile, find the product, link, run.

The verdict rests on three things: how the compiler ended, whether there is a product, and what it printed. Only the
compiler can refuse a program. A link that fails is its failure, since it wrote code for something that it accepted.
"""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from conformance import machine, products, spim
from conformance.command_words import Steps, fill, mentions
from conformance.compiler import Build
from conformance.complaints import has_complaint, has_error_line, reports_success
from conformance.endings import both_ends, read_ending
from conformance.process import MEGABYTE, Execution, Limits, execute
from conformance.recipe import STANDARD_OUTPUT, Recipe, course_demands_status
from conformance.workspace import Workspace
from editions.edition import DEFAULT, Edition

Launcher = Callable[[Sequence[str], Path], Sequence[str]]
"""From a command and its scratch folder to the command that is really run."""

_USUAL_NAME = "a.out"
_LARGEST_TEXT = 32 * MEGABYTE


class Compilation(NamedTuple):
    recipe: Recipe
    steps: Steps
    limits: Limits
    launcher: Launcher | None
    workspace: Workspace
    source: Path
    language: str
    edition: Edition = DEFAULT

    def build(self, text: bytes, wants_program: bool) -> Build:
        expected = self._expected_product()
        expected.parent.mkdir(parents=True, exist_ok=True)
        compiled = self._execute(self.steps.compiler, expected, expected, text if self.recipe.stdin else b"")
        if self._prints_product and products.was_dumped(compiled):
            compiled = compiled._replace(stdout=compiled.stderr, stderr=compiled.stdout)
        product = self._find_product(expected, compiled)
        printed = self._text(compiled.stdout, compiled.stderr)
        messages = self._text(compiled.stderr) if self._prints_product and product else printed
        build = self._verdict(compiled, product, messages, wants_program)
        if build.verdict != "accepted":
            return build._replace(detail=f"{build.detail}\n{printed}" if build.detail else printed, printed=printed)
        if wants_program:
            program = self._program(product, expected)
            build = program._replace(remark=". ".join(filter(None, [build.remark, program.remark])))
        return build._replace(detail="\n".join(filter(None, [build.detail, messages])), printed=messages)

    # Did the compiler accept the program?

    def _verdict(self, compiled: Execution, product: Path | None, messages: str, wants_program: bool) -> Build:
        if compiled.status == 0 and product and not self.recipe.ignore_status:
            return Build("accepted")
        ending = read_ending(compiled, messages)
        if ending.kind == "crashed":
            return Build("failed", ending.description)
        status_counts = course_demands_status(self.language) and not self.recipe.ignore_status
        if ending.kind == "raised" and (compiled.status != 0 or not status_counts):
            remark = "the compiler reports errors by uncaught exceptions; catch them, and print the message alone"
            return Build("refused", remark=remark)
        lacks_product = wants_program and product is None and self._needs_product
        complains = (has_complaint if lacks_product else has_error_line)(both_ends(messages))
        if self.recipe.ignore_status:
            return Build("refused" if complains or (lacks_product and compiled.status != 0) else "accepted")
        if compiled.status == 0 and not status_counts:
            return Build("refused" if complains else "accepted")
        if compiled.status == 0:
            if lacks_product and (ending.kind == "raised" or has_error_line(both_ends(messages))):
                return Build("failed", "printed an error but exited with status 0, which the course keeps for success")
            return Build("accepted")
        if not status_counts and product and self._clearly_succeeded(product, messages):
            return Build("accepted", remark="the compiler exits with a status other than 0 when it succeeds")
        return Build("refused")

    def _clearly_succeeded(self, product: Path, messages: str) -> bool:
        """A product alone proves nothing: many compilers write as they go, and leave half of one after an error."""
        if messages.strip():
            return reports_success(both_ends(messages))
        return self._runs_on_our_machine and machine.can_halt(self._start_of(product), self.edition)

    # Where is its product?

    def _expected_product(self) -> Path:
        if self.recipe.product and not self._prints_product:
            return Path(os.path.normpath(self.source.parent / fill(self.recipe.product, {"stem": self.source.stem})))
        if mentions(self.steps.compiler, "out", "product"):
            if self._runs_on_our_machine:
                return self.source.with_suffix(".mr")
            if self.steps.links:
                return self.source.with_suffix(products.suffixes_wanted_by(self._next_tools)[0])
        return self.source.with_name(_USUAL_NAME)

    def _find_product(self, expected: Path, compiled: Execution) -> Path | None:
        if self._prints_product:
            return self._save_output(products.without_progress(compiled.stdout))
        found = expected if self.workspace.was_written(expected) else None
        if self.recipe.product or (found and mentions(self.steps.compiler, "out", "product")):
            return found
        if self._runs_on_our_machine:
            return found or products.only_file(self.workspace.written_files(), [".mr"])
        if self.steps.links or self.steps.run:
            code = products.only_file(self.workspace.written_files(), products.suffixes_wanted_by(self._next_tools))
            takes_code = self.steps.links or any(tool.startswith(("lli", "spim")) for tool in self._next_tools)
            return (code or found) if takes_code else (found or code)
        return found or products.only_executable(self.workspace.written_files())

    def _save_output(self, stdout: bytes) -> Path | None:
        if not stdout.strip() or products.is_only_a_message(both_ends(self._text(stdout))):
            return None
        path = self.source.with_suffix(".mr" if self._runs_on_our_machine else products.suffix_for(stdout))
        self.workspace.put(path, stdout, 0o755 if stdout.startswith((b"#!", b"\x7fELF")) else 0o644)
        return path

    # From the product to a program that runs.

    def _program(self, product: Path | None, expected: Path) -> Build:
        if product is None and self._needs_product:
            if self._prints_product:
                return Build("failed", "exited with status 0 but printed no code")
            advice = products.advice_on_missing(self.workspace.written_files(), self.source.parent)
            return Build("failed", f"exited with status 0 but wrote no {expected.name}\n{advice}")
        product = product or expected
        program = product
        if self.steps.links:
            program = self.source.with_name("linked.out" if product.name == _USUAL_NAME else _USUAL_NAME)
            if failure := self._link(product, program):
                return Build("failed", failure)
        if self._runs_on_our_machine:
            return machine.load_product(program, self.limits, self.edition)
        if not self.steps.run and not os.access(program, os.X_OK):
            advice = "say with --link CMD what makes a program of it, or with --run CMD what runs it"
            return Build("failed", f"wrote {program.name}, which is not executable\n{advice}")
        return Build("accepted", run=partial(self._run, product, program))

    def _link(self, product: Path, program: Path) -> str:
        """What went wrong, or ""."""
        for command, words in zip(self.recipe.link, self.steps.links, strict=True):
            linked = self._execute(words, product, program)
            if linked.status != 0:
                said = self._text(linked.stdout, linked.stderr)
                if product.suffix == ".asm" and "file format not recognized" in said:
                    said = f"gcc takes a .asm file only as: -x assembler {{product}} -x none\n{said}"
                how = linked.failure or f"exited with status {linked.status}"
                return f"wrote code that could not be linked\n{command}: {how}\n{said}"
        if (not self.steps.run or mentions(self.steps.run, "out")) and not self.workspace.was_written(program):
            return "wrote code of which the link command made no program\nit must write {out}, as in -o {out}"
        return ""

    def _run(self, product: Path, program: Path, stdin: bytes) -> Execution:
        execution = self._execute(self.steps.run or ["{out}"], product, program, stdin)
        if any(os.path.basename(word) == "spim" for word in self.steps.run):
            return spim.as_the_program_ran(execution)
        return execution

    def _execute(self, words: Sequence[str], product: Path, out: Path, stdin: bytes = b"") -> Execution:
        folder = self.source.parent
        values = {"src": str(self.source), "stem": self.source.stem, "product": str(product), "out": str(out)}
        command = [fill(word, values) for word in words]
        return execute(self.launcher(command, folder) if self.launcher else command, folder, self.limits, stdin)

    def _text(self, *streams: bytes) -> str:
        texts = [stream.decode(errors="replace").replace(f"{self.source.parent}/", "") for stream in streams if stream]
        return "".join(text if text.endswith("\n") else text + "\n" for text in texts)

    @staticmethod
    def _start_of(path: Path) -> bytes:
        with path.open("rb") as file:
            return file.read(_LARGEST_TEXT)

    @property
    def _prints_product(self) -> bool:
        return self.recipe.product == STANDARD_OUTPUT

    @property
    def _runs_on_our_machine(self) -> bool:
        return self.language == "jftt" and not self.steps.run

    @property
    def _next_tools(self) -> list[str]:
        """The words of the command that takes the product, among them its program."""
        return [os.path.basename(word) for word in (self.steps.links[0] if self.steps.links else self.steps.run)]

    @property
    def _needs_product(self) -> bool:
        """A later command that names no product, such as `java Main`, finds its files by itself."""
        if self.recipe.product:
            return True
        if self.steps.links:
            return any(mentions(words, "product") for words in self.steps.links)
        return not self.steps.run or mentions(self.steps.run, "out", "product")
