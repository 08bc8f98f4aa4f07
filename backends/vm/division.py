"""The templates that divide n by d, giving the quotient q, the remainder n, or both.

Long division first *climbs*: it doubles d until d exceeds n. Then it *descends*: it halves d again, and subtracts it
wherever it fits. n is kept one too high, so that a single stopping subtraction both tests and subtracts.

A subtraction is dear, so the climb tests only after a *stage* of several doublings. The descent is written out for one
*round* of stages, and the stage that overshoots enters it with as many bits to go as the round has climbed. The counter
c holds the rounds before that one.

Invariant: at the label `clear<k>` or `set<k>`, d is the divisor times 2^(k + c * the bits of a round), and exceeds what
is left of the dividend. So d ends as it began.
"""

from functools import cache
from itertools import accumulate

from backends.vm import steps, thresholds
from backends.vm.templates import Template, spell, times
from ir.named_tuple import NamedTuple


class Shape(NamedTuple):
    """How much code a long division gets. Both kinds of round have the same number of bits."""

    first_round: tuple[int, ...]  # the bits of each stage
    later_rounds: tuple[int, ...]
    two_tracks: bool  # see `_descent`


def compact_shape() -> Shape:
    """For a division that seldom runs."""
    bits = thresholds.STAGE_BITS.value
    return Shape((bits, bits), (2 * bits,), two_tracks=False)


def fast_shape(bits: int, two_tracks: bool = True) -> Shape:
    """The first two stages have so many `bits`, for the sake of short quotients, and the others twice as many."""
    return Shape((bits, bits, 2 * bits), (2 * bits, 2 * bits), two_tracks)


@cache
def long_division(outputs: str, zero_test: str, shape: Shape, reduction: str = "") -> Template:
    """About 11 a bit in a fast shape, and 1.5 more with q.

    The `zero_test` of d is `early`, `late` (after the first round, which a d of 0 always outlasts) or `none`.
    A remainder alone may begin with a `reduction`: code that takes multiples of d from n, and may jump to `done`.
    """
    with_quotient = "q" in outputs
    assert not (with_quotient and reduction)
    give_zero = f"{'RST n;' if 'n' in outputs else ''} JUMP done"
    early_test = f"GET d; JPOS divisible; {give_zero}; divisible:" if "n" in outputs else "GET d; JZERO done"
    side_track, main_track = _descent(sum(shape.first_round), with_quotient, shape.two_tracks)
    text = f"""
               {"RST q" if with_quotient else ""}
               {early_test if zero_test == "early" else ""}
               INC n; GET n; SUB d; JZERO done
               {reduction}
               RST c; {_climb(shape.first_round)} JZERO clear{sum(shape.first_round)}
               {f"GET d; JPOS round; {give_zero}" if zero_test == "late" else "JUMP round" if side_track else ""}
               {side_track}
        round: INC c; {_climb(shape.later_rounds)} JPOS round
               {main_track}
        done:  {"DEC n" if "n" in outputs else ""}
    """
    return Template("division", text, "nd", outputs, kept="d", positive="n" if zero_test == "none" else "")


def _climb(stages: tuple[int, ...]) -> str:
    """One round. The jump after its last test is left to the caller."""
    tests = [f"{spell('<' * bits, 'd')} GET n; SUB d;" for bits in stages]
    exits = [f"JZERO clear{climbed};" for climbed in accumulate(stages[:-1])]
    return "".join(test + leave for test, leave in zip(tests, [*exits, ""], strict=True))


def _descent(bits: int, with_quotient: bool, two_tracks: bool) -> tuple[str, str]:
    """One round, as a side track and a main track.

    Where d has just fitted, the accumulator still holds n. With `two_tracks`, the next bit is then found on the side
    track, which saves fetching n. Otherwise the side track is empty.
    """
    halve = "SHL q; SHR d;" if with_quotient else "SHR d;"
    keep = "PUT n; INC q;" if with_quotient else "PUT n;"
    next_round = f"GET c; DEC c; JPOS clear{bits};"
    if not two_tracks:
        main = "".join(f"clear{k}: {halve} GET n; SUB d; JZERO clear{k - 1}; {keep}" for k in range(bits, 0, -1))
        return "", f"{main} clear0: {next_round}"
    side = "".join(f"set{k}: {keep} {halve} SUB d; JZERO clear{k - 1};" for k in range(bits - 1, 0, -1))
    main = "".join(f"clear{k}: {halve} GET n; SUB d; JPOS set{k - 1};" for k in range(bits, 0, -1))
    return f"{side} set0: {keep} {next_round} JUMP done", f"{main} clear0: {next_round}"


def subtractions(count: int) -> str:
    """A reduction for `long_division`, where the quotient is likely to be at most `count`. It finds n - d in `a`."""
    return "PUT n; SUB d; JZERO done;" * count


def barrett_reduction(divisor: int, bits: int) -> str:
    """A reduction for `long_division`, by a constant that is no power of two, of an n of about so many `bits`.

    u = 2^bits / d is rounded down, so q = n * u / 2^bits is less than n / d, and n - q * d stays positive. If n has no
    more bits, q is less than 2 short, and one subtraction finishes. Otherwise long division does.
    """
    reciprocal = (1 << bits) // divisor
    twos = (reciprocal & -reciprocal).bit_length() - 1
    estimate = times(reciprocal >> twos, "n") + spell(">" * (bits - twos), "a")
    return f"{estimate} PUT c; {times(divisor, 'c')} PUT c; GET n; SUB c; {subtractions(2)}"


def division_by_series(outputs: str, divisor: int) -> Template | None:
    """Division by a constant whose reciprocal repeats after a few bits, as those of 3, 7, 10 and 100 do: 3 a bit.

    If the odd part of the divisor is (2^p - 1) / f, then dividing by it is adding up n * f / 2^p, n * f / 2^2p and so
    on. The bits that fall off make the sum a little too small. So the series is that of n + 1: it stays below
    (n + 1) / d, since it is cut short, and so its whole part is at most the quotient, and mostly equals it.
    The last loop repairs the rest from the remainder. A small quotient is left to that loop alone.
    """
    twos = (divisor & -divisor).bit_length() - 1
    odd = divisor >> twos
    periods = range(thresholds.SHORTEST_PERIOD.value, thresholds.LONGEST_PERIOD.value + 1)
    period = next((p for p in periods if (2**p - 1) % odd == 0), None)
    if period is None:
        return None
    least_quotient = thresholds.SMALLEST_SERIES_QUOTIENT.value * (1 if period < thresholds.LONG_PERIOD.value else 2)
    worthwhile = steps.threshold(divisor * least_quotient)
    keep = "PUT n;" if "n" in outputs else ""
    text = f"""
                GET n; {spell(worthwhile, "a")} JPOS series
                RST q
        small:  RST t; {spell(steps.from_zero(divisor - 1), "t")} GET n; SUB t; JZERO done
        repair: DEC a; INC q; {keep} SUB t; JPOS repair; JUMP done
        series: INC n; {times((2**period - 1) // odd, "n")} DEC n; PUT t
                PUT q; {spell(">" * period, "t")} GET t
        term:   ADD q; PUT q; {spell(">" * period, "t")} GET t; JPOS term
                {spell(">" * (period + twos), "q")} {times(divisor, "q")} PUT t; GET n; SUB t; PUT n
                {spell(steps.threshold(divisor), "a")} JPOS small
        done:
    """
    return Template("division", text, "n", outputs)
