"""Two's complement on naturals: pure library routines that the generator writes in line, so they add no blocks.

A number of `bits` bits is negative if it is at least 2^(bits - 1). To build that bound, or to shift by that much, costs
one step a bit. Most numbers are small, so each test shifts in stages and stops as soon as nothing is left: about 9 for
a number below 128, whatever the width. Only a negative number or an overflow pays for all the bits.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, wraps

from backends.vm import thresholds
from backends.vm.templates import Inline, Template
from ir.arithmetic import Compute
from ir.types import BOOL, NAT, Scalar

_MOST_KEPT = 256  # of one intrinsic; more than a program has variants of it


def _stages() -> tuple[int, ...]:
    return (
        thresholds.FIRST_SHIFT_STAGE.value,
        thresholds.SECOND_SHIFT_STAGE.value,
        thresholds.THIRD_SHIFT_STAGE.value,
        thresholds.FOURTH_SHIFT_STAGE.value,
    )


def _interned(make: Callable[..., Inline]) -> Callable[..., Inline]:
    """Equal intrinsics are one routine, so that passes can merge their calls."""

    @lru_cache(maxsize=_MOST_KEPT)
    def made(stages: tuple[int, ...], numbers: tuple[int, ...]) -> Inline:
        """`stages` is only part of the key: the code depends on those thresholds."""
        return make(*numbers)

    @wraps(make)
    def interned(*numbers: int) -> Inline:
        return made(_stages(), numbers)

    return interned


def _intrinsic(name: str, inputs: str, meaning: Compute, text: str, result: Scalar = NAT) -> Inline:
    """`text` leaves its inputs alone, and its result in the accumulator."""
    return _routine(Template(name, text, inputs, "a", kept=inputs), meaning, result)


def _routine(template: Template, meaning: Compute, result: Scalar = NAT) -> Inline:
    return Inline(template, (NAT,) * len(template.inputs), result, meaning)


def _shift_down(role: str, bits: int, if_zero: str) -> str:
    """Leaves `role >> bits` in the accumulator, or jumps early if that is going to be 0."""
    tests = {stage: f"JZERO {if_zero};" for stage in _stages() if stage < bits - 1}
    return f"GET {role};" + "".join("SHR a;" + tests.get(done, "") for done in range(1, bits + 1))


def _shift_up(bits: int) -> str:
    return "SHL a;" * bits


@_interned
def wrap(bits: int) -> Inline:
    """x modulo 2^bits."""
    text = f"{_shift_down('x', bits, 'done')} JZERO done; {_shift_up(bits)} PUT t; GET x; SUB t; PUT x; done:"
    return _routine(Template(f"wrap{bits}", text, "x", "x"), lambda x: x % 2**bits)


@_interned
def is_negative(bits: int) -> Inline:
    text = f"{_shift_down('x', bits - 1, 'done')} done:"
    return _intrinsic(f"is_negative{bits}", "x", lambda x: int(x >= 2 ** (bits - 1)), text, BOOL)


@_interned
def at_least_zero(bits: int) -> Inline:
    """x, or 0 if it is negative."""
    text = f"{_shift_down('x', bits - 1, 'keep')} JZERO keep; RST a; JUMP done; keep: GET x; done:"
    return _intrinsic(f"at_least_zero{bits}", "x", lambda x: 0 if x >> (bits - 1) else x, text)


@_interned
def greater(bits: int) -> Inline:
    """x > y. The order of the bits is right unless the signs differ, and if the larger is positive then both are."""
    sign = bits - 1
    text = f"""
                GET x; SUB y; JZERO other
                {_shift_down("x", sign, "flip")} JZERO flip
                {_shift_down("y", sign, "done")} JUMP done
        other:  {_shift_down("y", sign, "done")} JZERO done
                {_shift_down("x", sign, "flip")} JZERO flip
                RST a; JUMP done
        flip:   INC a
        done:
    """
    return _intrinsic(f"greater{bits}", "xy", lambda x, y: int((x ^ 2**sign) > (y ^ 2**sign)), text, BOOL)


@_interned
def subtract(bits: int) -> Inline:
    """x - y, plus 2^bits if that is negative. Only y must be wrapped already."""
    text = f"GET x; INC a; SUB y; JPOS fits; INC a; {_shift_up(bits)} ADD x; INC a; SUB y; fits: DEC a"
    return _intrinsic(f"subtract{bits}", "xy", lambda x, y: x - y if x >= y else x - y + 2**bits, text)


@_interned
def decrease(bits: int, amount: int) -> Inline:
    """`subtract` for a small constant."""
    down = "DEC a;" * (amount - 1)
    text = f"GET x; {down} JPOS fits; INC a; {_shift_up(bits)} ADD x; {down} fits: DEC a"
    return _intrinsic(f"decrease{bits}_by_{amount}", "x", lambda x: x - amount + (x < amount) * 2**bits, text)


@_interned
def negate(bits: int) -> Inline:
    text = f"GET x; JZERO done; RST a; INC a; {_shift_up(bits)} SUB x; done:"
    return _intrinsic(f"negate{bits}", "x", lambda x: -x % 2**bits, text)


@_interned
def negate_if(bits: int) -> Inline:
    """-x if s is 1, and x if s is 0."""
    text = f"GET s; JZERO done; GET x; JZERO done; GET s; {_shift_up(bits)} SUB x; PUT x; done:"
    return _routine(Template(f"negate{bits}_if", text, "xs", "x", kept="s"), lambda x, s: -x % 2**bits if s else x)


@_interned
def extend(bits: int, wider: int) -> Inline:
    """The same signed number in more bits."""
    ones = f"{_shift_up(wider - bits)} DEC a; {_shift_up(bits)}"
    text = f"{_shift_down('x', bits - 1, 'done')} JZERO done; {ones} ADD x; PUT x; done:"
    return _routine(Template(f"extend{bits}", text, "x", "x"), lambda x: x + (x >> (bits - 1)) * (2**wider - 2**bits))
