"""A bound on speculation, for the passes that move quads out of loops. It is no pass itself.

A quad runs *on speculation* if it is computed early, where the program might never have computed it. A product of
naturals is as long as its factors together, so forty squarings in a branch that is never taken are harmless, but in
front of it they fill any memory. The *degree* of a value says how many times longer it may be than the numbers that the
program holds anyway.

Invariant: no quad that has been admitted has a degree above the threshold.

    %b: nat = mul %a, %a        degree 2
    %c: nat = mul %b, %b        degree 4
    %d: nat = mul %c, %c        degree 8, which stays where it is
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.program import Quad
from ir.types import NAT
from ir.values import Const, Value


class Speculation:
    """For the quads that move to one place."""

    def __init__(self) -> None:
        self._degrees: dict[Value, int] = {}

    def admit(self, quad: Quad) -> bool:
        """Whether the quad's result stays short enough. If so, it counts as moved."""
        if quad.result is None or quad.result.type is not NAT:
            return True
        degrees = [self._degrees.get(arg, 1) for arg in quad.args if not isinstance(arg, Const)]
        degree = sum(degrees) if quad.op is ops.MUL else max(degrees, default=0)
        if degree > thresholds.SPECULATED_DEGREE.value:
            return False
        self._degrees[quad.result] = max(degree, 1)
        return True
