"""JFTT: a small imperative language of unbounded numbers, in any edition that `editions` can describe."""

from typing import TYPE_CHECKING

from editions.edition import DEFAULT, Edition
from editions.language import Language
from frontends.common.diagnostics import CompileError, Report
from frontends.common.frontend import Store
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.jftt import checker
from frontends.jftt.parser import parser_for
from frontends.jftt.syntax import Program
from ir import library
from ir.program import Module

if TYPE_CHECKING:
    from frontends.common.cross_reference import Description


class JfttFrontend(GrammarFrontend[Program]):
    name = "jftt"
    title = "JFTT"
    extensions = (".imp",)
    default_target = "vm"

    def __init__(self, language: Language = DEFAULT.language) -> None:
        self.language = language
        self.parser = parser_for(language)
        self.library_names = {library.READ_NAT: language.spell("READ"), library.WRITE_NAT: language.spell("WRITE")}

    def for_edition(self, edition: Edition) -> "JfttFrontend":
        return self if edition.language == self.language else JfttFrontend(edition.language)

    def parse(self, report: Report, store: Store | None = None) -> Program:
        try:
            return super().parse(report, store)
        except CompileError:
            from frontends.jftt.other_editions import edition_hint  # Only a wrong program pays for this.

            if hint := edition_hint(report.source, self.language, store):
                report.add_to_first_error(hint)
            raise

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report, self.language)

    def lower(self, tree: Program, source: Source) -> Module:
        from frontends.jftt.lowering import lower  # Checking a program does not pay for this.

        return lower(tree, source, self.language)

    def describe(self, name: str, symbol: object) -> "Description | None":
        from frontends.jftt.descriptions import describe  # Only an editor pays for this.

        return describe(name, symbol, self.language)


FRONTEND = JfttFrontend()
