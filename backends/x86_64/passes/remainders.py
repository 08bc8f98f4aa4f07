"""Gets a remainder from the quotient beside it: a product and a difference cost less than dividing again."""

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
            if quads and quad.op in ops.DIVISIONS and quad.args == quads[-1].args and not _is_mask(quad):
                quotient, remainder = (quad, quads[-1]) if quad.op in _REMAINDER else (quads[-1], quad)
                if _REMAINDER.get(quotient.op) is remainder.op and quotient.result is not None:
                    dividend, divisor = quad.args
                    multiple = Var(dividend.type)
                    quads[-1:] = [quotient, Quad(ops.MUL, multiple, [quotient.result, divisor], remainder.span)]
                    quad = Quad(ops.SUB, remainder.result, [dividend, multiple], remainder.span)
            quads.append(quad)
        block.quads = quads


def _is_mask(quad: Quad) -> bool:
    """The remainder by a power of two is cheaper still on its own."""
    divisor = quad.args[1]
    return isinstance(divisor, Const) and divisor.type is not F64 and divisor.value.bit_count() == 1
