"""Llama: a small ML with inferred types, closures, user types and imperative features."""

from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.llama import checker, library, lowering
from frontends.llama.parser import LlamaParser
from frontends.llama.syntax import Let, Program
from frontends.llama.types import spell
from ir.program import Module


class LlamaFrontend(GrammarFrontend[Program]):
    name = "llama"
    title = "Llama"
    extensions = (".lla",)
    parser = LlamaParser
    library_names = library.SOURCE_NAMES

    def check(self, tree: Program, report: Report) -> None:
        checker.check(tree, report)

    def lower(self, tree: Program, source: Source) -> Module:
        return lowering.lower(tree, source)

    def inferred_types(self, tree: Program) -> list[tuple[str, str]]:
        binders = (each.binder for group in tree.groups if isinstance(group, Let) for each in group.definitions)
        return [(binder.name, spell(binder.symbol.type)) for binder in binders]


FRONTEND = LlamaFrontend()
