"""PCL: a Pascal with nested routines, pointers and open arrays."""

from typing import TYPE_CHECKING

from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.pcl import checker, library, lowering
from frontends.pcl.parser import PclParser
from frontends.pcl.syntax import Program
from ir.program import Module

if TYPE_CHECKING:
    from frontends.common.cross_reference import Description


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

    def describe(self, name: str, symbol: object) -> "Description | None":
        from frontends.pcl.descriptions import describe  # Only an editor pays for this.

        return describe(name, symbol)


FRONTEND = PclFrontend()
