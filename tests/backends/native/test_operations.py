"""Each operation on boundary values, with its operands in registers, in memory and as constants."""

import itertools

import pytest

import toolkit

BITS = {"i8": 8, "i32": 32, "i64": 64}


def wrap(type, number):
    number %= 2 ** BITS[type]
    return number - 2 ** BITS[type] if type != "i8" and number >= 2 ** (BITS[type] - 1) else number


def boundaries(type):
    top = 2 ** (BITS[type] - 1)
    return sorted({wrap(type, n) for n in (0, 1, -1, 2, 7, -7, 100, top - 1, top, top + 1, top // 3, 2**31, 2**32 + 5)})


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


MEANINGS = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "div": quotient,
    "rem": lambda a, b: a - quotient(a, b) * b,
    "udiv": lambda a, b: a // b,
    "urem": lambda a, b: a % b,
}
COMPARISONS = {
    "eq": int.__eq__,
    "ne": int.__ne__,
    "lt": int.__lt__,
    "le": int.__le__,
    "gt": int.__gt__,
    "ge": int.__ge__,
}


class Program:
    """Straight-line quads that print values, and the values that they should print."""

    def __init__(self):
        self.globals, self.quads, self.expected = {}, [], []

    def define(self, type, text):
        self.quads.append(f"%v{len(self.quads)}: {type} = {text}")
        return f"%v{len(self.quads) - 1}"

    def load(self, type, number):
        return self.define(type, "load " + self.globals.setdefault((type, number), f"@g{len(self.globals)}"))

    def forms(self, type, a, b):
        """A loaded value that is used once is read from memory; a copy of it is in a register."""
        yield self.load(type, a), self.load(type, b)
        yield self.define(type, f"copy {self.load(type, a)}"), self.define(type, f"copy {self.load(type, b)}")
        yield self.load(type, a), f"{b}:{type}"
        yield f"{a}:{type}", self.load(type, b)

    def expect(self, type, text, number):
        self.quads += [
            f"call write_int, {self.define('i64', 'convert ' + self.define(type, text))}",
            "call write_char, 10",
        ]
        self.expected.append((text, number))

    def check(self, target):
        data = [f"global {name}: {type} = {number}:{type}" for (type, number), name in self.globals.items()]
        text = "\n".join(["form ssa", *data, "routine @main() {", "start:", *self.quads, "return", "}"])
        # With no shared passes, -O only turns on our backend's own work; LLVM would fold everything away.
        printed = (
            toolkit.compile(text, "ir", target=target, optimise=target == "x86-64", passes=[]).run().stdout.split()
        )
        assert [(text, int(n)) for (text, _), n in zip(self.expected, printed, strict=True)] == self.expected


@pytest.mark.parametrize("type", BITS)
def test_arithmetic_and_comparisons(target, type):
    program = Program()
    for a, b in itertools.product(boundaries(type)[::2] + [1], boundaries(type)):
        for op, meaning in MEANINGS.items():
            if (op in ("div", "rem") and b == 0) or (op in ("udiv", "urem") and (a < 0 or b < 1)):
                continue
            for left, right in program.forms(type, a, b):
                program.expect(type, f"{op} {left}, {right}", wrap(type, meaning(a, b)))
        op = list(COMPARISONS)[len(program.expected) % 6]
        for left, right in program.forms(type, a, b):
            program.expect("bool", f"{op} {left}, {right}", int(COMPARISONS[op](a, b)))
    program.check(target)


@pytest.mark.parametrize("type", ["i32", "i64"])
def test_division_by_constants(target, type):
    program, top = Program(), 2 ** (BITS[type] - 1)
    for divisor in (2, 3, 5, 6, 7, 10, 15, 64, 641, 1000003, 2**30, 2**31 - 1, top // 2, top - 1, -1, -2, -7, -top):
        edge = (top - 1) // abs(divisor) * abs(divisor)
        for a in {
            wrap(type, n) for n in (0, divisor - 1, divisor, -divisor, edge, edge - 1, -edge, 1 - edge, top - 1, top)
        }:
            for op in ("div", "rem", "udiv", "urem") if a >= 0 and divisor > 0 else ("div", "rem"):
                program.expect(type, f"{op} {program.load(type, a)}, {divisor}", wrap(type, MEANINGS[op](a, divisor)))
    program.check(target)


def test_unary_operations_shifts_and_conversions(target):
    program = Program()
    for type in BITS:
        for a, constant in itertools.product(boundaries(type), (False, True)):
            cases = [(other, "convert {}", a) for other in BITS]
            if type != "i8":
                cases += [(type, "neg {}", -a), (type, "abs {}", abs(a))]
            for count in (1, 3, BITS[type] - 1):
                cases += [(type, f"shl {{}}, {count}", a << count), (type, f"shr {{}}, {count}", a >> count)]
            for result, text, number in [*cases, ("bool", "convert {}", int(a != 0))]:
                operand = f"{a}:{type}" if constant else program.load(type, a)
                program.expect(result, text.format(operand), number if result == "bool" else wrap(result, number))
    for a, b in itertools.product(boundaries("i64")[::2], repeat=2):
        for left, right in program.forms("i64", a, b):
            program.expect("i64", f"mulhi {left}, {right}", wrap("i64", (a % 2**64) * (b % 2**64) >> 64))
    program.check(target)


def test_reals_compare_and_select_as_ieee_says(target):
    program = Program()
    for a, b in itertools.product([float("nan"), float("-inf"), -1.5, 0.0, 2.0], repeat=2):
        for op in COMPARISONS:
            holds = getattr(float, f"__{op}__")(a, b)
            for left, right in program.forms("f64", a, b):
                program.expect("bool", f"{op} {left}, {right}", int(holds))
            left, right = program.load("f64", a), program.load("f64", b)
            for yes, no, chosen in (left, right, a if holds else b), (right, left, b if holds else a):
                real = program.define("f64", f"select {program.define('bool', f'{op} {left}, {right}')}, {yes}, {no}")
                program.expect("i32", f"convert {real}", int(chosen) if abs(chosen) < 9 else -(2**31))
    program.check(target)
