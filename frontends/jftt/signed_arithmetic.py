"""Integers of any size in sign-and-magnitude form: a `nat` and a `bool`. So the IR and its passes need no new type.

Invariant: zero is not negative.

The sign is a value of its own, so constant propagation finds the numbers that are never negative, such as a counter
that starts at 1, and leaves of their arithmetic only that on naturals.
"""

from frontends.common.control_flow import Body
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.types import BOOL, I8, NAT, Record
from ir.values import FALSE, TRUE, Const, Value, Var

INTEGER = Record((NAT, BOOL))  # In memory. The fields are those of `Integer`.

_ZERO = Const(NAT, 0)
_ONE = Const(NAT, 1)


class Integer(NamedTuple):
    magnitude: Value
    negative: Value


class Variable(NamedTuple):
    """An integer that several paths set."""

    magnitude: Var
    negative: Var


def constant(number: int) -> Integer:
    return Integer(Const(NAT, abs(number)), TRUE if number < 0 else FALSE)


def new_variable() -> Variable:
    return Variable(Var(NAT), Var(BOOL))


class SignedArithmetic:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder

    def assign(self, variable: Variable, value: Integer) -> None:
        self._builder.assign(variable.magnitude, value.magnitude)
        self._builder.assign(variable.negative, value.negative)

    def load(self, address: Value) -> Integer:
        return Integer(self._builder.load_field(INTEGER, address, 0), self._builder.load_field(INTEGER, address, 1))

    def store(self, address: Value, value: Integer) -> None:
        for field, part in enumerate(value):
            self._builder.store(self._builder.field(INTEGER, address, field), part)

    def read(self) -> Integer:
        negative = self._builder.call_value(library.READ_SIGN)
        return self._normalised(self._builder.call_value(library.READ_NAT), negative)

    def write(self, value: Integer) -> None:
        builder = self._builder
        self._either(value.negative, lambda: builder.call(library.WRITE_CHAR, [Const(I8, ord("-"))]), lambda: None)
        builder.call(library.WRITE_NAT, [value.magnitude])

    def calculate(self, operator: str, a: Integer, b: Integer) -> Integer:
        operations = {"+": self.add, "-": self.subtract, "*": self.multiply, "/": self.divide, "%": self.remainder}
        return operations[operator](a, b)

    def add(self, a: Integer, b: Integer) -> Integer:
        """It is right even if `b` is a zero that is marked negative."""
        binary = self._builder.binary
        total = new_variable()

        def same_signs() -> None:
            self.assign(total, Integer(binary(ops.ADD, a.magnitude, b.magnitude), a.negative))

        def b_is_larger() -> None:
            self.assign(total, Integer(binary(ops.SUB, b.magnitude, a.magnitude), b.negative))

        def b_is_not_larger() -> None:
            self.assign(total, self._normalised(binary(ops.SUB, a.magnitude, b.magnitude), a.negative))

        def different_signs() -> None:
            self._either(binary(ops.LT, a.magnitude, b.magnitude), b_is_larger, b_is_not_larger)

        self._either(self._differ(a.negative, b.negative), different_signs, same_signs)
        return Integer(*total)

    def subtract(self, a: Integer, b: Integer) -> Integer:
        return self.add(a, Integer(b.magnitude, self.negation(b.negative)))

    def multiply(self, a: Integer, b: Integer) -> Integer:
        product = self._builder.binary(ops.MUL, a.magnitude, b.magnitude)
        return self._normalised(product, self._differ(a.negative, b.negative))

    def divide(self, a: Integer, b: Integer) -> Integer:
        """A negative quotient rounds down, so its magnitude rounds up. The IR's division by 0 gives 0, as ours must."""
        binary = self._builder.binary
        negative = self._differ(a.negative, b.negative)
        dividend = Var(NAT)
        self._builder.assign(dividend, a.magnitude)

        def round_up() -> None:
            self._builder.assign(dividend, binary(ops.ADD, a.magnitude, binary(ops.SUB, b.magnitude, _ONE)))

        self._either(negative, round_up, lambda: None)
        return self._normalised(binary(ops.DIV, dividend, b.magnitude), negative)

    def remainder(self, a: Integer, b: Integer) -> Integer:
        """It has the divisor's sign. If the signs differ, it is what the magnitudes' remainder lacks to `b`."""
        binary = self._builder.binary
        rest = Var(NAT)
        self._builder.assign(rest, binary(ops.REM, a.magnitude, b.magnitude))
        turns = self._unless_zero(self._differ(a.negative, b.negative), rest)
        self._either(turns, lambda: self._builder.assign(rest, binary(ops.SUB, b.magnitude, rest)), lambda: None)
        return self._normalised(rest, b.negative)

    def compare(self, operator: str, a: Integer, b: Integer) -> Value:
        if operator in ("=", "!="):
            unequal = self._builder.binary(ops.NE, a.magnitude, b.magnitude)
            unequal = self._builder.binary(ops.OR, unequal, self._differ(a.negative, b.negative))
            return unequal if operator == "!=" else self.negation(unequal)
        if operator in (">", ">="):
            a, b = b, a
        return self._is_below(ops.LT if operator in ("<", ">") else ops.LE, a, b)

    def negation(self, truth: Value) -> Value:
        if isinstance(truth, Const):
            return FALSE if truth.value else TRUE
        return self._builder.unary(ops.NOT, truth)

    def _is_below(self, op: ops.Op, a: Integer, b: Integer) -> Value:
        builder = self._builder
        below = Var(BOOL)

        def same_signs() -> None:
            self._either(
                b.negative if isinstance(b.negative, Const) else a.negative,
                lambda: builder.assign(below, builder.binary(op, b.magnitude, a.magnitude)),
                lambda: builder.assign(below, builder.binary(op, a.magnitude, b.magnitude)),
            )

        self._either(self._differ(a.negative, b.negative), lambda: builder.assign(below, a.negative), same_signs)
        return below

    def _normalised(self, magnitude: Value, negative: Value) -> Integer:
        return Integer(magnitude, self._unless_zero(negative, magnitude))

    def _unless_zero(self, truth: Value, magnitude: Value) -> Value:
        """A branch, since constant propagation sees through that even where `truth` is carried around a loop."""
        builder = self._builder
        result = Var(BOOL)
        self._either(
            truth,
            lambda: builder.assign(result, builder.binary(ops.NE, magnitude, _ZERO)),
            lambda: builder.assign(result, FALSE),
        )
        return result

    def _differ(self, one: Value, other: Value) -> Value:
        if isinstance(one, Const):
            one, other = other, one
        if isinstance(other, Const):
            return self.negation(one) if other.value else one
        return self._builder.binary(ops.NE, one, other)

    def _either(self, condition: Value, if_true: Body, if_false: Body) -> None:
        if isinstance(condition, Const):
            (if_true if condition.value else if_false)()
            return
        builder = self._builder
        yes = Block()
        no = Block()
        done = Block()
        builder.branch(condition, yes, no)
        builder.start(yes)
        if_true()
        builder.jump(done)
        builder.start(no)
        if_false()
        builder.start(done)
