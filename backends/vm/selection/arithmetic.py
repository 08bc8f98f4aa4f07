"""Instruction selection for arithmetic on naturals. Each method gives the operand that holds its result."""

from __future__ import annotations

from typing import Any

from backends.vm import instructions as mi
from backends.vm import templates, thresholds
from backends.vm.instructions import Instruction, number
from backends.vm.templates import Template
from ir import folding
from ir import operations as ops
from ir.span import NOWHERE
from ir.types import NAT
from ir.values import Const, Value, Var


def _folded(op: ops.Op, x: Value, y: Value) -> Const | None:
    return folding.compute(op, NAT, x.value, y.value) if isinstance(x, Const) and isinstance(y, Const) else None


class Arithmetic:
    def __init__(self) -> None:
        self.output: list[Instruction] = []
        self.span = NOWHERE

    def effect(self, op: ops.Op, args: list[Value], detail: Any = None) -> None:
        self.output.append(Instruction(op, None, args, self.span, detail))

    def value(self, op: ops.Op, args: list[Value], detail: Any = None) -> Var:
        result = Var(NAT)
        self.output.append(Instruction(op, result, args, self.span, detail))
        return result

    def steps(self, x: Value, sequence: str) -> Value:
        return self.value(mi.STEPS, [x], sequence) if sequence else x

    def add(self, x: Value, y: Value) -> Value:
        if total := _folded(ops.ADD, x, y):
            return total
        if isinstance(x, Const):
            x, y = y, x
        if isinstance(y, Const) and y.value <= thresholds.LONGEST_RUN.value:
            return self.steps(x, "+" * y.value)
        return self.steps(x, "<") if x is y else self.value(mi.ADD, [x, y])

    def subtract(self, x: Value, y: Value) -> Value:
        if x is y or x is number(0):
            return number(0)
        if isinstance(y, Const) and y.value <= thresholds.LONGEST_RUN.value:
            return self.steps(x, "-" * y.value)
        return self.value(mi.SUB, [x, y])

    def multiply(self, x: Value, y: Value, loop: Template | None = None, shared: bool = False) -> Value:
        """`loop` is for all but short constants. It may count on the factors' order, so they reach it as given."""
        if product := _folded(ops.MUL, x, y):
            return product
        for value, factor in ((x, y), (y, x)):
            if isinstance(factor, Const) and factor.value.bit_length() <= thresholds.LONGEST_FACTOR.value:
                return self._scale(value, factor.value)
        return self.value(mi.SHARED if shared else mi.TEMPLATE, [x, y], loop or templates.multiplication(False))

    def _scale(self, x: Value, factor: int) -> Value:
        if factor & factor - 1:
            return self.value(mi.TEMPLATE, [x], templates.scale(factor))
        return self.steps(x, "<" * (factor.bit_length() - 1)) if factor else number(0)

    def divide(self, n: Value, d: Value, loop: Template, shared: bool) -> dict[str, Value]:
        """The results that `loop` would give, by their roles."""
        if isinstance(d, Const):
            if d.value == 0:
                return {"q": d, "n": d}
            if d.value & d.value - 1 == 0:
                bits = d.value.bit_length() - 1
                remainder = self.value(mi.TEMPLATE, [n], templates.low_bits(bits)) if bits else number(0)
                return {"n": remainder, "q": self.steps(n, ">" * bits)}
            if not shared:
                loop = templates.division_by_series(loop.outputs, d.value) or loop
        results: dict[str, Value] = {}
        results[loop.outputs[0]] = self.value(mi.SHARED if shared else mi.TEMPLATE, [n, d][: len(loop.inputs)], loop)
        for role in loop.outputs[1:]:
            results[role] = self.value(mi.SECOND, [])
        return results

    def negate(self, x: Value) -> Value:
        """1 for 0, and 0 for any other number."""
        return self.subtract(number(1), x)

    def compare(self, op: ops.Op, x: Value, y: Value) -> Value:
        if op in (ops.LT, ops.GE):
            op, x, y = ops.SWAPPED[op], y, x
        excess = self.subtract(x, y)
        if op in (ops.EQ, ops.NE):
            excess = self.add(excess, self.subtract(y, x))
        return self.negate(excess) if op in (ops.LE, ops.EQ) else self.negate(self.negate(excess))

    def logic(self, op: ops.Op, x: Value, y: Value) -> Value:
        if op is ops.XOR:
            return self.add(self.subtract(x, y), self.subtract(y, x))
        return self.steps(self.add(x, y), ">" if op is ops.AND else "+>")
