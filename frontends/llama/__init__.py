"""Llama: a small ML with inferred types, closures, user types and imperative features."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from frontends.common.diagnostics import Report
from frontends.common.parsing import GrammarFrontend
from frontends.common.source import Source
from frontends.common.syntax import Node
from frontends.llama import checker, library, lowering
from frontends.llama.parser import LlamaParser
from frontends.llama.syntax import Binder, ConstructorPattern, Expression, Let, Program
from frontends.llama.types import Speller, Type, User, spell
from ir.program import Module

if TYPE_CHECKING:
    from frontends.common.cross_reference import Description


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

    def inferred_types_of(self, nodes: Sequence[Node]) -> Mapping[Node, str]:
        speller = Speller()  # one for all, so that 'a is the same type wherever it stands
        return {node: speller(type_) for node in nodes if (type_ := _type_of(node)) is not None}

    def describe(self, name: str, symbol: object) -> "Description | None":
        from frontends.llama.descriptions import describe  # Only an editor pays for this.

        return describe(name, symbol)


def _type_of(node: Node) -> Type | None:
    match node:
        case Expression():
            return node.type
        case Binder() if node.symbol is not None:  # the name of a type or a constructor has no symbol
            return node.symbol.type
        case ConstructorPattern():
            return User(node.constructor.owner)
    return None


FRONTEND = LlamaFrontend()
