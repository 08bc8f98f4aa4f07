"""The state of an evaluation: arithmetic, memory, input and output, and the decisions that the program may rely on."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from conformance.fuzz.memory import UNSET, Cell, Constructed, Elements, Lifetime, Trap, Undefined, Value
from conformance.fuzz.model import BOOL, CHAR, INT, REAL, Decision, Integers, Type

LARGEST_NATURAL = 1 << 260
LARGEST_LONG_NATURAL = 1 << 8600
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SUMS_AND_PRODUCTS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
ZEROS = {INT: 0, BOOL: False, CHAR: 0, REAL: 0.0}


class Machine:
    def __init__(self, integers: Integers, decisions: frozenset[Decision]) -> None:
        self.decisions = decisions
        self.unbounded = integers.bits == 0
        self.naturals = self.unbounded and not integers.signed
        self.half_range = (1 << (integers.bits if Decision.WIDTH in decisions else integers.promised_bits)) // 2
        self.largest_natural = LARGEST_LONG_NATURAL if Decision.LONG_NUMBERS in decisions else LARGEST_NATURAL
        self.input = bytearray()
        self.output = bytearray()
        self.forever = Lifetime()
        self.world = Cell(INT, self.forever)
        # Reads (False) and writes (True), kept only when the order of evaluation must not matter.
        self.accesses: list[tuple[Cell, bool]] | None = None if Decision.ORDER in decisions else []

    def rely_on(self, decision: Decision) -> None:
        if decision not in self.decisions:
            raise Undefined(decision.value)

    def trap(self, message: str, values: str = "") -> Exception:
        return Trap(message, values) if Decision.CHECKS in self.decisions else Undefined(message)

    def wrapped(self, number: int) -> int:
        if self.naturals and number < 0:
            return 0
        if self.unbounded:
            if abs(number) > self.largest_natural:
                raise Undefined("a number too large to test quickly")
            return number
        if -self.half_range < number < self.half_range:
            return number
        self.rely_on(Decision.WIDTH)
        return (number + self.half_range) % (2 * self.half_range) - self.half_range

    def integer_operation(self, symbol: str, left: int, right: int) -> int:
        if symbol in SUMS_AND_PRODUCTS:
            return self.wrapped(SUMS_AND_PRODUCTS[symbol](left, right))
        if self.unbounded:
            quotient, remainder = divmod(left, right) if right else (0, 0)  # Python rounds down too
            return quotient if symbol == "/" else remainder
        if right == 0:
            raise self.trap("division by zero")
        if left < 0 or right < 0:
            self.rely_on(Decision.WIDTH)
            if left == -self.half_range and right == -1:
                self.rely_on(Decision.WRAPPING_QUOTIENT)
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return self.wrapped(quotient) if symbol == "/" else left - quotient * right

    def real_operation(self, symbol: str, left: float, right: float) -> float:
        if symbol in SUMS_AND_PRODUCTS:
            return float(SUMS_AND_PRODUCTS[symbol](left, right))
        if symbol == "**":
            return real_result(math.pow, left, right)
        if right == 0:
            return left * math.copysign(math.inf, right)
        return left / right

    def equal(self, left: Value, right: Value, structurally: bool) -> bool:
        if isinstance(left, Constructed) and structurally:
            pairs = zip(left.fields, right.fields, strict=False)
            return left.constructor == right.constructor and all(self.equal(a, b, True) for a, b in pairs)
        if isinstance(left, int | float):
            return bool(left == right)
        for side in (left, right):
            if isinstance(side, Cell) and side.lifetime.over:
                raise Undefined("a dangling pointer is compared")
            if isinstance(side, tuple | str):
                raise Undefined("whether a function is made anew where it is named is open")
        return left is right

    def touch(self, cell: Cell, writing: bool) -> None:
        if cell.lifetime.over:
            raise Undefined("a dangling pointer is followed")
        if self.accesses is not None:
            self.accesses.append((cell, writing))

    def fetch(self, cell: Cell, type: Type) -> Value:
        self.touch(cell, False)
        if type.kind == "array":
            return [self.fetch(cell.value.cell(index), type.item) for index in range(type.size)]
        if cell.value is not UNSET:
            return cell.value
        self.rely_on(Decision.ZEROED)
        if type.kind in ("data", "function"):
            raise Undefined("this type has no zero")
        return ZEROS.get(type)

    def store(self, cell: Cell, type: Type, value: Value) -> None:
        self.touch(cell, True)
        if cell.in_literal:
            self.rely_on(Decision.EXTENSION)
        if type.kind == "array":
            for index, item in enumerate(value):
                self.store(cell.value.cell(index), type.item, item)
        else:
            cell.value = value

    def elements(self, base: Cell | Elements | None) -> Elements:
        if base is None:
            raise self.trap("nil dereference")
        found: Elements = base.value if isinstance(base, Cell) else base
        if found.lifetime.over:
            raise Undefined("a dangling pointer is followed")
        return found

    def write(self, text: bytes) -> None:
        self.touch(self.world, True)
        self.output += text

    def supply(self, text: bytes) -> None:
        """Makes `text` the next part of the program's input."""
        self.touch(self.world, True)
        self.input += text

    def spelled(self, value: Value, type: Type) -> bytes:
        if type == INT:
            return b"%d" % value
        if type == CHAR:
            return bytes([value])
        self.rely_on(Decision.IO)
        return str(value).lower().encode()


def real_result(compute: Callable[..., float], *arguments: float) -> float:
    try:
        return compute(*arguments)
    except (ValueError, OverflowError) as error:
        raise Undefined("outside the function's domain") from error
