"""Decides, for the whole program, how much code each product and quotient that needs a loop deserves.

- The hottest products get a wide loop, which dispatches on several bits through a table at the start of the code.
- If there are many cold ones, they call one shared copy of the loop, which costs about 10 more.
"""

from __future__ import annotations

from backends.vm import templates, thresholds
from backends.vm.templates import Template
from ir import operations as ops
from ir.analysis.loops import Loops
from ir.program import Block, Function, Quad
from ir.values import Const, Value


class LoopSites:
    def __init__(self, loops: dict[Function, Loops], weight: dict[Block, float]) -> None:
        self._weights: dict[Quad, float] = {}
        self.short_factor: dict[Quad, int] = {}  # which operand
        self._by_bit: set[Quad] = set()
        for function in loops:
            found = {quad: weight[block] for block in function.blocks for quad in block.quads if _needs_loop(quad)}
            self._weights.update(found)
            if products := [quad for quad in found if quad.op is ops.MUL]:
                self._find_short_factors(function, loops[function], products)
        sites = [quad for quad in self._weights if quad not in self._by_bit]
        sites.sort(key=lambda quad: -self._weights[quad])
        hot = min(
            sum(self._weights[quad] >= thresholds.HOT_WEIGHT.value for quad in sites), thresholds.MOST_HOT_COPIES.value
        )
        self.shared = set(sites[hot:]) if len(sites) - hot > thresholds.MOST_COLD_COPIES.value else set()
        self._tables: dict[Quad, Template] = {}
        self.tables_end = 0
        self._choose_tables(sites[:hot], sites)

    def multiplication(self, quad: Quad) -> Template:
        """It expects a short factor second."""
        if quad in self._by_bit:
            return templates.times_bit()
        return self._tables.get(quad) or templates.multiplication(self._is_ordered(quad))

    def _is_ordered(self, quad: Quad) -> bool:
        return quad not in self.shared and (quad in self.short_factor or quad.args[0] is quad.args[1])

    def division(self, quad: Quad, outputs: str, dividend: Quad | None) -> Template:
        if quad in self.shared:
            return templates.division("nq", "early", thresholds.HALF_ROUND_BITS.value)
        hot = self._weights.get(quad, 0) >= thresholds.HOT_WEIGHT.value
        may_be_zero = quad.op in (ops.DIV, ops.REM) and not isinstance(quad.args[1], Const)
        long_quotient = hot and dividend is not None and dividend.op is ops.MUL
        half_round = thresholds.LONG_HALF_ROUND_BITS if long_quotient else thresholds.HALF_ROUND_BITS
        return templates.division(outputs, "none" if not may_be_zero else "late" if hot else "early", half_round.value)

    def _find_short_factors(self, function: Function, loops: Loops, products: list[Quad]) -> None:
        from ir.analysis.ranges import find_ranges

        ranges = find_ranges(function, loops.dominators)
        for quad in products:
            largest, operand = min((ranges.of(arg)[1], i) for i, arg in enumerate(quad.args))
            if largest < thresholds.SHORT_FACTOR.value:
                self.short_factor[quad] = operand
                if largest <= 1:  # that template is right only with the bit second
                    self._by_bit.add(quad)

    def _choose_tables(self, hot: list[Quad], sites: list[Quad]) -> None:
        """A product that is reduced by a modulus is likely to have long factors; a quotient is likely to be short."""
        reduced = {quad.args[0] for quad in sites if quad.op in (ops.REM, ops.UREM)}
        quotients: set[Value | None] = {quad.result for quad in sites if quad.op in (ops.DIV, ops.UDIV)}
        long = [quad for quad in hot if quad.op is ops.MUL and quotients.isdisjoint(quad.args)]
        long = [quad for quad in long if quad not in self.short_factor]
        wide = [quad for quad in long if quad.result in reduced][: thresholds.MOST_WIDE_TABLES.value]
        narrow = [quad for quad in long if quad not in wide][: thresholds.MOST_NARROW_TABLES.value]
        narrow_bits, wide_bits = thresholds.NARROW_DIGIT_BITS.value, thresholds.WIDE_DIGIT_BITS.value
        if narrow:
            # Digit d of the i-th table, counting from 1, is at d * 2^shifts + i.
            shifts = (len(narrow) - 1).bit_length()
            self.tables_end = 1 << narrow_bits + shifts
            for i, quad in enumerate(narrow, 1):
                to_address = "<".join("+" * (i >> bit & 1) for bit in range(shifts, -1, -1))
                self._tables[quad] = templates.interleaved_multiplication(
                    self._is_ordered(quad), narrow_bits, to_address
                )
        for quad in wide:
            self.tables_end += (1 << wide_bits) + -self.tables_end % (1 << wide_bits)
            self._tables[quad] = templates.wide_multiplication(self._is_ordered(quad), wide_bits, self.tables_end)


def _needs_loop(quad: Quad) -> bool:
    if quad.op is ops.MUL:
        return not any(isinstance(arg, Const) for arg in quad.args)
    if quad.op not in ops.DIVISIONS:
        return False
    divisor = quad.args[1]
    return not isinstance(divisor, Const) or divisor.value & divisor.value - 1 != 0
