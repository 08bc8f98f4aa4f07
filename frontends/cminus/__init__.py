"""C-minus: a small C with integers, arrays of them and functions."""

from typing import TYPE_CHECKING

from frontends.cminus import checker, library, lowering
from frontends.cminus.parser import CMinusParser
from frontends.cminus.syntax import Program
from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from ir.program import Module

if TYPE_CHECKING:
    from frontends.common.cross_reference import Description


class CMinusFrontend(GrammarFrontend[Program]):
    name = "cminus"
    title = "C-minus"
    extensions = (".cm", ".c-", ".cminus")
    parser = CMinusParser
    library_names = library.SOURCE_NAMES

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)

    def describe(self, name: str, symbol: object) -> "Description | None":
        from frontends.cminus.descriptions import describe  # Only an editor pays for this.

        return describe(name, symbol)


FRONTEND = CMinusFrontend()
