"""The symbols of C-minus as an editor shows them."""

from frontends.cminus.syntax import Variable
from frontends.cminus.types import ARRAY, Type
from frontends.common.cross_reference import Description
from frontends.common.routines import Routine


def describe(name: str, symbol: object) -> Description:
    if isinstance(symbol, Variable):
        return Description("variable", _declaration(name, symbol.type, symbol.size))
    assert isinstance(symbol, Routine)
    parameters = ", ".join(_declaration(parameter.name, parameter.type) for parameter in symbol.parameters)
    return Description("function", f"{symbol.result or 'void'} {name}({parameters or 'void'})")


def _declaration(name: str, type: Type, size: int | None = None) -> str:
    return f"int {name}[{size or ''}]" if type == ARRAY else f"{type} {name}"
