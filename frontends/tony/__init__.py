"""Tony: nested routines over garbage-collected arrays and lists."""

from typing import TYPE_CHECKING

from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.tony import checker, library, lowering
from frontends.tony.parser import TonyParser
from frontends.tony.syntax import Definition
from ir.program import Module

if TYPE_CHECKING:
    from frontends.common.cross_reference import Description


class TonyFrontend(GrammarFrontend[Definition]):
    name = "tony"
    title = "Tony"
    extensions = (".tony",)
    parser = TonyParser
    library_names = library.SOURCE_NAMES

    def check(self, tree: Definition, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Definition, source: Source) -> Module:
        return lowering.lower(tree, source)

    def describe(self, name: str, symbol: object) -> "Description | None":
        from frontends.tony.descriptions import describe  # Only an editor pays for this.

        return describe(name, symbol)


FRONTEND = TonyFrontend()
