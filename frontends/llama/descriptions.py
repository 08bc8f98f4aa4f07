"""Llama's symbols as an editor shows them, with the types that were inferred."""

from frontends.common.cross_reference import Description
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Array, Constructor, Function, Variants, resolve, spell


def describe(name: str, symbol: object) -> Description:
    if isinstance(symbol, Variants):
        return Description("type", f"type {name} = {' | '.join(map(_constructor, symbol.constructors))}")
    if isinstance(symbol, Constructor):
        return Description("constructor", f"{_constructor(symbol)} : {symbol.owner.name}")
    assert isinstance(symbol, Symbol)
    signature = f"{name} : {spell(symbol.type)}"
    if isinstance(resolve(symbol.type), Function):
        return Description("function", signature)
    is_storage = symbol.kind is Kind.MUTABLE or isinstance(resolve(symbol.type), Array)
    return Description("variable" if is_storage else "constant", signature)


def _constructor(constructor: Constructor) -> str:
    fields = [f"({text})" if " " in text else text for text in map(spell, constructor.fields)]
    return " ".join([constructor.name, "of", *fields]) if fields else constructor.name
