"""Strength reduction of the remainder of a sum of residues (see planning/residues.py), by conditional subtraction.

    before                      after
      %s = add %a, %b             %s = add %a, %b
      %r = rem %s, %m             if %s >= %m: %s = sub %s, %m
                                  if %s >= %m: %s = rem %s, %m        (cold)
                                  %r = copy %s

A sum of k residues gets k - 1 subtractions. The division is off the usual path, and so are the registers that it needs.

Invariant: taking m from a number that is at least m keeps its remainder, and a number below m is its own. So a wrong
guess about a residue costs only time. With m = 0 every test passes, and the division gives 0 as before.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.planning.residues import REMAINDERS, Residues
from ir import operations as ops
from ir.builder import Builder
from ir.editing import split_block
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value


class _Plan(NamedTuple):
    block: Block
    remainder: Quad
    subtractions: int


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    found = [(block, quad) for block in loops.innermost for quad in block.quads if _is_candidate(block, quad)]
    if not found:
        return False
    residues = Residues(function, loops)
    plans = []
    for block, quad in found:
        count = residues.count(quad)
        if count is not None:
            plans.append(_Plan(block, quad, subtractions=max(count - 1, 1)))
    # A rewriting moves the rest of its block, so the last remainder of a block comes first.
    for plan in reversed(plans[: thresholds.MOST_MODULAR_SUMS.value]):
        _rewrite(function, plan)
    return bool(plans)


def _is_candidate(block: Block, quad: Quad) -> bool:
    """A remainder that would take a loop, and shares that with no quotient.

    A long constant is dear to compare with, so its subtractions are left to the division's template.
    """
    if quad.op not in REMAINDERS or quad.args[0].type is not NAT or block.cold:
        return False
    modulus = quad.args[1]
    largest = thresholds.LARGEST_COMPARED_MODULUS.value
    if isinstance(modulus, Const) and (modulus.value.bit_count() <= 1 or modulus.value > largest):
        return False
    return not any(other.op in (ops.DIV, ops.UDIV) and other.args == quad.args for other in block.quads)


def _rewrite(function: Function, plan: _Plan) -> None:
    remainder = plan.remainder
    rest, modulus = remainder.args
    done = split_block(function, plan.block, plan.block.quads.index(remainder))
    plan.block.quads.pop()  # the jump to `done`
    builder = Builder(function, plan.block)
    builder.span = remainder.span
    results: dict[Block, Value] = {}
    for op in [ops.SUB] * plan.subtractions + [remainder.op]:
        too_large = Block(cold=op is remainder.op)
        results[builder.block] = rest
        builder.branch(builder.binary(ops.GE, rest, modulus), too_large, done)
        builder.start(too_large)
        rest = builder.binary(op, rest, modulus)
    results[builder.block] = rest
    builder.jump(done)
    done.phis.append(Quad(ops.PHI, remainder.result, list(results.values()), remainder.span, list(results)))
    done.quads.remove(remainder)
