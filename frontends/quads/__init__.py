"""The text form of the IR as a source language. `ir.text` reads and verifies it; there is nothing left to check."""

from frontends.common.diagnostics import Report
from frontends.common.frontend import Frontend, Store, Token
from frontends.common.source import Source
from ir.program import Module
from ir.text.reader import TextError, read_module
from ir.text.scanner import Line


class QuadsFrontend(Frontend[Module]):
    name = "ir"
    title = "quads"
    extensions = (".ir",)

    def tokens(self, report: Report) -> list[Token]:
        tokens = []
        offset = 0
        for number, text in enumerate(report.source.text.split("\n"), 1):
            line = Line(text, number, offset)
            offset += len(text) + 1
            while line.kind:
                tokens.append(Token(line.kind.upper(), line.peek(), line.error("").span))
                line.position += 1
        return tokens

    def parse(self, report: Report, store: Store | None = None) -> Module:
        try:
            return read_module(report.source.text, report.source.name)
        except TextError as error:
            report.fatal(error.span, error.message, stage="parse")

    def check(self, tree: Module, report: Report) -> None:
        pass

    def lower(self, tree: Module, source: Source) -> Module:
        return tree


FRONTEND = QuadsFrontend()
