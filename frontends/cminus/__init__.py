"""C-minus: a small C with integers, arrays of them and functions."""

from frontends.cminus import checker, library, lowering
from frontends.cminus.parser import CMinusParser
from frontends.cminus.syntax import Program
from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from ir.program import Module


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


FRONTEND = CMinusFrontend()
