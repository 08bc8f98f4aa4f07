"""Decides, for the whole program, how much code each product and quotient that needs a loop deserves.

- The hottest products get a wide loop, which dispatches on several bits through a table at the start of the code.
- A remainder in a loop whose dividend has a likely size first tries subtractions, or Barrett's reduction.
- If there are many cold ones, they call one shared copy of the loop, which costs about 10 more.
"""

from __future__ import annotations

from backends.vm import division, templates, thresholds
from backends.vm.planning.residues import REMAINDERS, Residues
from backends.vm.target import Target
from backends.vm.templates import Template
from ir import operations as ops
from ir.analysis.loops import Loops
from ir.analysis.ranges import find_ranges
from ir.program import Block, Function, Quad
from ir.values import Const, Value


class LoopSites:
    """A *site* is a product, quotient or remainder that needs a loop."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.weights: dict[Quad, float] = {}
        self.short_factor: dict[Quad, int] = {}  # which operand is known to be small
        self.by_bit: set[Quad] = set()  # the products whose short factor is 0 or 1
        self.shared: set[Quad] = set()
        self.with_table: dict[Quad, Template] = {}
        self.reductions: dict[Quad, str] = {}  # what some remainders try before long division
        self.tables_end = 0  # the last address of their jump tables

    def is_hot(self, quad: Quad) -> bool:
        return self.weights.get(quad, 0) >= thresholds.HOT_WEIGHT.value

    def ordering(self, quad: Quad) -> str:
        """The code that orders the factors, unless the second is known to be the one that should drive the loop."""
        is_ordered = quad not in self.shared and (quad in self.short_factor or quad.args[0] is quad.args[1])
        return "" if is_ordered else templates.smaller_to_y(self.target.swaps)

    def multiplication(self, quad: Quad) -> Template:
        """It expects a short factor second."""
        if quad in self.by_bit:
            return templates.times_bit()
        return self.with_table.get(quad) or templates.multiplication(self.ordering(quad))

    def division(self, quad: Quad, outputs: str, dividend: Quad | None) -> Template:
        if quad in self.shared:
            return division.long_division("nq", "early", division.compact_shape())
        may_be_zero = quad.op in (ops.DIV, ops.REM) and not isinstance(quad.args[1], Const)
        if not self.is_hot(quad):
            return division.long_division(outputs, "early" if may_be_zero else "none", division.compact_shape())
        reduction = self.reductions.get(quad, "") if outputs == "n" else ""
        two_tracks = not self.target.swaps  # there, keeping a copy costs as much as fetching it again
        if reduction:  # it leaves little to divide, and a loop with less code is sooner unrolled
            shape = division.compact_shape()
        elif dividend is not None and dividend.op is ops.MUL:  # a long quotient is likely
            shape = division.fast_shape(thresholds.LONG_STAGE_BITS.value, two_tracks)
        else:
            shape = division.fast_shape(thresholds.STAGE_BITS.value, two_tracks)
        return division.long_division(outputs, "late" if may_be_zero else "none", shape, reduction)


def choose_loop_sites(loops: dict[Function, Loops], weight: dict[Block, float], target: Target) -> LoopSites:
    sites = LoopSites(target)
    for function in loops:
        found = {quad: weight[block] for block in function.blocks for quad in block.quads if _needs_loop(quad)}
        sites.weights.update(found)
        products = [quad for quad in found if quad.op is ops.MUL]
        if products:
            _find_short_factors(sites, function, loops[function], products)
        remainders = [quad for quad in found if quad.op in REMAINDERS and sites.is_hot(quad)]
        if remainders:
            residues = Residues(function, loops[function])
            sites.reductions.update({quad: _reduction(residues, quad) for quad in remainders})

    by_weight = [quad for quad in sites.weights if quad not in sites.by_bit]
    by_weight.sort(key=lambda quad: -sites.weights[quad])
    hot = [quad for quad in by_weight if sites.is_hot(quad)][: thresholds.MOST_HOT_COPIES.value]
    cold = by_weight[len(hot) :]
    loops_needed = {(quad.op is ops.MUL, *quad.args) for quad in cold}  # one gives both a quotient and its remainder
    if len(loops_needed) > thresholds.MOST_COLD_COPIES.value:
        sites.shared = set(cold)
    _choose_tables(sites, hot, by_weight)
    return sites


def _needs_loop(quad: Quad) -> bool:
    if quad.op is ops.MUL:
        return not any(isinstance(arg, Const) for arg in quad.args)
    if quad.op not in ops.DIVISIONS:
        return False
    divisor = quad.args[1]
    is_zero_or_power_of_two = isinstance(divisor, Const) and divisor.value.bit_count() <= 1
    return not is_zero_or_power_of_two


def _find_short_factors(sites: LoopSites, function: Function, loops: Loops, products: list[Quad]) -> None:
    ranges = find_ranges(function, loops.dominators)
    for quad in products:
        largest, operand = min((ranges.of(arg)[1], i) for i, arg in enumerate(quad.args))
        if largest < thresholds.SHORT_FACTOR.value:
            sites.short_factor[quad] = operand
            if largest <= 1:  # that template is right only with the bit second
                sites.by_bit.add(quad)


def _reduction(residues: Residues, remainder: Quad) -> str:
    if residues.is_euclidean(remainder):
        return division.subtractions(thresholds.EUCLID_SUBTRACTIONS.value)
    count = residues.count(remainder)
    if count is not None:
        return division.subtractions(count - 1)
    divisor = remainder.args[1]
    size = residues.dividend_size(remainder)
    if size is not None and isinstance(divisor, Const) and _barrett_pays(size.bit_length(), int(divisor.value)):
        return division.barrett_reduction(int(divisor.value), size.bit_length())
    return division.subtractions(1 if residues.accumulates(remainder) else 0)


def _barrett_pays(dividend_bits: int, divisor: int) -> bool:
    """It costs about the same for each bit of the dividend; long division pays more, but only for the quotient's."""
    quotient_bits = dividend_bits - divisor.bit_length()
    is_long = quotient_bits > thresholds.BARRETT_QUOTIENT_SHARE.value * dividend_bits
    return is_long and dividend_bits <= thresholds.LONGEST_BARRETT_DIVIDEND.value


def _choose_tables(sites: LoopSites, hot: list[Quad], every: list[Quad]) -> None:
    """A product that is reduced by a modulus is likely to have long factors; a quotient is likely to be short."""
    reduced = {quad.args[0] for quad in every if quad.op in (ops.REM, ops.UREM)}
    quotients: set[Value | None] = {quad.result for quad in every if quad.op in (ops.DIV, ops.UDIV)}
    products = [quad for quad in hot if quad.op is ops.MUL]
    long = [quad for quad in products if quad not in sites.short_factor and quotients.isdisjoint(quad.args)]
    most_wide = 0 if sites.target.swaps else thresholds.MOST_WIDE_TABLES.value  # their loop takes two more copies
    wide = [quad for quad in long if quad.result in reduced][:most_wide]
    narrow = [quad for quad in long if quad not in wide][: thresholds.MOST_NARROW_TABLES.value]
    if narrow:
        _add_narrow_tables(sites, narrow)
    for quad in wide:
        _add_wide_table(sites, quad)


def _add_narrow_tables(sites: LoopSites, products: list[Quad]) -> None:
    """The tables are interleaved: digit d of the i-th, counting from 1, is at d * 2^shifts + i."""
    bits = thresholds.NARROW_DIGIT_BITS.value
    shifts = (len(products) - 1).bit_length()
    sites.tables_end = 1 << (bits + shifts)
    for i, quad in enumerate(products, 1):
        to_address = "<".join("+" * (i >> bit & 1) for bit in range(shifts, -1, -1))
        sites.with_table[quad] = templates.interleaved_multiplication(sites.ordering(quad), bits, to_address)


def _add_wide_table(sites: LoopSites, product: Quad) -> None:
    """The table ends at a multiple of its size."""
    bits = thresholds.WIDE_DIGIT_BITS.value
    size = 1 << bits
    padding = -sites.tables_end % size
    sites.tables_end += padding + size
    sites.with_table[product] = templates.wide_multiplication(sites.ordering(product), bits, sites.tables_end)
