"""Instruction selection for arithmetic on naturals. Each method gives the operand that holds its result."""

from __future__ import annotations

from backends.vm import division, templates, thresholds
from backends.vm.naturals import number
from backends.vm.selection import selected
from backends.vm.selection.selected import Instruction
from backends.vm.templates import Template
from ir import folding
from ir import operations as ops
from ir.types import NAT
from ir.values import Const, Value, Var


def _folded(op: ops.Op, x: Value, y: Value) -> Const | None:
    return folding.compute(op, NAT, x.value, y.value) if isinstance(x, Const) and isinstance(y, Const) else None


def is_power_of_two(value: int) -> bool:
    return value.bit_count() == 1


class Arithmetic:
    """Appends instructions to `output`, the body of the block that is being selected."""

    def __init__(self) -> None:
        self.output: list[Instruction] = []
        self.source_line = 0

    def effect(self, instruction: Instruction) -> None:
        instruction.source_line = self.source_line
        self.output.append(instruction)

    def value(self, instruction: Instruction) -> Var:
        result = Var(NAT)
        instruction.result = result
        self.effect(instruction)
        return result

    def steps(self, x: Value, sequence: str) -> Value:
        return self.value(selected.ApplySteps(x, sequence)) if sequence else x

    def template(self, template: Template, inputs: list[Value], shared: bool = False) -> Var:
        if shared:
            return self.value(selected.CallTemplate(inputs, template))
        return self.value(selected.ExpandTemplate(inputs, template))

    def add(self, x: Value, y: Value) -> Value:
        if total := _folded(ops.ADD, x, y):
            return total
        if isinstance(x, Const):
            x, y = y, x
        if isinstance(y, Const) and y.value <= thresholds.LONGEST_RUN.value:
            return self.steps(x, "+" * y.value)
        return self.steps(x, "<") if x is y else self.value(selected.Add([x, y]))

    def subtract(self, x: Value, y: Value) -> Value:
        if difference := _folded(ops.SUB, x, y):
            return difference
        if x is y or x is number(0):
            return number(0)
        if isinstance(y, Const) and y.value <= thresholds.LONGEST_RUN.value:
            return self.steps(x, "-" * y.value)
        return self.value(selected.Subtract([x, y]))

    def multiply(self, x: Value, y: Value, loop: Template | None = None, shared: bool = False) -> Value:
        """`loop` is for all but short constants. It may count on the factors' order, so they reach it as given."""
        if product := _folded(ops.MUL, x, y):
            return product
        for value, factor in ((x, y), (y, x)):
            if isinstance(factor, Const) and factor.value.bit_length() <= thresholds.LONGEST_FACTOR.value:
                return self._scale(value, factor.value)
        return self.template(loop or templates.multiplication(templates.smaller_to_y(swaps=False)), [x, y], shared)

    def _scale(self, x: Value, factor: int) -> Value:
        if factor == 0:
            return number(0)
        if is_power_of_two(factor):
            return self.steps(x, "<" * (factor.bit_length() - 1))
        return self.template(templates.scale(factor), [x])

    def divide(self, n: Value, d: Value, loop: Template, shared: bool) -> dict[str, Value]:
        """The results that `loop` would give, by their roles."""
        if isinstance(d, Const):
            if d.value == 0:
                return {"q": d, "n": d}
            if is_power_of_two(d.value):
                bits = d.value.bit_length() - 1
                remainder = self.template(templates.low_bits(bits), [n]) if bits else number(0)
                return {"n": remainder, "q": self.steps(n, ">" * bits)}
            if not shared:
                loop = division.division_by_series(loop.outputs, d.value) or loop
        inputs = [n, d] if "d" in loop.inputs else [n]
        results: dict[str, Value] = {loop.outputs[0]: self.template(loop, inputs, shared)}
        for role in loop.outputs[1:]:
            results[role] = self.value(selected.SecondResult([]))
        return results

    def negate(self, x: Value) -> Value:
        """1 for 0, and 0 for any other number."""
        return self.subtract(number(1), x)

    def compare(self, op: ops.Op, x: Value, y: Value) -> Value:
        if op in (ops.LT, ops.GE):
            op = ops.SWAPPED[op]
            x, y = y, x
        excess = self.subtract(x, y)
        if op in (ops.EQ, ops.NE):
            excess = self.add(excess, self.subtract(y, x))
        return self.negate(excess) if op in (ops.LE, ops.EQ) else self.negate(self.negate(excess))

    def logic(self, op: ops.Op, x: Value, y: Value) -> Value:
        """For operands that are 0 or 1: `and` is half their sum rounded down, and `or` is that rounded up."""
        if op is ops.XOR:
            return self.add(self.subtract(x, y), self.subtract(y, x))
        return self.steps(self.add(x, y), ">" if op is ops.AND else "+>")
