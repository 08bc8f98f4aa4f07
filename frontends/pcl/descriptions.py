"""PCL's symbols as an editor shows them."""

from frontends.common.cross_reference import Description
from frontends.common.routines import Parameter, Routine
from frontends.pcl import syntax
from frontends.pcl.types import Type


def describe(name: str, symbol: object) -> Description:
    if isinstance(symbol, syntax.Variable):
        has_keyword = symbol.by_reference or symbol.declared_at is not None
        return Description("variable", f"{'var ' if has_keyword else ''}{name} : {symbol.type}")
    if isinstance(symbol, Routine):
        heading = f"{name}({'; '.join(map(_parameter, symbol.parameters))})"
        signature = f"function {heading} : {symbol.result}" if symbol.result else f"procedure {heading}"
        return Description("function", signature)
    if isinstance(symbol, syntax.Label):
        return Description("label", f"label {name}")
    return Description("program", f"program {name}")


def _parameter(parameter: Parameter[Type]) -> str:
    typed = f"{parameter.name} : {parameter.type}" if parameter.name else str(parameter.type)
    return f"var {typed}" if parameter.by_reference else typed
