"""Random routines of naturals, with more live values than registers, against the IR's interpreter.

Source programs rarely reach these corners: cycles with several entries, permutations of all the registers, large
frames, indirect and tail calls with many arguments.
"""

import io
import random

import pytest

from backends.interface import Options
from backends.vm import BACKEND
from editions.reader import find_edition
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.editing import clone_module
from ir.interpreter import interpret
from ir.pipeline import OPTIMISE, run_passes, to_ssa
from ir.program import FLAT, Block, Function, Module, Quad
from ir.span import NOWHERE
from ir.types import BOOL, NAT, PTR, Array, Record
from ir.values import Const, Var
from runtime.vm.machines import machine_of
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

LENGTH = 8
COMPARISONS = list(ops.COMPARISONS)


def nat(value):
    return Const(NAT, value)


class RoutineWriter:
    """Every block and every call burns fuel, so that any control flow ends."""

    def __init__(self, rng, function, callees, arrays):
        self.rng, self.callees, self.builder = rng, callees, Builder(function)
        self.fuel = function.params[0] if function.params else Var(NAT)
        self.variables = [*function.params[1:], *(Var(NAT) for _ in range(rng.choice([2, 5, 7, 9, 16])))]
        self.arrays = [*arrays, *(self.builder.slot("t", Array(NAT, LENGTH)) for _ in range(rng.randrange(3)))]

    def write(self):
        rng, builder, function = self.rng, self.builder, self.builder.function
        if not function.params:
            builder.assign(self.fuel, nat(14))
            for variable in self.variables:
                builder.assign(variable, builder.call_value(library.READ_NAT))
        for array in self.arrays[2 if function.params else 0 :]:
            for i in range(LENGTH):
                builder.store(builder.element(NAT, array, nat(i)), self.operand())
        blocks, end = [Block() for _ in range(rng.randint(1, 6))], Block()
        for i, block in enumerate(blocks):
            builder.start(block)
            body = Block()
            builder.assign(self.fuel, builder.binary(ops.SUB, self.fuel, nat(1)))
            builder.branch(builder.binary(ops.EQ, self.fuel, nat(0)), end, body)
            builder.start(body)
            for _ in range(rng.randint(0, 8)):
                self.statement()
            if function.params and self.callees and rng.random() < 0.15:
                callee, arguments = self.call()
                builder.emit(Quad(ops.TAILCALL, None, [callee, *arguments], NOWHERE))
            else:
                builder.branch(self.condition(), [*blocks, end][i + 1], rng.choice(blocks))
        builder.start(end)
        for variable in rng.sample(self.variables, rng.randint(1, len(self.variables))):
            builder.call(library.WRITE_NAT, [variable])
        builder.ret(self.operand() if function.params else None)

    def operand(self):
        if self.rng.random() < 0.25:
            return nat(self.rng.choice([0, 1, 2, 3, 7, 8, 9, 10, 23, 64, 100, 127, 1000, 2**40 + 3]))
        return self.rng.choice(self.variables)

    def condition(self):
        rng, builder = self.rng, self.builder
        test = builder.binary(rng.choice(COMPARISONS), self.operand(), self.operand())
        if rng.random() < 0.2:
            return builder.binary(rng.choice([ops.AND, ops.OR, ops.XOR]), test, self.condition())
        return builder.unary(ops.NOT, test) if rng.random() < 0.1 else test

    def element(self):
        index = nat(self.rng.randrange(LENGTH)) if self.rng.random() < 0.4 else self.small(self.operand(), LENGTH)
        return self.builder.element(NAT, self.rng.choice(self.arrays), index)

    def small(self, value, bound):
        return self.builder.binary(ops.REM, value, nat(bound))

    def call(self):
        rng, builder = self.rng, self.builder
        callee = rng.choice(self.callees)
        arguments = [builder.binary(ops.SHR, self.fuel, nat(1)), *(self.operand() for _ in callee.params[1:])]
        if rng.random() < 0.3:
            other = rng.choice([each for each in self.callees if len(each.params) == len(arguments)])
            callee = builder.value(ops.SELECT, PTR, [self.condition(), callee, other])
        return callee, arguments

    def statement(self):
        rng, builder, x, y = self.rng, self.builder, self.operand(), self.operand()
        target = rng.choice(self.variables)
        match rng.choice("++--*/%dpcslwwLSSnr"):
            case "+" | "-" | "/" | "%" as sign:
                op = {"+": ops.ADD, "-": ops.SUB, "/": ops.DIV, "%": ops.REM}[sign]
                builder.assign(target, builder.binary(op, x, y))
            case "*":
                builder.assign(target, self.small(builder.binary(ops.MUL, x, y), rng.choice([1009, 2**16, 10**9])))
            case "d":
                quotient, remainder = builder.binary(ops.DIV, x, y), builder.binary(ops.REM, x, y)
                builder.assign(target, quotient)
                builder.assign(rng.choice(self.variables), remainder)
            case "p":
                values = [builder.unary(ops.COPY, variable) for variable in self.variables]
                for variable, value in zip(self.variables, rng.sample(values, len(values)), strict=True):
                    builder.assign(variable, value)
            case "c" if self.callees:
                callee, arguments = self.call()
                builder.assign(target, builder.value(ops.CALL, NAT, [callee, *arguments]))
            case "s":
                builder.assign(target, builder.value(ops.SELECT, NAT, [self.condition(), x, y]))
            case "l":
                builder.assign(target, builder.convert(builder.unary(ops.COPY, self.condition()), NAT))
            case "L":
                builder.assign(target, builder.load(NAT, self.element()))
            case "S":
                builder.store(self.element(), builder.binary(ops.ADD, x, y) if rng.random() < 0.5 else x)
            case "n":
                record = Record((NAT, BOOL, Array(NAT, rng.choice([1, 12]))))
                pointer = builder.new(record, [x])
                zero = builder.load(NAT, builder.field(record, pointer, 2))
                builder.assign(target, builder.binary(ops.ADD, builder.load_field(record, pointer, 0), zero))
            case "r" if rng.random() < 0.2:
                builder.move(Array(NAT, LENGTH), rng.choice(self.arrays), rng.choice(self.arrays))
            case _:
                builder.call(library.WRITE_NAT, [x])


def random_module(seed):
    rng = random.Random(seed)
    module = Module("random", Function("main"), FLAT)
    arrays = [module.add_global("g", Array(NAT, LENGTH)) for _ in range(2)]
    routines = [module.add_function("f", NAT, NOWHERE) for _ in range(rng.randrange(4))]
    for routine in routines:
        routine.params = [Var(NAT) for _ in range(rng.choice([1, 2, 3, 4, 5, 8]))]
    recursive = rng.random() < 0.5
    for i, routine in enumerate(routines):
        RoutineWriter(rng, routine, routines if recursive else routines[:i], arrays).write()
    RoutineWriter(rng, module.entry, routines, arrays).write()
    to_ssa(module)
    return module, [rng.choice([0, 1, 5, 9, 100, rng.getrandbits(20), rng.getrandbits(70)]) for _ in range(16)]


@pytest.mark.parametrize("year", ["2023", "2025"])
@pytest.mark.parametrize("seed", range(60))
def test_the_machine_agrees_with_the_interpreter(seed, year):
    edition = find_edition(year)
    module, numbers = random_module(seed)
    expected = io.BytesIO()
    interpret(clone_module(module), io.BytesIO(" ".join(map(str, numbers)).encode()), expected)
    options = Options(optimise=seed % 3 == 0, edition=edition)
    if options.optimise:
        run_passes(module, OPTIMISE, BACKEND.profile)
    code = read_code(BACKEND.generate(module, options).text, machine_of(edition))
    written, outcome = simulate_numbers(code, numbers, 10**8)
    assert outcome.failure is None
    assert written == [int(word) for word in expected.getvalue().split()]
