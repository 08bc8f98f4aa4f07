"""Division-remainder pairing: a remainder comes from the quotient beside it, which costs less than dividing again.

    %q = div %a, %b             %q = div %a, %b
    %r = rem %a, %b             %m = mul %q, %b
                                %r = sub %a, %m

Invariant: a = (a div b) * b + (a rem b), which also holds where the arithmetic wraps.
"""

from ir import operations as ops
from ir.program import Function, Quad
from ir.types import F64
from ir.values import Const, Var

_REMAINDER = {ops.DIV: ops.REM, ops.UDIV: ops.UREM}


def share_divisions(function: Function) -> None:
    """The shared optimiser has put such pairs side by side, in either order."""
    for block in function.blocks:
        quads: list[Quad] = []
        for quad in block.quads:
            if quads and _is_pair(quads[-1], quad):
                quads[-1:] = _divide_once(quotient=quads[-1], remainder=quad)
            elif quads and _is_pair(quad, quads[-1]):
                quads[-1:] = _divide_once(quotient=quad, remainder=quads[-1])
            else:
                quads.append(quad)
        block.quads = quads


def _is_pair(quotient: Quad, remainder: Quad) -> bool:
    return _REMAINDER.get(quotient.op) is remainder.op and quotient.args == remainder.args and not _is_mask(remainder)


def _divide_once(quotient: Quad, remainder: Quad) -> list[Quad]:
    assert quotient.result is not None
    dividend, divisor = quotient.args
    multiple = Var(dividend.type)
    return [
        quotient,
        Quad(ops.MUL, multiple, [quotient.result, divisor], remainder.span),
        Quad(ops.SUB, remainder.result, [dividend, multiple], remainder.span),
    ]


def _is_mask(quad: Quad) -> bool:
    """The remainder by a power of two is cheaper still on its own."""
    divisor = quad.args[1]
    return isinstance(divisor, Const) and divisor.type is not F64 and divisor.value.bit_count() == 1
