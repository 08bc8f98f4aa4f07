"""Guesses how large the dividends of a routine are, from the remainders that they are made of.

A *residue* of m looks smaller than m: a remainder by m, a small constant, what is loaded from an array that is given
only residues, or a phi of residues. What a variable holds before its loop is ignored, as it is soon replaced.

    head: %a = phi [%x, start], [%r, head]          a residue of 1000
          %s = add %a, %a                           a sum of two residues
          %p = mul %s, 77                           at most about 154,000
          %r = rem %p, 1000

These are guesses: they decide how good the code is, and never what it does.
"""

from __future__ import annotations

from backends.vm import thresholds
from ir import operations as ops
from ir.analysis.cfg import definitions
from ir.analysis.loops import Loops
from ir.program import Block, Function, Quad
from ir.values import Const, Value

REMAINDERS = (ops.REM, ops.UREM)


class Residues:
    def __init__(self, function: Function, loops: Loops) -> None:
        self._loops = loops
        self._definitions = definitions(function)
        self._blocks: dict[Value | None, Block] = {}
        self._stored: dict[Value, list[Value]] = {}  # for each array
        for block in function.blocks:
            for quad in block.phis + block.quads:
                self._blocks[quad.result] = block
                if quad.op is ops.STORE:
                    self._stored.setdefault(self._array(quad.args[0]), []).append(quad.args[1])

    def count(self, remainder: Quad) -> int | None:
        """How many residues the dividend is the sum of; None if it has too many, or another term."""
        total, modulus = remainder.args
        if self._varies(modulus, remainder):
            return None
        most = thresholds.MOST_SUMMED_RESIDUES.value
        count = 0
        terms = [total]
        while terms and count + len(terms) <= most:
            term = terms.pop()
            quad = self._definitions.get(term)
            if term is modulus or self._is_residue(term, modulus):
                count += 1
            elif quad is None:
                return None
            elif quad.op is ops.ADD:
                terms += quad.args
            elif quad.op is ops.SUB:
                terms.append(quad.args[0])
            elif quad.op is ops.MUL and isinstance(factor := quad.args[1], Const) and factor.value <= most:
                terms += [quad.args[0]] * int(factor.value)
            else:
                return None
        return None if terms else count

    def accumulates(self, remainder: Quad) -> bool:
        """Whether the dividend is a residue plus something that is no product, and so may well be small too."""
        total, modulus = remainder.args
        addition = self._definitions.get(total)
        if addition is None or addition.op is not ops.ADD or self._varies(modulus, remainder):
            return False
        if any(term in self._definitions and self._definitions[term].op is ops.MUL for term in addition.args):
            return False
        return any(not isinstance(term, Const) and self._is_residue(term, modulus) for term in addition.args)

    def is_euclidean(self, remainder: Quad) -> bool:
        """Whether the divisor becomes the next dividend."""
        dividend, divisor = remainder.args
        phi = self._definitions.get(dividend)
        return phi is not None and phi.op is ops.PHI and divisor in phi.args and self._varies(divisor, remainder)

    def dividend_size(self, remainder: Quad) -> int | None:
        """A bound that the dividend is likely to come near, if it is made of constants and remainders by constants.

        A remainder that does not change in the loop is as likely to be a small input, and has no such bound.
        """
        return self._size(remainder.args[0], remainder, depth=0)

    def _varies(self, value: Value, user: Quad) -> bool:
        """Whether the value is computed in the innermost loop around its user."""
        loop = self._loops.innermost.get(self._blocks[user.result])
        return loop is not None and self._blocks.get(value) in loop.members

    def _size(self, value: Value, remainder: Quad, depth: int) -> int | None:
        if isinstance(value, Const):
            return int(value.value)
        if not self._varies(value, remainder) or depth > thresholds.DEEPEST_DIVIDEND.value:
            return None
        quad = self._definitions[value]
        if quad.op not in (ops.ADD, ops.MUL):
            return self._largest_modulus(value)
        left, right = (self._size(arg, remainder, depth + 1) for arg in quad.args)
        if left is None or right is None:
            return None
        return left + right if quad.op is ops.ADD else left * right

    def _largest_modulus(self, value: Value) -> int | None:
        moduli = []
        for source in self._sources(value):
            if not isinstance(source, Const):
                modulus = self._modulus(source)
                if not isinstance(modulus, Const):
                    return None
                moduli.append(int(modulus.value))
        return max(moduli, default=None)

    def _is_residue(self, value: Value, modulus: Value) -> bool:
        limit = modulus.value if isinstance(modulus, Const) else thresholds.LARGEST_CONSTANT_RESIDUE.value
        return all(
            source.value <= limit if isinstance(source, Const) else self._modulus(source) is modulus
            for source in self._sources(value)
        )

    def _modulus(self, value: Value) -> Value | None:
        quad = self._definitions.get(value)
        return quad.args[1] if quad is not None and quad.op in REMAINDERS else None

    def _sources(self, start: Value) -> list[Value]:
        """The values that reach `start` through phis and arrays, as far as the search goes."""
        sources = []
        seen = {start}
        work = [start]
        while work:
            value = work.pop()
            quad = self._definitions.get(value)
            handed_on = self._handed_on(quad) if quad and len(seen) <= thresholds.LONGEST_RESIDUE_SEARCH.value else []
            if not handed_on:
                sources.append(value)
            work += [each for each in handed_on if each not in seen]
            seen.update(handed_on)
        return sources

    def _handed_on(self, quad: Quad) -> list[Value]:
        if quad.op is ops.LOAD:
            return self._stored.get(self._array(quad.args[0]), [])
        if quad.op is not ops.PHI:
            return []
        block = self._blocks[quad.result]
        loop = self._loops.innermost.get(block)
        if loop is not None and loop.header is block:
            return [quad.incoming(latch) for latch in loop.latches]
        return quad.args

    def _array(self, address: Value) -> Value:
        while (quad := self._definitions.get(address)) is not None and quad.op in (ops.ELEMENT, ops.FIELD):
            address = quad.args[0]
        return address
