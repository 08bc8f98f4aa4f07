"""Tally: 64-bit integers, recursive functions, loops, input and output."""

from frontends.common.diagnostics import Report
from frontends.common.frontend import Frontend, Store, Token
from frontends.common.source import Source
from ir.program import Module
from tally import checker, lowering
from tally.lexer import LEXER
from tally.parser import TallyParser
from tally.syntax import Program


class TallyFrontend(Frontend[Program]):
    name = "tally"
    title = "Tally"
    extensions = (".tally",)

    def tokens(self, report: Report) -> list[Token]:
        return LEXER.tokens(report)

    def parse(self, report: Report, store: Store | None = None) -> Program:
        return TallyParser(report).parse(store)

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)


FRONTEND = TallyFrontend()
