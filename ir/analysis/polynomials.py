"""Symbolic analysis of naturals: values as polynomials, and the comparisons that follow from the branches taken.

    %d = add %n, 1                  n + 1
    %s = mul %d, %d                 n*n + 2n + 1
    %c = le %s, %n                  false, because %s - %n - 1 is n*n + n, which has no negative coefficient

The unknowns are the variables that are not taken apart: phis, loads, quotients, and differences that may stop at 0.
A polynomial is known to be at least 0 if it has no negative coefficient, or has none left once a fact is subtracted.

Invariant: polynomials are over the integers, and each unknown is a natural. In SSA form, a variable equals its
polynomial wherever it may be used. An answer of False means "not certain".
"""

from __future__ import annotations

from ir import folding, thresholds
from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.ranges import Ranges
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.program import Block, Quad
from ir.types import NAT
from ir.values import Const, Value

Monomial = tuple[Value, ...]  # a product of unknowns, in a fixed order; the empty one is 1
Polynomial = dict[Monomial, int]  # no coefficient is 0; never changed once it is made

_HIGHEST_DEGREE = 2


def constant(number: int) -> Polynomial:
    return {(): number} if number else {}


def unknown(value: Value) -> Polynomial:
    return {(value,): 1}


def add(a: Polynomial, b: Polynomial, times: int = 1) -> Polynomial:
    """a + times * b"""
    total = dict(a)
    for monomial, coefficient in b.items():
        total[monomial] = total.get(monomial, 0) + times * coefficient
        if total[monomial] == 0:
            del total[monomial]
    return total


def subtract(a: Polynomial, b: Polynomial) -> Polynomial:
    return add(a, b, -1)


def multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for factors, coefficient in a.items():
        row = {tuple(sorted(factors + others, key=id)): number for others, number in b.items()}
        product = add(product, row, coefficient)
    return product


def is_constant(polynomial: Polynomial) -> bool:
    return not any(polynomial)


def is_small(polynomial: Polynomial) -> bool:
    if len(polynomial) > thresholds.POLYNOMIAL_TERMS.value:
        return False
    return all(len(monomial) <= _HIGHEST_DEGREE and folding.fits(number) for monomial, number in polynomial.items())


def _has_no_negative_coefficient(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.values())


class Knowledge(NamedTuple):
    """The facts that hold at one place."""

    not_negative: tuple[Polynomial, ...] = ()
    not_zero: tuple[Polynomial, ...] = ()

    def assuming(self, op: Op, a: Polynomial, b: Polynomial) -> Knowledge:
        """These facts, and `a op b`."""
        if op in (ops.LT, ops.LE):
            return self.assuming(ops.SWAPPED[op], b, a)
        if op is ops.EQ:
            return self.assuming(ops.GE, a, b).assuming(ops.GE, b, a)
        if op is ops.NE:
            if self.proves(ops.GE, a, b):
                return self.assuming(ops.GT, a, b)
            if self.proves(ops.GE, b, a):
                return self.assuming(ops.GT, b, a)
            return Knowledge(self.not_negative, (*self.not_zero, subtract(a, b), subtract(b, a)))
        return Knowledge((*self.not_negative, _margin(op, a, b)), self.not_zero)

    def proves(self, op: Op, a: Polynomial, b: Polynomial) -> bool:
        """Whether `a op b` is certain."""
        if op in (ops.LT, ops.LE):
            return self.proves(ops.SWAPPED[op], b, a)
        if op is ops.EQ:
            return self.proves(ops.GE, a, b) and self.proves(ops.GE, b, a)
        if op is ops.NE:
            return subtract(a, b) in self.not_zero or self.proves(ops.GT, a, b) or self.proves(ops.GT, b, a)
        margin = _margin(op, a, b)
        return self._is_not_negative(margin) or self._is_not_negative(self._without_squares(margin))

    def _without_squares(self, margin: Polynomial) -> Polynomial:
        """Something no larger: x * x is at least x + 2, if x is at least 2."""
        for monomial, times in margin.items():
            if len(monomial) == _HIGHEST_DEGREE and monomial[0] is monomial[1] and times > 0:
                x = unknown(monomial[0])
                if self._is_not_negative(subtract(x, constant(2))):
                    return add(subtract(margin, {monomial: times}), add(x, constant(2)), times)
        return margin

    def _is_not_negative(self, margin: Polynomial) -> bool:
        if _has_no_negative_coefficient(margin):
            return True
        return any(_has_no_negative_coefficient(subtract(margin, fact)) for fact in self.not_negative)


def _margin(op: Op, a: Polynomial, b: Polynomial) -> Polynomial:
    """What is at least 0 exactly if a > b, or a >= b."""
    difference = subtract(a, b)
    return subtract(difference, constant(1)) if op is ops.GT else difference


def compares_naturals(quad: Quad) -> bool:
    return quad.op in ops.COMPARISONS and quad.args[0].type is NAT


class Polynomials:
    """The polynomials of one routine. Sums are taken apart, multiples, and differences that do not stop at 0.

    If they are only `for_proofs`, so are products, and an unknown stands for what its variable has above its least
    value. Otherwise they are linear, and each unknown is its variable, so that quads can compute them.
    """

    def __init__(self, definitions: dict[Value, Quad], tree: Dominators, ranges: Ranges, *, for_proofs: bool) -> None:
        self._definitions = definitions
        self._tree = tree
        self._ranges = ranges
        self._for_proofs = for_proofs
        self._known: dict[Value, Polynomial] = {}
        self._knowledge: dict[Block, Knowledge] = {}

    def of(self, value: Value, depth: int = 0) -> Polynomial:
        if isinstance(value, Const):
            return constant(value.value)
        if value not in self._known:
            expanded = self._expand(value, depth)
            self._known[value] = expanded if expanded is not None and is_small(expanded) else self._unknown(value)
        return self._known[value]

    def equate(self, value: Value, polynomial: Polynomial) -> None:
        """The caller has proved that the two are equal wherever the value may be used."""
        self._known[value] = polynomial

    def _unknown(self, value: Value) -> Polynomial:
        least, _ = self._ranges.of(value)
        return add(unknown(value), constant(least)) if self._for_proofs else unknown(value)

    def _expand(self, value: Value, depth: int) -> Polynomial | None:
        quad = self._definitions.get(value)
        if quad is None or depth >= thresholds.POLYNOMIAL_DEPTH.value:
            return None
        if quad.op is ops.ADD:
            return add(self.of(quad.args[0], depth + 1), self.of(quad.args[1], depth + 1))
        if quad.op is ops.SUB and quad in self._ranges.exact:
            return subtract(self.of(quad.args[0], depth + 1), self.of(quad.args[1], depth + 1))
        if quad.op is ops.MUL and (self._for_proofs or isinstance(quad.args[1], Const)):
            return multiply(self.of(quad.args[0], depth + 1), self.of(quad.args[1], depth + 1))
        return None

    def knowledge_in(self, block: Block) -> Knowledge:
        """What the nearest branches that dominate the block have decided."""
        if block not in self._knowledge:
            above = [block]
            while len(above) < thresholds.CONSULTED_DOMINATORS.value and above[-1] is not self._tree.order[0]:
                above.append(self._tree.idom[above[-1]])
            knowledge = Knowledge()
            for dominator in reversed(above):
                sources = self._tree.predecessors[dominator]
                if len(sources) == 1:
                    knowledge = self.along_edge(knowledge, sources[0], dominator)
            self._knowledge[block] = knowledge
        return self._knowledge[block]

    def along_edge(self, knowledge: Knowledge, source: Block, target: Block) -> Knowledge:
        branch = source.terminator
        test = self._definitions.get(branch.args[0]) if branch.op is ops.BRANCH else None
        if test is None or not compares_naturals(test):
            return knowledge
        op = test.op if target is branch.targets[0] else ops.NEGATED[test.op]
        return knowledge.assuming(op, self.of(test.args[0]), self.of(test.args[1]))
