"""PCL: a Pascal with nested routines, pointers and open arrays."""

from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.pcl import checker, library, lowering
from frontends.pcl.parser import PclParser
from frontends.pcl.syntax import Program
from ir.program import Module


class PclFrontend(GrammarFrontend[Program]):
    name = "pcl"
    title = "PCL"
    extensions = (".pcl",)
    parser = PclParser
    library_names = library.SOURCE_NAMES

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)


FRONTEND = PclFrontend()
