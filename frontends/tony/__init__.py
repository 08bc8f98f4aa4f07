"""Tony: nested routines over garbage-collected arrays and lists."""

from frontends.common.diagnostics import Report
from frontends.common.frontend import Frontend, Store, Token
from frontends.common.source import Source
from frontends.tony import checker, lowering
from frontends.tony.lexer import LEXER
from frontends.tony.parser import TonyParser
from frontends.tony.syntax import Definition
from ir.program import Module


class TonyFrontend(Frontend[Definition]):
    name = "tony"
    title = "Tony"
    extensions = (".tony",)

    def tokens(self, report: Report) -> list[Token]:
        return LEXER.tokens(report)

    def parse(self, report: Report, store: Store | None = None) -> Definition:
        return TonyParser(report).parse(store)

    def check(self, tree: Definition, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Definition, source: Source) -> Module:
        return lowering.lower(tree, source)


FRONTEND = TonyFrontend()
