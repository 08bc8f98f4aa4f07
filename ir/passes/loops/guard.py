"""The guard of a versioned loop: a chain of tests, and the values that they need. It is no pass itself.

Invariant: code that is added runs only if all the tests before it have passed.
"""

from __future__ import annotations

from ir import folding
from ir import operations as ops
from ir.builder import Builder
from ir.operations import Op
from ir.program import Block, Function
from ir.span import Span
from ir.values import Const, Value

_NEUTRAL = {ops.ADD: 0, ops.SUB: 0, ops.MUL: 1, ops.UDIV: 1}  # the right operand that changes nothing


class Guard:
    """Its blocks are not yet part of any routine."""

    def __init__(self, span: Span) -> None:
        self.builder = Builder(Function("", span=span))
        self.failed = Block(cold=True)  # where a test that fails goes
        self._values: dict[tuple[Op, Value, Value], Value] = {}
        self._tests: set[tuple[Op, Value, Value]] = set()

    @property
    def blocks(self) -> list[Block]:
        return self.builder.function.blocks

    def compute(self, op: Op, a: Value, b: Value | int) -> Value:
        """`a op b`. The same arithmetic gives the same value, and that of constants a constant."""
        if isinstance(b, int):
            b = Const(a.type, a.type.wrap(b))
        if isinstance(b, Const):
            if b.value == _NEUTRAL[op]:
                return a
            if isinstance(a, Const) and (folded := folding.compute(op, a.type, a.value, b.value)):
                return folded
        if (op, a, b) not in self._values:
            self._values[op, a, b] = self.builder.binary(op, a, b)
        return self._values[op, a, b]

    def require(self, op: Op, a: Value, b: Value | int) -> None:
        """Add the test `a op b`."""
        if isinstance(b, int):
            b = Const(a.type, b)
        if (op, a, b) not in self._tests:
            self._tests.add((op, a, b))
            passed = Block()
            self.builder.branch(self.builder.binary(op, a, b), passed, self.failed)
            self.builder.start(passed)
