"""The passes on routines that no frontend writes: any jumps, so irreducible loops too, and numbers that wrap.

The oracle is the interpreter on the routine as it was made. Each seed also draws the thresholds and a profile.
"""

import io
import random

import pytest

from ir import library, thresholds
from ir import operations as ops
from ir.builder import Builder
from ir.editing import clone_module
from ir.interpreter import StepLimit, interpret
from ir.pipeline import OPTIMISE, run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.program import Block, Function, Module
from ir.span import Span
from ir.threshold import Threshold
from ir.types import I32, I64, NAT, PTR, Array
from ir.values import Const

LENGTH = 8
COMPARISONS = list(ops.COMPARISONS)
EDGES = {
    I32: [-1, -2, -7, 2**31 - 1, 2**31 - 2, -(2**31), -(2**31) + 1, 2**30, 2**20],
    NAT: [2**63, 2**64 - 1, 2**256, 2**256 + 1, 2**1024, 2**1024 + 1],
}


class Writer:
    """One routine, over a few variables, two arrays and a cell that the caller may make overlap."""

    def __init__(self, chance, builder, type, arrays, cell, callee):
        self.chance, self.builder, self.type = chance, builder, type
        self.arrays, self.cell, self.callee = arrays, cell, callee
        self.variables = [builder.variable(name, type) for name in "abcd"]
        self.counters = []
        self.lines = 0

    def constant(self):
        return Const(self.type, self.chance.choice(EDGES[self.type] if self.chance.random() < 0.15 else range(LENGTH)))

    def variable(self):
        return self.chance.choice(self.variables + self.counters[-2:] * 3)

    def operand(self):
        return self.constant() if self.chance.random() < 0.4 else self.variable()

    def element(self):
        builder, index = self.builder, self.operand()
        if self.counters and self.chance.random() < 0.5:
            op = self.chance.choice([ops.ADD, ops.SUB])
            index = builder.binary(op, self.counters[-1], Const(self.type, self.chance.choice([0, 0, 1, 2])))
        else:
            bits = builder.convert(index, I32)
            index = builder.convert(builder.binary(ops.AND, bits, Const(I32, LENGTH - 1)), self.type)
        builder.check_index(index, Const(self.type, LENGTH))
        return builder.element(self.type, self.chance.choice(self.arrays), index)

    def place(self):
        return self.cell if self.chance.random() < 0.25 else self.element()

    def value(self):
        builder, kind = self.builder, self.chance.randrange(10)
        if kind < 3:
            return builder.load(self.type, self.place())
        if kind == 3:
            return self.operand()
        op = self.chance.choice([ops.ADD, ops.ADD, ops.SUB, ops.SUB, ops.MUL, ops.DIV, ops.REM])
        left, right = self.variable(), self.operand()
        if op in ops.DIVISIONS and self.type is I32:
            return builder.divide(op, left, right)
        result = builder.binary(op, left, right)
        if op is ops.MUL and self.type is NAT:  # or a loop would square for ever
            return builder.binary(ops.REM, result, Const(NAT, 2**1100 + 1))
        return result

    def condition(self):
        return self.builder.binary(self.chance.choice(COMPARISONS), self.variable(), self.operand())

    def write(self, value):
        if self.type is NAT:
            self.builder.call(library.WRITE_NAT, [value])
        else:
            self.builder.call(library.WRITE_INT_LINE, [value])

    def statements(self, depth):
        for _ in range(self.chance.randint(2, 6)):
            self.lines += 1
            self.builder.span = Span(self.lines, 0, 0)
            kind = self.chance.randrange(14 if depth else 9)
            if kind < 4:
                value = self.value()
                self.builder.assign(self.chance.choice(self.variables), value)
                if self.chance.random() < 0.3:
                    self.write(value)
            elif kind < 7:
                value = self.value()
                self.builder.store(self.place(), value)
            elif kind == 7:
                self.write(self.variable())
            elif kind == 8 and self.callee:
                arrays = self.chance.choices(self.arrays, k=2)
                self.builder.call(self.callee, [*arrays, self.place(), self.operand()])
            elif kind in (9, 10, 11):
                self.counting_loop(depth - 1)
            elif kind > 11:
                self.tangle(depth - 1)

    def counting_loop(self, depth):
        builder, chance = self.builder, self.chance
        counter, limit = builder.variable("i", self.type), builder.unary(ops.COPY, self.operand())
        advance, tests = chance.choice([(ops.ADD, [ops.LT, ops.LE, ops.NE]), (ops.SUB, [ops.GT, ops.GE, ops.NE])])
        test = chance.choice(tests)
        step = Const(self.type, 1) if chance.random() < 0.7 else builder.unary(ops.COPY, self.operand())
        builder.assign(counter, self.operand())
        if chance.random() < 0.6:  # a loop that stays within the arrays, or nearly
            ends = [Const(self.type, chance.randint(1, 2)), builder.binary(ops.REM, limit, Const(self.type, LENGTH))]
            first, limit = ends if advance is ops.ADD else ends[::-1]
            builder.assign(counter, first)
        head, end, tested_at = Block(), Block(), chance.randrange(3)
        builder.start(head)
        self.counters.append(counter)
        for position in range(3):
            if position == tested_at:
                rest = Block()
                builder.branch(builder.binary(test, counter, limit), rest, end)
                builder.start(rest)
            if position == 0:
                self.statements(depth)
            elif position == 1:
                builder.assign(counter, builder.binary(advance, counter, step))
        self.counters.pop()
        builder.jump(head)
        builder.start(end)

    def tangle(self, depth):
        """Blocks that jump to one another at will; each jump back uses up some fuel."""
        builder = self.builder
        blocks = [Block() for _ in range(self.chance.randint(3, 5))]
        fuel = builder.variable("fuel", I64)
        builder.assign(fuel, Const(I64, 5))
        builder.branch(self.condition(), *self.chance.sample(blocks, 2))
        for position, block in enumerate(blocks[:-1]):
            builder.start(block)
            self.statements(depth if position == 0 else 0)
            target = self.chance.choice(blocks)
            if target in blocks[: position + 1]:
                builder.assign(fuel, builder.binary(ops.SUB, fuel, Const(I64, 1)))
                condition = builder.binary(ops.GT, fuel, Const(I64, 0))
            else:
                condition = self.condition()
            builder.branch(condition, target, self.chance.choice(blocks[position + 1 :]))
        builder.start(blocks[-1])


def random_module(chance):
    type = chance.choice([I32, NAT])
    module = Module("random", Function("main"))
    callee = module.add_function("callee", None, module.entry.span)
    first, second, cell = [callee.add_param(name, PTR, fixed=True) for name in ("first", "second", "cell")]
    writer = Writer(chance, Builder(callee), type, [first, second], cell, None)
    writer.builder.assign(writer.variables[0], callee.add_param("n", type))
    writer.statements(1)
    writer.builder.ret()

    builder = Builder(module.entry)
    arrays = [builder.slot(name, Array(type, LENGTH)) for name in "xy"]
    writer = Writer(chance, builder, type, arrays, builder.slot("cell", type), callee)
    for variable in writer.variables[:3]:
        builder.assign(variable, builder.call_value(library.READ_NAT if type is NAT else library.READ_I32))
    writer.statements(2)
    for value in chance.sample([*writer.variables, builder.load(type, writer.cell)], 3):
        writer.write(value)
    for index in range(LENGTH):
        writer.write(builder.load(type, builder.element(type, arrays[0], Const(type, index))))
    builder.ret()
    inputs = [" ".join(str(writer.constant().value) for _ in range(3)).encode() for _ in range(12)]
    return module, inputs


def behaviour(module, given, steps):
    output = io.BytesIO()
    outcome = interpret(module, io.BytesIO(given), output, steps)
    return output.getvalue(), outcome.error


def check(seed, monkeypatch):
    """Compare the runs that end soon, and count them."""
    chance = random.Random(seed)
    module, inputs = random_module(chance)
    verifying("the writer", module)
    original, wanted = clone_module(module), {}
    for given in inputs:
        try:
            wanted[given] = behaviour(original, given, 3000)
        except StepLimit:
            continue
    for threshold in vars(thresholds).values():
        if isinstance(threshold, Threshold) and chance.random() < 0.3:
            monkeypatch.setattr(threshold, "value", chance.choice([threshold.least, threshold.most]))
    choices = {name: chance.random() < 0.5 for name in ("slow_multiplication", "cheap_addressing")}
    passes = [name for name in OPTIMISE if name != "evaluate" and chance.random() < 0.9]
    to_ssa(module)
    run_passes(module, passes, Profile(late_optimiser=chance.random() < 0.2, **choices), verifying)
    for given, expected in wanted.items():
        assert behaviour(module, given, 60_000) == expected, f"seed {seed}, input {given}"
    return len(wanted)


@pytest.mark.parametrize("first_seed", range(140, 220, 10))
def test_the_passes_keep_the_meaning(first_seed):
    runs = 0
    for seed in range(first_seed, first_seed + 10):
        with pytest.MonkeyPatch.context() as monkeypatch:
            runs += check(seed, monkeypatch)
    assert runs > 0
