"""Prepares the short `if`s of a word version (word_versions.py) for conditional moves, or keeps them from those.

A side exit in an arm would keep the `if` a branch, which is often mispredicted. So such an arm is *speculated*: done
before the branch. It has no effects, and if it leaves needlessly, the general version is right all the same. An arm
that only adds to a variable becomes a *conditional sum*, which a loop need not wait for twice:

    before                                  after
            branch %c, arm, join                    %term = select %c, %n, 0
      arm:  %t = add %s, %n                         %t = add %s, %term
      join: %u = phi %t, %s                   join: %u = phi %t, %t

A bisection, or a like search, is better off with its branch. A conditional move would make each step wait for the
product that the step before has compared, while long runs of its steps go one way, and are predicted well.
"""

from __future__ import annotations

from collections.abc import Mapping

from backends.native import thresholds
from backends.native.word_ranges import first_big_constant, may_overflow
from ir import operations as ops
from ir.program import Block, Quad
from ir.types import NAT
from ir.values import Const, Value, Var


def short_arms(head: Block, sources: Mapping[Block, list[Block]]) -> list[Block]:
    """Those of the diamond or triangle that starts at `head`, if there is one."""
    if head.terminator.op is not ops.BRANCH or first_big_constant(head) is not None:
        return []
    arms = [target for target in head.successors if len(sources[target]) == 1 and _is_short_arm(target)]
    joins = {target.successors[0] if target in arms else target for target in head.successors}
    return arms if len(joins) == 1 else []


def _is_short_arm(block: Block) -> bool:
    return (
        not (block.phis or block.cold)
        and block.terminator.op is ops.JUMP
        and len(block.quads) - 1 <= thresholds.SPECULATED_NATURALS.value
        and all(map(_is_cheap, block.quads[:-1]))
        and first_big_constant(block) is None
    )


def _is_cheap(quad: Quad) -> bool:
    """Arithmetic on naturals that takes an instruction or two, and cannot fault whatever its operands are."""
    if quad.result is None or quad.result.type is not NAT:
        return False
    if quad.op in ops.DIVISIONS:
        divisor = quad.args[1]
        return isinstance(divisor, Const) and divisor.value.bit_count() == 1
    if quad.op is ops.MUL:
        return any(isinstance(arg, Const) for arg in quad.args)
    return quad.op in (ops.SUB, ops.SHR) or may_overflow(quad)


def worth_speculating(head: Block, arms: list[Block], tested: set[Quad]) -> list[Block]:
    """A difference that is exact within its arm may be negative outside, and would then look like an overflow."""
    found = [arm for arm in arms if _summing_phi(head, arm) or not tested.isdisjoint(arm.quads)]
    return [] if any(quad.op is ops.SUB for arm in found for quad in arm.quads) else found


def _summing_phi(head: Block, arm: Block) -> Quad | None:
    """If the arm is that of a triangle, and only adds to a variable: the phi of that variable."""
    join = arm.successors[0]
    total = arm.quads[0]
    if len(arm.quads) != 2 or total.op is not ops.ADD or join not in head.successors:
        return None
    takers = [phi for phi in join.phis if phi.incoming(arm) is total.result]
    return takers[0] if len(takers) == 1 and takers[0].incoming(head) in total.args else None


def make_conditional_sum(head: Block, arm: Block) -> bool:
    """If the arm only adds to a variable, rewrite it so that it may be done in either case."""
    phi = _summing_phi(head, arm)
    if phi is None:
        return False
    total = arm.quads[0]
    old = phi.incoming(head)
    term = total.args[1] if total.args[0] is old else total.args[0]
    choices = [term, Const(NAT, 0)] if head.successors[0] is arm else [Const(NAT, 0), term]
    chosen = Var(NAT)
    select = Quad(ops.SELECT, chosen, [head.terminator.args[0], *choices], total.span)
    total.args = [old, chosen]
    phi.args[phi.targets.index(head)] = phi.incoming(arm)
    arm.quads.insert(0, select)
    return True


def is_bisection(head: Block, arm: Block, definitions: Mapping[Value, Quad]) -> bool:
    """Whether the branch depends on a product that is made from its last choice, and chooses something else."""
    join = arm.successors[0]
    comparison = definitions.get(head.terminator.args[0])
    if comparison is None or comparison.op not in ops.COMPARISONS:
        return False
    chosen = {phi.result for phi in join.phis}
    offered = _ingredients([arg for phi in join.phis for arg in phi.args], definitions)
    for value in _ingredients(comparison.args, definitions):
        product = definitions.get(value)
        if product is not None and product.op is ops.MUL and not _is_cheap(product) and value not in offered:
            origins = [definitions.get(each) for each in _ingredients([value], definitions)]
            phis = [quad for quad in origins if quad is not None and quad.op is ops.PHI]
            if any(not chosen.isdisjoint([phi.result, *phi.args]) for phi in phis):
                return True
    return False


def _ingredients(values: list[Value], definitions: Mapping[Value, Quad]) -> set[Value]:
    """The values, and all that arithmetic makes them from."""
    found: set[Value] = set()
    work = list(values)
    while work:
        value = work.pop()
        quad = definitions.get(value)
        if value not in found and quad is not None and quad.op.meaning is not None:
            work += quad.args
        found.add(value)
    return found
