"""Compiles a program for every target, and gathers what the page shows as plain data."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from backends.interface import Code
from editions.edition import DEFAULT
from frontends.common.diagnostics import CompileError, printable
from frontends.common.source import Source
from frontends.common.syntax import Node
from ir.program import Module
from toolkit import registry
from toolkit.driver import Answer, Driver, Settings
from toolkit.errors import InternalError, UsageError
from toolkit.explorer.costs import Run, measure
from toolkit.explorer.layout import METRICS, Layouts
from toolkit.explorer.limits import MAX_QUADS
from toolkit.explorer.rows import Rows, clipped
from toolkit.explorer.source import messages, source_pane, tree_lines, tree_pane
from toolkit.explorer.stages import Recorder
from toolkit.explorer.targets import code_panes, machine_code_pane
from toolkit.machine_code import require_machine

_HAS_ERRORS = "Nothing to show: the program has errors."


class _RecordingDriver(Driver):
    """Shows its recorder the module after each pass, and after the target's preparation, which is no pass."""

    def __init__(self, source: Source, language: str, settings: Settings, rows: Rows) -> None:
        super().__init__(source, language, settings, self._record)
        self.recorder = Recorder(self.lower(), rows)

    def step(self, name: str, work: Callable[[], Answer], deep: bool = True) -> Answer:
        is_new_preparation = name == "prepare" and name not in dict(self.timings)
        answer = super().step(name, work, deep)
        if is_new_preparation:
            self._record(name, self.lower())
        return answer

    def _record(self, name: str, module: Module) -> None:
        self.recorder.record(name, module)


class Exploration:
    """`content` is for the page. `driver` has the diagnostics, and `warnings` say what the page had to leave out."""

    def __init__(self, source: Source, language: str, settings: Settings, run: Run | None = None) -> None:
        self.driver = Driver(source, language, settings)
        self.driver.avoid_missing_machine()
        self.driver.backend  # noqa: B018 - an unknown target is refused even if the program has errors
        self.has_errors = False
        self.warnings: list[str] = []
        self.bug: InternalError | None = None  # the page is still worth having if one target crashed
        self._language = language
        self._run = run
        self._rows = Rows()
        self._compiled = source
        self.content: dict[str, Any] = {
            "name": printable(os.path.basename(source.name)),
            "language": self.driver.frontend.title,
            "edition": "" if settings.edition == DEFAULT else printable(os.path.basename(settings.edition.name)),
            "source": source_pane(source, self.driver.frontend, settings.edition),
            "tree": {"rows": [], "note": _HAS_ERRORS},
            "stages": [],
            "targets": [],
        }

    def compile(self) -> None:
        """Fill in `content`."""
        source = self.driver.source
        try:
            self._add_tree()
            module = self.driver.lower()
        except CompileError:
            self.has_errors = True
        else:
            if self._language == "ir":
                self._compiled = _without_spans(self.driver)
            self._compile_for_targets(sum(function.size() for function in module.functions))
        self.content["messages"] = messages(self.driver.diagnostics, source)
        self.content["errors"] = sum(diagnostic.severity == "error" for diagnostic in self.driver.diagnostics)
        self.content["warnings"] = len(self.driver.diagnostics) - self.content["errors"]
        self.content |= {"texts": self._rows.texts.entries, "rows": self._rows.rows.entries}

    def _add_tree(self) -> None:
        """The tree as it was parsed. It gets types only if the checker accepts it, as others may be half inferred."""
        lines = tree_lines(self.driver.parse())
        types: Mapping[Node, str] = {}
        try:
            self.driver.check()
            nodes = [node for _, node in lines]
            types = self.driver.step("spell types", lambda: self.driver.frontend.inferred_types_of(nodes))
        finally:
            self.content["tree"] = tree_pane(lines, types, self._rows)

    def _compile_for_targets(self, size: int) -> None:
        chosen = self.driver.target
        if size > MAX_QUADS:
            self._leave_out(chosen, f"the program has {size:,} quads, and the explorer compiles at most {MAX_QUADS:,}")
        else:
            for target in dict.fromkeys([chosen, *registry.BACKENDS.names()]):
                self._try_target(target)
        if not self.content["stages"]:
            driver = self.driver
            if self._compiled is not driver.source:
                driver = Driver(self._compiled, self._language, driver.settings)
            self._add_stages(Recorder(driver.lower(), self._rows), "")

    def _try_target(self, target: str) -> None:
        """The passes on the page are those of the first target that takes the program."""
        obstacle = registry.BACKENDS.load(target).obstacle(self.driver.settings.edition) if target == "vm" else None
        if obstacle:
            missing = printable(f"code for {target}: {obstacle}")
            self._add_note(target, missing)
            if self._is_wanted(target):
                self.warnings.append(f"the page has no {missing}")
            return
        # LLVM keeps track of source lines only in its debugging information.
        settings = self.driver.settings._replace(target=target, debug=target == "llvm", lines_only=True)
        if self.content["stages"]:
            driver = Driver(self._compiled, self._language, settings)
        else:
            driver = _RecordingDriver(self._compiled, self._language, settings, self._rows)
        try:
            code = self._generate(driver)
        except CompileError:
            refusal = next(diagnostic for diagnostic in driver.diagnostics if diagnostic.severity == "error")
            self._leave_out(target, f"line {refusal.span.line}: {refusal.message}", refusal.span.line)
        except (UsageError, InternalError) as error:
            self.bug = self.bug or (error if isinstance(error, InternalError) else None)
            self._leave_out(target, str(error))
        else:
            if target == "vm":
                self._add_machine_code(code)
            else:
                self.content["targets"] += code_panes(target, code, driver.backend.native, self._rows)

    def _add_machine_code(self, code: Code) -> None:
        machine = require_machine(self.driver.settings.edition)
        self.content["targets"].append(machine_code_pane(code, self.driver.settings.edition, self._rows))
        if self._run:
            self.content["costs"] = measure(code, machine, self._run)
            if failure := self.content["costs"]["failure"]:
                self.warnings.append(f"the run stopped early: {failure}")

    def _generate(self, driver: Driver) -> Code:
        driver.optimise()
        if not isinstance(driver, _RecordingDriver):
            return driver.generate()
        driver.recorder.end_shared_passes(driver.backend.own_passes(driver.options))
        try:
            return driver.generate()
        finally:  # the passes are worth showing even if no code came of them
            self._add_stages(driver.recorder, driver.target)

    def _leave_out(self, target: str, reason: str, line: int = 0) -> None:
        text = clipped(printable(f"code for {target}: {reason}"))
        self._add_note(target, text, line)
        if self._is_wanted(target) or not line:
            self.warnings.append(f"the page has no {text}")

    def _is_wanted(self, target: str) -> bool:
        return target == self.driver.target or (target == "vm" and self._run is not None)

    def _add_note(self, target: str, missing: str, line: int = 0) -> None:
        self.content["targets"].append({"title": target, "rows": [], "note": f"No {missing}", "line": line})

    def _add_stages(self, recorder: Recorder, target: str) -> None:
        versions = recorder.versions.entries
        layouts = Layouts(self._rows)
        changing = [stage for stage in recorder.stages if "parts" in stage]
        graphs: dict[int, dict[str, Any]] = {}
        for stage in (changing[0], changing[-1], *changing):  # if not all can be drawn, the ends matter most
            for part in stage["parts"]:
                if (number := part["new"]) is not None and number not in graphs:
                    graphs[number] = layouts.add(versions[number]) if versions[number].name else {}
        self.content |= {
            "passesFor": target,
            "stages": recorder.stages,
            "versions": [
                {"name": version.name, "rows": version.rows, "blocks": version.blocks, "labels": version.edge_labels}
                | graphs[number]
                for number, version in enumerate(versions)
            ],
            "pictures": layouts.pictures,
            "wrapped": layouts.wrapped,
            "metrics": METRICS,
        }


def _without_spans(driver: Driver) -> Source:
    """The spans written in a file of quads point into some other file. Without them, each quad points at itself."""
    characters = list(driver.source.text)
    for kind, _, span in driver.tokens():
        if kind == "SPAN":
            characters[span.start : span.end] = " " * (span.end - span.start)
    return Source("".join(characters), driver.source.name)
