"""Instruction selection for arithmetic on naturals. Each method gives the operand that holds its result."""

from __future__ import annotations

from typing import Any

from backends.vm import instructions as mi
from backends.vm import templates
from backends.vm.instructions import Instruction, number
from ir import operations as ops
from ir.span import NOWHERE
from ir.types import NAT
from ir.values import Const, Value, Var

_LONGEST_RUN = 8  # of INC or DEC; building the constant and adding it costs no less up to here
_LONGEST_FACTOR = 256  # bits; the loop is shorter than a chain of additions for a longer constant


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
        if isinstance(x, Const):
            if isinstance(y, Const):
                return number(x.value + y.value)
            x, y = y, x
        if isinstance(y, Const) and y.value <= _LONGEST_RUN:
            return self.steps(x, "+" * y.value)
        return self.steps(x, "<") if x is y else self.value(mi.ADD, [x, y])

    def subtract(self, x: Value, y: Value) -> Value:
        if x is y or x is number(0):
            return number(0)
        if isinstance(y, Const) and y.value <= _LONGEST_RUN:
            return self.steps(x, "-" * y.value)
        return self.value(mi.SUB, [x, y])

    def multiply(self, x: Value, y: Value, shared: bool = False) -> Value:
        if isinstance(x, Const):
            if isinstance(y, Const):
                return number(x.value * y.value)
            x, y = y, x
        if isinstance(y, Const) and y.value.bit_length() <= _LONGEST_FACTOR:
            if y.value & y.value - 1:
                return self.value(mi.TEMPLATE, [x], templates.scale(y.value))
            return self.steps(x, "<" * (y.value.bit_length() - 1)) if y.value else y
        if shared:
            return self.value(mi.SHARED, [x, y], templates.multiplication(ordered=False))
        return self.value(mi.TEMPLATE, [x, y], templates.multiplication(ordered=x is y))

    def divide(
        self, n: Value, d: Value, outputs: str, *, may_be_zero: bool, shared: bool, half_round: int
    ) -> dict[str, Value]:
        """The quotient under `q` and the remainder under `n`, at least for those that `outputs` names."""
        template = None
        if isinstance(d, Const):
            if d.value == 0:
                return {"q": d, "n": d}
            if d.value & d.value - 1 == 0:
                bits = d.value.bit_length() - 1
                remainder = self.value(mi.TEMPLATE, [n], templates.low_bits(bits)) if bits else number(0)
                return {"n": remainder, "q": self.steps(n, ">" * bits)}
            template, may_be_zero = templates.division_by_series(outputs, d.value), False
        if shared:
            template = templates.division("nq", True, 2)
        op, args = mi.SHARED if shared else mi.TEMPLATE, [n, d]
        template = template or templates.division(outputs, may_be_zero, half_round)
        first, *second = list(template.outputs)
        results: dict[str, Value] = {first: self.value(op, args[: len(template.inputs)], template)}
        for role in second:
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
