"""JFTT's symbols as an editor shows them, in the edition's spelling."""

from editions.language import Language
from frontends.common.cross_reference import Description
from frontends.jftt import syntax


def describe(name: str, symbol: object, language: Language) -> Description:
    spell = language.spell
    if isinstance(symbol, syntax.Heading):
        parameters = f"{spell(',')} ".join(_declaration(each, language) for each in symbol.declarations)
        return Description("function", f"{spell('PROCEDURE')} {name}{spell('(')}{parameters}{spell(')')}")
    assert isinstance(symbol, syntax.Declaration)
    number = "integer" if language.signed else "natural"
    signature = f"{_declaration(symbol, language)} : {f'array of {number}' if symbol.is_array else number}"
    return Description("constant" if isinstance(symbol, syntax.Iterator | syntax.Input) else "variable", signature)


def _declaration(declaration: syntax.Declaration, language: Language) -> str:
    spell = language.spell
    name = declaration.name
    if declaration.size is not None:
        extent = str(declaration.size)
        if isinstance(declaration, syntax.RangeArray):
            extent = f"{declaration.low}{spell(':')}{declaration.low + declaration.size - 1}"
        return f"{name}{spell('[')}{extent}{spell(']')}"
    if declaration.is_array:
        return f"{spell('T')} {name}"
    mark = {syntax.Input: "I", syntax.Output: "O", syntax.Iterator: "FOR"}.get(type(declaration))
    return f"{spell(mark)} {name}" if mark else name
