"""What a frontend says about one text. Nothing is computed before it is asked for, and nothing is lowered or run.

The diagnostics are those of `toolkit check`. The names come from the same checker; if the text has syntax errors, the
checker is given the tree of the nearest program instead, and its errors stay unpublished.
"""

from bisect import bisect_right
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from frontends.common.cross_reference import CrossReference, Definition, Description, Occurrence
from frontends.common.diagnostics import CompileError, Diagnostic, Report
from frontends.common.frontend import Frontend, Token, refuse_large_source
from frontends.common.lexing import END_OF_FILE, LenientReport
from frontends.common.parsing import GrammarFrontend, Parser
from frontends.common.routines import Routine
from frontends.common.source import Source
from ir.span import Span
from runtime.host import cache
from toolkit.errors import InternalError, describe

START = Span(1, 0, 0)


class Checked(NamedTuple):
    """What a checker has left: the names, and its errors."""

    names: CrossReference
    report: Report


class Analysis:
    def __init__(self, frontend: Frontend[Any], source: Source, strict: bool = False) -> None:
        self.frontend = frontend
        self.source = source
        self.strict = strict
        self.parser: type[Parser[Any]] | None = frontend.parser if isinstance(frontend, GrammarFrontend) else None
        self._checked: Checked | None = None
        self._descriptions: dict[Definition, Description] = {}

    def of_text(self, text: str) -> "Analysis":
        """The analysis of another text in the same language."""
        return Analysis(self.frontend, Source(text, self.source.name), self.strict)

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        checked = self._new_check()
        report = checked.report
        try:
            refuse_large_source(report)
            tree = self.frontend.parse(report, cache)
            if not report.error_count:
                self._checked = self._checked or checked
                self.frontend.check(tree, report)
        except CompileError:
            pass
        except Exception as error:  # A fault of a frontend must not end the server.
            report.error(START, str(InternalError("check", describe(error))), "this is our bug, or a plug-in's")
        return report.diagnostics

    @cached_property
    def tokens(self) -> list[Token]:
        """With a BAD_TOKEN for each lexical error. END_OF_FILE stands where the lexer stopped for good."""
        report = LenientReport(self.source)
        tokens: list[Token] = []
        end = len(self.source.text)
        try:
            tokens += self.parser.lexer.scan(report) if self.parser else self.frontend.tokens(report)
        except Exception:  # The diagnostics say why.
            end = tokens[-1].span.end if tokens else 0
        if tokens and tokens[-1].kind == END_OF_FILE:
            return tokens
        return [*tokens, Token(END_OF_FILE, None, self.source.span(end, end))]

    @property
    def checked(self) -> Checked:
        if self._checked is None:
            self._checked = self._check_nearest_program()
        return self._checked

    @cached_property
    def occurrences(self) -> list[Occurrence]:
        """In source order."""
        by_offset = self.checked.names.occurrences
        return [by_offset[offset] for offset in sorted(by_offset)]

    def occurrence_before(self, offset: int) -> Occurrence | None:
        """The last one that starts at `offset` or before it."""
        index = bisect_right(self.occurrences, offset, key=lambda occurrence: occurrence.span.start)
        return self.occurrences[index - 1] if index else None

    def occurrence_at(self, offset: int) -> Occurrence | None:
        """A cursor right after a name is still on it."""
        occurrence = self.occurrence_before(offset)
        return occurrence if occurrence and offset <= occurrence.span.end else None

    def occurrences_of(self, definition: Definition) -> list[Occurrence]:
        return [occurrence for occurrence in self.occurrences if occurrence.definition is definition]

    def description(self, definition: Definition) -> Description:
        if definition not in self._descriptions:
            description = self.frontend.describe(definition.name, definition.symbol) or _bare(definition)
            is_parameter = any(span.start in self.checked.names.parameter_offsets for span in definition.declarations)
            self._descriptions[definition] = description._replace(kind="parameter") if is_parameter else description
        return self._descriptions[definition]

    def _new_check(self) -> Checked:
        report = Report(self.source, self.strict)
        report.cross_reference = CrossReference(self.source)
        return Checked(report.cross_reference, report)

    def _check_nearest_program(self) -> Checked:
        checked = self._new_check()
        report = checked.report
        with suppress(Exception):  # What was recorded so far holds. A true error shows among the diagnostics.
            if self.parser:
                tree = self.parser(report).parse_mended(self.tokens, cache)
            else:
                tree = self.frontend.parse(report, cache)
            if tree is not None:
                self.frontend.check(tree, report)
        return checked


def _bare(definition: Definition) -> Description:
    """For a plug-in that describes nothing."""
    symbol = definition.symbol
    if isinstance(symbol, Routine):
        parameters = ", ".join(parameter.name for parameter in symbol.parameters)
        return Description("function", f"{definition.name}({parameters})")
    return Description("variable", definition.name)
