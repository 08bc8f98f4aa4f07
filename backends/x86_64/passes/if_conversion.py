"""If-conversion: a short `if` without effects becomes `select` quads, and those become conditional moves.

A branch that depends on data is often mispredicted, at the price of some twenty cycles; doing both arms costs a few.
The shapes are a diamond, whose two arms meet again at once, and a triangle, which has one arm. Blocks are visited from
last to first, so an inner `if` is converted before the one around it.

        branch %c, arm, join                    %y = add %x, 1
    arm:                                        %z = select %c, %y, %x
        %y = add %x, 1
        jump join
    join:
        %z = phi [%y, arm], [%x, start]

Invariant: only quads without effects are speculated, so running the arm that was not chosen cannot be observed.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from ir import operations as ops
from ir.analysis.cfg import predecessors, reverse_postorder
from ir.editing import rename_incoming, substitute
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.types import F64
from ir.values import Const, Value, Var

_SLOW = (ops.MULHI, ops.SQRT)


class _If(NamedTuple):
    """`yes` and `no` are the blocks that enter `join` on each side: an arm, or `head` itself."""

    head: Block
    yes: Block
    no: Block
    join: Block

    def arms(self) -> list[Block]:
        return [side for side in (self.yes, self.no) if side is not self.head]


def convert_ifs(function: Function) -> None:
    sources = predecessors(function)
    removed: set[Block] = set()
    replacements: dict[Value, Value] = {}
    for block in reversed(reverse_postorder(function)):
        found = _match(block, sources)
        if found is None or not _pays(found, sources):
            continue
        _convert(found)
        removed.update(found.arms())
        join = found.join
        sources[join] = [source for source in sources[join] if source not in (found.yes, found.no)] + [block]
        if len(sources[join]) == 1 and len(join.quads) <= thresholds.MERGED_QUADS.value:
            replacements.update({phi.result: phi.args[0] for phi in join.phis if phi.result})
            _merge(block, join, sources)
            removed.add(join)
    function.blocks = [block for block in function.blocks if block not in removed]
    substitute(function, replacements)


def _match(head: Block, sources: dict[Block, list[Block]]) -> _If | None:
    """The diamond or triangle that starts at `head`."""
    if head.terminator.op is not ops.BRANCH:
        return None
    yes, join = _follow(head, head.successors[0], sources)
    no, other_join = _follow(head, head.successors[1], sources)
    if join is not other_join or join is head:
        return None
    return _If(head, yes, no, join)


def _follow(head: Block, target: Block, sources: dict[Block, list[Block]]) -> tuple[Block, Block]:
    """The edge by which one side of a branch would enter the join."""
    if _is_arm(target, sources):
        return target, target.successors[0]
    return head, target


def _pays(found: _If, sources: dict[Block, list[Block]]) -> bool:
    head, yes, no, join = found
    if len(sources[join]) > thresholds.JOIN_SOURCES.value:
        return False
    differing = [phi for phi in join.phis if phi.incoming(yes) is not phi.incoming(no)]
    cost = len(differing) + sum(len(arm.quads) - 1 for arm in found.arms())
    if cost > thresholds.SPECULATED_QUADS.value:
        return False
    if any(phi.args[0].type is F64 and not _is_extreme(head, phi, yes, no) for phi in differing):
        return False
    return not _chases_memory(head, differing, join) and not _chases_its_own_choice(head, differing, join)


def _is_arm(block: Block, sources: dict[Block, list[Block]]) -> bool:
    return (
        len(sources[block]) == 1
        and len(block.quads) <= thresholds.SPECULATED_QUADS.value
        and block.terminator.op is ops.JUMP
        and not (block.phis or block.cold)
        and all(map(_is_quick_and_harmless, block.quads))
    )


def _is_quick_and_harmless(quad: Quad) -> bool:
    if quad.op in ops.DIVISIONS:  # by a power of two it is a shift or a mask, which no dividend can make fail
        divisor = quad.args[1]
        if not isinstance(divisor, Const) or divisor.type is F64:
            return False
        return bool(divisor.value > 1 and divisor.value.bit_count() == 1)
    return not quad.effects and quad.op not in _SLOW


def _is_extreme(block: Block, phi: Quad, yes: Block, no: Block) -> bool:
    """Whether `phi` takes the smaller or the larger of two reals: the only choice that SSE makes without a branch."""
    values = {phi.incoming(yes), phi.incoming(no)}
    tests = [quad for quad in block.quads[-2:] if quad.result is block.terminator.args[0]]
    return any(test.op in (ops.LT, ops.GT) and set(test.args) == values for test in tests)


def _chases_memory(block: Block, phis: list[Quad], join: Block) -> bool:
    """Whether loaded values choose the index of the next load. A branch lets that load start before they arrive."""
    chosen = {phi.result for phi in phis}
    nearby = thresholds.NEARBY_QUADS.value
    tests_loaded_values = any(quad.op is ops.LOAD for quad in block.quads[-nearby:])
    chooses_index = any(quad.op is ops.ELEMENT and quad.args[1] in chosen for quad in join.quads[:nearby])
    return tests_loaded_values and chooses_index


def _chases_its_own_choice(block: Block, phis: list[Quad], join: Block) -> bool:
    """Whether the choice is the index that the loop's next test loads from, as in a search for the least element."""
    if block not in join.successors:
        return False
    chosen = {phi.result for phi in phis}
    carried = {phi.result for phi in block.phis if phi.incoming(join) in chosen}
    addresses = {quad.result for quad in block.quads if quad.op is ops.ELEMENT and quad.args[1] in carried}
    return any(quad.op is ops.LOAD and quad.args[0] in addresses for quad in block.quads)


def _convert(found: _If) -> None:
    """Move the arms into the head, which then selects the arguments of the join's phis and jumps there."""
    head, yes, no, join = found
    branch = head.quads.pop()
    for arm in found.arms():
        head.quads += arm.quads[:-1]
    for phi in join.phis:
        value = phi.incoming(yes)
        otherwise = phi.incoming(no)
        if value is not otherwise:
            chosen = Var(value.type, phi.result.name if phi.result else "")
            head.quads.append(Quad(ops.SELECT, chosen, [branch.args[0], value, otherwise], branch.span))
            value = chosen
        kept = {source: arg for source, arg in zip(phi.targets, phi.args, strict=True) if source not in (yes, no)}
        phi.targets = [*kept, head]
        phi.args = [*kept.values(), value]
    head.quads.append(Quad(ops.JUMP, None, [], branch.span, (join,)))


def _merge(head: Block, join: Block, sources: dict[Block, list[Block]]) -> None:
    """Append the join to its only predecessor, so that the whole can be the arm of an outer `if`."""
    head.quads[-1:] = join.quads
    for successor in head.successors:
        rename_incoming(successor, join, head)
        sources[successor][sources[successor].index(join)] = head
