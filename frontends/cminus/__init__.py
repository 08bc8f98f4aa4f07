"""C-minus: a small C with integers, arrays of them and functions."""

from frontends.cminus import checker, lowering
from frontends.cminus.lexer import LEXER
from frontends.cminus.parser import CMinusParser
from frontends.cminus.syntax import Program
from frontends.common.diagnostics import Report
from frontends.common.frontend import Frontend, Store, Token
from frontends.common.source import Source
from ir.program import Module


class CMinusFrontend(Frontend[Program]):
    name = "cminus"
    title = "C-minus"
    extensions = (".cm", ".c-", ".cminus")

    def tokens(self, report: Report) -> list[Token]:
        return LEXER.tokens(report)

    def parse(self, report: Report, store: Store | None = None) -> Program:
        return CMinusParser(report).parse(store)

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)


FRONTEND = CMinusFrontend()
