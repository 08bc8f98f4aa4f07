"""JFTT: a small imperative language of unbounded natural numbers, in its 2023/24 edition."""

from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.jftt import checker, lowering
from frontends.jftt.parser import JfttParser
from frontends.jftt.syntax import Program
from ir import library
from ir.program import Module

LIBRARY_NAMES = {library.READ_NAT: "READ", library.WRITE_NAT: "WRITE"}


class JfttFrontend(GrammarFrontend[Program]):
    name = "jftt"
    title = "JFTT"
    extensions = (".imp",)
    default_target = "vm"
    parser = JfttParser
    library_names = LIBRARY_NAMES

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)


FRONTEND = JfttFrontend()
