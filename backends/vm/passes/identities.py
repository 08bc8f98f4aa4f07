"""Proves that one natural is always the square of another, however the program keeps it so.

    head: %d = phi [2, start], [%d.1, head]             %d.1 = %d + 1
          %s = phi [4, start], [%s.1, head]             %s.1 = %s + %g
          %g = phi [5, start], [%g.1, head]             %g.1 = %g + 2

A *claim* is a polynomial in SSA values that is to be 0, here s - d*d. Sums and products are expanded; they are exact,
as naturals do not wrap. So is a difference without a negative coefficient, which cannot stop at 0.

A claim about the phis of a block is proved by induction on the visits to that block: on each incoming edge it becomes a
claim about the arguments. The back edge above gives (s - d*d) + (g - 2*d - 1). The first part held on the visit before,
and the second is a new claim, which the back edge turns into itself.

Invariant: every value in a claim dominates the place of the claim. A claim is assumed only across an edge, so only of
an earlier visit; and if any claim fails, the whole proof does.
"""

from __future__ import annotations

from backends.vm import thresholds
from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.polynomials import Polynomial, add, constant, is_small, multiply, unknown
from ir.named_tuple import NamedTuple
from ir.program import Block, Quad
from ir.values import Const, Value


class Definition(NamedTuple):
    """Of two definitions that dominate one place, the one of higher `rank` is dominated by the other."""

    quad: Quad
    block: Block
    rank: int


def ranked_definitions(tree: Dominators) -> dict[Value, Definition]:
    found: dict[Value, Definition] = {}
    for block in tree.order:
        for quad in block.phis + block.quads:
            if quad.result is not None:
                found[quad.result] = Definition(quad, block, len(found))
    return found


def latest(definitions: dict[Value, Definition], values: list[Value]) -> Definition | None:
    """The last of the definitions of values that are available in one place; None if no quad defines any."""
    found = [definitions[value] for value in values if value in definitions]
    return max(found, key=lambda definition: definition.rank, default=None)


def is_square(definitions: dict[Value, Definition], square: Value, root: Value) -> bool:
    """Wherever both values are available."""
    try:
        return _Proof(definitions).holds({(square,): 1, (root, root): -1}, {})
    except _TooHard:
        return False


class _TooHard(Exception):
    pass


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    product = multiply(left, right)
    if not is_small(product):
        raise _TooHard
    return product


class _Proof:
    def __init__(self, definitions: dict[Value, Definition]) -> None:
        self._definitions = definitions
        self._assumed: dict[Block, list[Polynomial]] = {}
        self._steps_left = thresholds.LONGEST_PROOF.value

    def holds(self, claim: Polynomial, arguments: dict[Value | None, Value]) -> bool:
        """Whether the claim is 0, with `arguments` in the place of the phis that they belong to."""
        claim = self._substitute(claim, arguments)
        while claim:
            last = latest(self._definitions, [value for monomial in claim for value in monomial])
            if last is None or last.quad.op is not ops.PHI:
                return False
            self._spend()
            shorter = self._reduce(claim, last.block)
            if shorter is None:
                return self._holds_on_each_edge(claim, last)
            claim = shorter
        return True

    def _holds_on_each_edge(self, claim: Polynomial, phi: Definition) -> bool:
        self._assumed.setdefault(phi.block, []).append(claim)
        for source in phi.quad.targets:
            if not self.holds(claim, {each.result: each.incoming(source) for each in phi.block.phis}):
                return False
        return True

    def _reduce(self, claim: Polynomial, block: Block) -> Polynomial | None:
        """What is left to prove, if an assumption about the block has its first term in common with the claim."""
        for assumed in self._assumed.get(block, []):
            monomial, coefficient = next(iter(assumed.items()))
            if claim.get(monomial) == coefficient:
                return add(claim, assumed, -1)
        return None

    def _substitute(self, claim: Polynomial, arguments: dict[Value | None, Value]) -> Polynomial:
        total: Polynomial = {}
        for monomial, coefficient in claim.items():
            term = constant(coefficient)
            for value in monomial:
                term = _product(term, self._expand(arguments.get(value, value)))
            total = add(total, term)
        return total

    def _expand(self, value: Value) -> Polynomial:
        self._spend()
        if isinstance(value, Const):
            return constant(int(value.value))
        definition = self._definitions.get(value)
        if definition is None or definition.quad.op not in (ops.ADD, ops.SUB, ops.MUL):
            return unknown(value)
        left, right = map(self._expand, definition.quad.args)
        if definition.quad.op is ops.MUL:
            return _product(left, right)
        if definition.quad.op is ops.ADD:
            return add(left, right)
        difference = add(left, right, -1)
        may_stop_at_zero = any(coefficient < 0 for coefficient in difference.values())
        return unknown(value) if may_stop_at_zero else difference

    def _spend(self) -> None:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise _TooHard
