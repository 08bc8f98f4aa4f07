"""What each operation on reals costs on the VM: `python -m benchmarks.real_costs`.

An operation is compiled alone, in a loop that reads its operands and writes its result as the machine holds them. Its
cost is that of the loop, less the loop's own READs and WRITE. So it includes the call, and a few steps of the loop.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import NamedTuple

from backends.interface import Options
from backends.vm import lowering
from backends.vm.generator import generate
from backends.vm.lowering.real_words import FROM_WORD, TO_WORD, to_word
from backends.vm.naturals import number
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.pipeline import to_ssa
from ir.profile import Profile
from ir.program import Block, Function, Module
from ir.types import BOOL, F64, I64, NAT, Scalar
from ir.values import Const, Value
from runtime.vm.machine import COSTS
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

SAMPLES = 200
LARGEST_OPERAND = 100


class Operation(NamedTuple):
    operator: ops.Op | library.LibraryRoutine
    operands: tuple[Scalar, ...] = (F64,)  # those that are read
    result: Scalar | None = F64
    constants: tuple[Const, ...] = ()  # further operands


OPERATIONS = {
    "-x": Operation(ops.NEG),
    "abs": Operation(ops.ABS),
    "x = y": Operation(ops.EQ, (F64, F64), BOOL),
    "x < y": Operation(ops.LT, (F64, F64), BOOL),
    "x + y": Operation(ops.ADD, (F64, F64)),
    "x - y": Operation(ops.SUB, (F64, F64)),
    "x * y": Operation(ops.MUL, (F64, F64)),
    "x / y": Operation(ops.DIV, (F64, F64)),
    "sqrt": Operation(ops.SQRT),
    "integer to real": Operation(ops.CONVERT, (I64,)),
    "real to integer": Operation(ops.CONVERT, result=I64),
    **{name: Operation(library.LIBRARY[name]) for name in ("round", "sin", "cos", "tan", "atan", "exp", "ln")},
    "x ** 2": Operation(library.POW, constants=(Const(F64, 2),)),
    "x ** y": Operation(library.POW, (F64, F64)),
    "read": Operation(library.READ_REAL, ()),
    "write as %g": Operation(library.WRITE_REAL_SHORT, result=None),
    "write as %f": Operation(library.WRITE_REAL_FIXED, result=None),
}


class Routine:
    """The machine code of one operation, in its loop."""

    def __init__(self, operation: Operation, optimise: bool = True) -> None:
        module = _loop_around(operation)
        options = Options(optimise=optimise, vm_io="numbers")  # so that `read_nat` and `write_nat` stay as they are
        lowering.lower(module, options, Profile())
        self.code = read_code(generate(module, options).text)

    def run(self, rows: Sequence[Sequence[int]]) -> tuple[list[int], int]:
        """What it writes, and the cost. A row is the input of one iteration."""
        written, outcome = simulate_numbers(self.code, [item for row in rows for item in (1, *row)] + [0])
        assert outcome.failure is None, outcome.failure
        return written, outcome.cost


def _loop_around(operation: Operation) -> Module:
    module = Module("reals", Function("main"))
    builder = Builder(module.entry)
    test = Block("test")
    body = Block("body")
    done = Block("done")
    builder.start(test)
    builder.branch(builder.binary(ops.NE, builder.call_value(library.READ_NAT), number(0)), body, done)
    builder.start(body)
    _apply(builder, operation)
    builder.jump(test)
    builder.start(done)
    builder.ret()
    to_ssa(module)
    return module


def _apply(builder: Builder, operation: Operation) -> None:
    args: list[Value] = []
    for type in operation.operands:
        bits = builder.call_value(library.READ_NAT)
        args.append(builder.call_value(FROM_WORD, [bits]) if type is F64 else builder.convert(bits, type))
    args += operation.constants
    if isinstance(operation.operator, library.LibraryRoutine):
        result = builder.call(operation.operator, args)
    else:
        assert operation.result is not None
        result = builder.value(operation.operator, operation.result, args)
    if result is not None:
        word = builder.call_value(TO_WORD, [result]) if result.type is F64 else builder.convert(result, NAT)
        builder.call(library.WRITE_NAT, [word])


def _sample(operation: Operation, chance: random.Random) -> Sequence[int]:
    if not operation.operands:
        return b"%.6g\n" % chance.uniform(0, LARGEST_OPERAND)
    reals = [chance.uniform(0, LARGEST_OPERAND) for _ in operation.operands]
    return [to_word(x) if type is F64 else int(x) for x, type in zip(reals, operation.operands, strict=True)]


def mean_cost(operation: Operation) -> int:
    chance = random.Random(0)
    rows = [_sample(operation, chance) for _ in range(SAMPLES)]
    _, cost = Routine(operation).run(rows)
    transfers = 1 + len(operation.operands) + (operation.result is not None)
    return round(cost / SAMPLES) - transfers * COSTS["READ"]


def main() -> None:
    for name, operation in OPERATIONS.items():
        print(f"{name:16} {mean_cost(operation):7,}")


if __name__ == "__main__":
    main()
