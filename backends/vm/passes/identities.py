"""Proves that one natural is always the square of another, however the program keeps it so.

    head: %d = phi [2, start], [%d.1, head]             %d.1 = %d + 1
          %s = phi [4, start], [%s.1, head]             %s.1 = %s + %g
          %g = phi [5, start], [%g.1, head]             %g.1 = %g + 2

A *claim* is a polynomial in SSA values that is to be 0, here s - d*d. ir.analysis.polynomials expands
its sums and products, so that only phis and opaque values are left.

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
from ir.analysis.polynomials import Polynomial, Polynomials, add, constant, is_small, multiply, subtract, unknown
from ir.named_tuple import NamedTuple
from ir.program import Block, Quad
from ir.values import Value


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


def is_square(definitions: dict[Value, Definition], values: Polynomials, square: Value, root: Value) -> bool:
    """Wherever both values are available."""
    claim = subtract(values.of(square), multiply(values.of(root), values.of(root)))
    return _Proof(definitions, values).holds(claim)


class _Proof:
    def __init__(self, definitions: dict[Value, Definition], values: Polynomials) -> None:
        self._definitions = definitions
        self._values = values
        self._assumed: dict[Block, list[Polynomial]] = {}
        self._steps_left = thresholds.LONGEST_PROOF.value

    def holds(self, claim: Polynomial) -> bool:
        """Whether the claim is certain to be 0."""
        while claim:
            self._steps_left -= sum(len(monomial) + 1 for monomial in claim)  # about the work of substituting in it
            if self._steps_left < 0 or not is_small(claim):
                return False
            last = latest(self._definitions, [value for monomial in claim for value in monomial])
            if last is None or last.quad.op is not ops.PHI:
                return False
            shorter = self._reduce(claim, last.block)
            if shorter is None:
                self._assumed.setdefault(last.block, []).append(claim)
                return all(self.holds(self._on_edge(claim, source, last.block)) for source in last.quad.targets)
            claim = shorter
        return True

    def _reduce(self, claim: Polynomial, block: Block) -> Polynomial | None:
        """What is left to prove, if an assumption about the block has its first term in common with the claim."""
        for assumed in self._assumed.get(block, []):
            monomial = next(monomial for monomial in assumed if monomial)
            if claim.get(monomial) == assumed[monomial]:
                return subtract(claim, assumed)
        return None

    def _on_edge(self, claim: Polynomial, source: Block, block: Block) -> Polynomial:
        """The claim with each phi of the block replaced by its argument from `source`."""
        arguments: dict[Value | None, Value] = {phi.result: phi.incoming(source) for phi in block.phis}
        total: Polynomial = {}
        for monomial, coefficient in claim.items():
            term = constant(coefficient)
            for value in monomial:
                factor = unknown(value)
                if value in arguments:  # an unknown stands for what its variable has above its least value
                    least = subtract(self._values.of(value), factor)
                    factor = subtract(self._values.of(arguments[value]), least)
                term = multiply(term, factor)
            total = add(total, term)
        return total
