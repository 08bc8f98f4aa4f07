"""Loop versioning, for bounds-check elimination.

Gives an innermost loop a second version without checks. A *guard*, a chain of tests made once before the loop, chooses
between the two. A check may not simply move, since its error must come at its own moment. So the guard only chooses: if
a test fails, the checked version runs, and fails where the loop always did, or not at all.

Invariant: the guard has no effect and cannot fail, and if all its tests pass, so would every check that was removed.

    body:                                       guard:
      %i: i32 = phi [0, start], [%j, body]        ... to `checked`, a copy of the loop, unless 0 < %n <= %size
      check_index %i, %size, "..."        =>    body:
      %j: i32 = add %i, 1                         %i: i32 = phi [0, passed], [%j, body]
      %more: bool = lt %j, %n                     %j: i32 = add %i, 1
      branch %more, body, done                    ...

A check of invariant operands becomes a test of the same operands. An index may also be any arithmetic progression
(progressions.py), such as `i + k`, `n - 1 - i` or `i * n + j`: the guard then tests its two ends (index_bounds.py).
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis.addresses import is_array_size
from ir.analysis.dominators import Dominators
from ir.analysis.loops import Loop
from ir.analysis.memory import find_loop_writes
from ir.editing import add_incoming, clone_blocks, rename_incoming
from ir.passes.context import Context
from ir.passes.loops.guard import Guard
from ir.passes.loops.index_bounds import IndexBounds, Indices, Limit, find_limit
from ir.passes.loops.loop_form import formed_loops
from ir.passes.loops.progressions import STILL, Progression, Progressions
from ir.passes.loops.speculation import Speculation
from ir.program import Block, Function, Quad
from ir.values import NIL, Const, Value

_NEIGHBOURHOOD = 1 << 16  # `i + c` is proved together with `i` if c is below this, which is far from wrapping


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    rare = _behind_cold_blocks(loops.dominators)  # as the checked versions of an earlier run are
    growth = 0
    for loop, preheader in list(formed_loops(loops)):
        if growth > thresholds.VERSIONED_ROUTINE_QUADS.value:
            break
        quads = [quad for block in loop.blocks for quad in block.quads]
        if loop.children or preheader in rare or not _is_promising(quads):
            continue
        # Innermost loops share no block, so a version of one leaves true what dominates what in another.
        proof = _Proof(function, context, loop, loops.dominators)
        proof.build()
        removed_checks = sum(quad.op in ops.CHECKS for quad in proof.removed)
        if removed_checks * thresholds.QUADS_PER_HOISTED_CHECK.value >= len(quads):
            _make_versions(function, loop, preheader, proof.guard, proof.removed)
            growth += len(quads)
    if growth:
        ssa.construct(function)
    return growth > 0


def _behind_cold_blocks(tree: Dominators) -> set[Block]:
    found: set[Block] = set()
    for block in tree.order:
        if block.cold or tree.idom.get(block) in found:
            found.add(block)
    return found


def _is_promising(quads: list[Quad]) -> bool:
    if len(quads) > thresholds.VERSIONED_LOOP_QUADS.value:
        return False
    if any(quad.op is ops.CALL and quad.effects & ops.IO for quad in quads):
        return False  # next to input or output, a check costs nothing
    return any(quad.op in ops.CHECKS for quad in quads)


def _make_versions(function: Function, loop: Loop, preheader: Block, guard: Guard, removed: set[Quad]) -> None:
    """The loop itself becomes the fast version, and a copy of it the checked one."""
    # The copy assigns the same variables; SSA construction then renames them, and adds phis after the two loops.
    same_names: dict[Value, Value] = {
        quad.result: quad.result for block in loop.blocks for quad in block.phis + block.quads if quad.result
    }
    checked = clone_blocks(loop.blocks, same_names)
    for source, target in loop.exits():
        for phi in target.phis:
            add_incoming(phi, checked[source], phi.incoming(source))

    preheader.terminator.targets = (guard.blocks[0],)
    guard.builder.jump(loop.header)
    rename_incoming(loop.header, preheader, guard.builder.block)
    guard.failed.quads.append(Quad(ops.JUMP, None, [], guard.builder.span, (checked[loop.header],)))
    rename_incoming(checked[loop.header], preheader, guard.failed)
    function.blocks += [*guard.blocks, guard.failed, *checked.values()]

    for block in loop.blocks:
        block.quads = [quad for quad in block.quads if quad not in removed]


class _Proof:
    """Builds the guard of one loop: its tests, and the invariant quads that they need."""

    def __init__(self, function: Function, context: Context, loop: Loop, tree: Dominators) -> None:
        self.loop = loop
        self.tree = tree
        self.addresses = context.addresses(function)
        self.writes = find_loop_writes(function, loop, context.memory(), self.addresses)
        self.speculation = Speculation()
        self.guard = Guard(loop.header.terminator.span)
        self.progressions = Progressions(loop, self.guard)
        self.bounds = IndexBounds(self.progressions, context.profile.slow_multiplication)
        self.removed: set[Quad] = set()  # what the fast version does without
        self.may_have_left = False  # whether the first iteration can end before this point, if the tests so far pass

    def build(self) -> None:
        # A step or a limit may be loaded only after the check that depends on it, so there is a second sweep.
        self.sweep()
        if self.removed and self.remaining_index_checks():
            self.sweep()

    def sweep(self) -> None:
        self.may_have_left = self.has_inner_cycle()
        for block in self.loop.blocks:
            for quad in block.quads[:-1]:
                if quad in self.removed or self.take_over(quad, block):
                    self.removed.add(quad)
                elif quad.effects & (ops.TRAPS | ops.LOOPS):
                    self.may_have_left = True
            if not self.may_have_left:
                self.may_have_left = not self.require_going_on(block)

    def has_inner_cycle(self) -> bool:
        """One that `goto`s make. Without it, an iteration runs its blocks in the order of the sweep."""
        number = self.tree.number
        sources = self.tree.predecessors
        return any(number[source] >= number[block] for block in self.loop.blocks[1:] for source in sources[block])

    def remaining_index_checks(self) -> list[tuple[Quad, Block]]:
        quads = ((quad, block) for block in self.loop.blocks for quad in block.quads)
        return [(quad, block) for quad, block in quads if quad.op is ops.CHECK_INDEX and quad not in self.removed]

    def runs_every_iteration(self, block: Block) -> bool:
        return self.tree.dominates(block, self.loop.latches[0])

    def limit_at(self, block: Block) -> Limit | None:
        return find_limit(block, self.progressions) if self.runs_every_iteration(block) else None

    def require_going_on(self, block: Block) -> bool:
        """Make sure that the first iteration goes on from the block to a later one, if that can be done."""
        if block is self.loop.latches[0]:
            return False
        if self.loop.members.issuperset(block.successors):
            return True
        limit = self.limit_at(block)
        if limit is not None:
            self.bounds.require_first_pass(limit)
        return limit is not None

    # Invariant quads

    def take_over(self, quad: Quad, block: Block) -> bool:
        """Prove a check, or move an invariant quad to the guard; False if the quad has to stay in the loop."""
        inside = self.progressions.inside
        if any(arg in inside for arg in quad.args):
            return quad.op is ops.CHECK_INDEX and self.prove_index(quad, block)
        if quad.op in ops.CHECKS:
            self.require_check_passes(quad)
            return True
        if quad.result is None or not self.make_safe(quad, block) or not self.speculation.admit(quad):
            return False
        self.guard.builder.emit(quad)
        del inside[quad.result]
        return True

    def require_check_passes(self, check: Quad) -> None:
        checked = check.args[0]
        if check.op is ops.CHECK_INDEX:
            self.guard.require(ops.GE, checked, 0)
            self.guard.require(ops.LT, checked, check.args[1])
        elif check.op is ops.CHECK_NONZERO:
            self.guard.require(ops.NE, checked, 0)
        else:
            self.guard.require(ops.GT, checked, 0)

    def make_safe(self, quad: Quad, block: Block) -> bool:
        """Whether a quad with invariant operands may run in the guard, after a test that is added here if need be."""
        surely_reached = not self.may_have_left and self.runs_every_iteration(block)
        if quad.op in ops.DIVISIONS:
            return surely_reached
        if quad.op is not ops.LOAD:
            # A comparison stays, since a backend fuses it with its branch.
            return not quad.effects and quad.op is not ops.CALL and quad.op not in ops.COMPARISONS
        if self.writes.may_change(quad):
            return False
        address = self.addresses.definitions.get(quad.args[0])
        if address is not None and is_array_size(address):
            self.guard.require(ops.NE, address.args[0], NIL)
            return True
        return surely_reached or self.addresses.always_valid(quad.args[0])

    # Indices that change

    def prove_index(self, check: Quad, block: Block) -> bool:
        """Also proves the checks of its neighbours in the same array, such as `i - 1` and `i + 1` for `i`."""
        index, length = check.args
        if length in self.progressions.inside or self.is_fenced(block):
            return False
        centre, _ = self.split_offset(index)
        progression = self.progressions.of(centre)
        if progression is None or progression.step == STILL:
            return False
        limit = self.best_limit(progression)
        if limit is None:
            return False
        after_test = self.follows(limit, block)
        offsets = {}
        for other, place in self.remaining_index_checks():
            other_centre, offset = self.split_offset(other.args[0])
            is_neighbour = other_centre is centre and other.args[1] is length
            if is_neighbour and self.follows(limit, place) == after_test and not self.is_fenced(place):
                offsets[other] = offset
        indices = Indices(progression, min(offsets.values()), max(offsets.values()))
        if not self.bounds.require_in_range(indices, length, limit, after_test):
            return False
        self.removed.update(offsets)
        return True

    def split_offset(self, index: Value) -> tuple[Value, int]:
        total = self.progressions.inside.get(index)
        if total is not None and total.op is ops.ADD:
            centre, offset = total.args
            if isinstance(offset, Const) and abs(offset.value) < _NEIGHBOURHOOD:
                return centre, offset.value
        return index, 0

    def follows(self, limit: Limit, block: Block) -> bool:
        """Whether the block runs only in the iterations that pass the limit's test."""
        return block is not limit.block and self.tree.dominates(limit.block, block)

    def best_limit(self, index: Progression) -> Limit | None:
        """Any limit is sound. One that tests the index itself is likely to be the one that keeps it in range."""
        found = (self.limit_at(block) for block, _ in self.loop.exits())
        limits = [limit for limit in found if limit is not None and limit.left.first.type is index.first.type]
        return max(limits, key=lambda limit: index in (limit.left, limit.right), default=None)

    def is_fenced(self, block: Block) -> bool:
        """Whether a test of a counter decides if the block runs. In `if i > 0 then a[i - 1]`, a guard would fail."""
        while not self.runs_every_iteration(block):
            block = self.tree.idom[block]
            if block.terminator.op is ops.BRANCH and self.loop.members.issuperset(block.successors):
                test = self.progressions.inside.get(block.terminator.args[0])
                if test is not None and any(map(self.moves, test.args)):
                    return True
        return False

    def moves(self, value: Value) -> bool:
        progression = self.progressions.of(value)
        return progression is not None and progression.step != STILL
