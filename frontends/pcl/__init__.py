"""PCL: a Pascal with nested routines, pointers and open arrays."""

from frontends.common.diagnostics import Report
from frontends.common.frontend import Frontend, Store, Token
from frontends.common.source import Source
from frontends.pcl import checker, lowering
from frontends.pcl.lexer import LEXER
from frontends.pcl.parser import PclParser
from frontends.pcl.syntax import Program
from ir.program import Module


class PclFrontend(Frontend[Program]):
    name = "pcl"
    title = "PCL"
    extensions = (".pcl",)

    def tokens(self, report: Report) -> list[Token]:
        return LEXER.tokens(report)

    def parse(self, report: Report, store: Store | None = None) -> Program:
        return PclParser(report).parse(store)

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)


FRONTEND = PclFrontend()
