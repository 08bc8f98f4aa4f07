"""What a routine must have for a pass to find work in it. A row of a pass table lists these needs.

They are cheap to test, and a pass is imported only once a routine meets all of its needs. So a small program does not
pay for loading the passes that it gives nothing to do. A need that is too strict loses an optimisation, and no more.

    _routine_pass("loops.carry_loads", has(ops.LOAD, in_loop=True))
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ir.operations import Op
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import Scalar

Need = Callable[[Function, Context], bool]


def has(*operations: Op, of: Scalar | None = None, in_loop: bool = False, at_least: int = 1) -> Need:
    """Quads with any of the operations, phis aside. One is `of` a type if its result or an operand has that type."""
    wanted = frozenset(operations)

    def is_met(function: Function, context: Context) -> bool:
        blocks: Iterable[Block] = context.loops(function).innermost if in_loop else function.blocks
        missing = at_least
        for block in blocks:
            for quad in block.quads:
                if quad.op in wanted and (of is None or _involves(quad, of)):
                    missing -= 1
                    if missing == 0:
                        return True
        return False

    return is_met


def _involves(quad: Quad, type: Scalar) -> bool:
    return any(value is not None and value.type is type for value in (quad.result, *quad.args))


def has_loop(function: Function, context: Context) -> bool:
    return bool(context.loops(function).all)


def slow_multiplication(function: Function, context: Context) -> bool:
    """For a pass that pays only at the prices of a machine on which a product takes a loop."""
    return context.profile.slow_multiplication
