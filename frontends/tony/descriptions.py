"""Tony's symbols as an editor shows them."""

from frontends.common.cross_reference import Description
from frontends.common.routines import Parameter, Routine
from frontends.tony.syntax import Variable
from frontends.tony.types import Type


def describe(name: str, symbol: object) -> Description:
    if isinstance(symbol, Variable):
        return Description("variable", _declaration(symbol))
    assert isinstance(symbol, Routine)
    result = f"{symbol.result} " if symbol.result else ""
    return Description("function", f"def {result}{name}({'; '.join(map(_declaration, symbol.parameters))})")


def _declaration(variable: Variable | Parameter[Type]) -> str:
    return f"{'ref ' if variable.by_reference else ''}{variable.type} {variable.name}".rstrip()
