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

A check of invariant operands becomes a test of the same operands. For an index i + c, where i is a counter and c is
invariant, the proof has two steps. They are given for a counter that goes up; one that goes down is the mirror image.

1. The counter stays between `start` and some `end`, and does not wrap around: `_Guard.furthest_value` has the cases.
2. The guard tests 0 <= start + c <= end + c < length. These sums may wrap. But (end + c) - (start + c) and end - start
   are equal modulo the width, and neither is negative, so they are equal. The index thus climbs from start + c to
   end + c in step with the counter, and is in range throughout.
"""

from __future__ import annotations

from enum import Enum

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis.addresses import is_array_size
from ir.analysis.dominators import Dominators
from ir.analysis.induction import Bound, find_inductions
from ir.analysis.loops import Loop
from ir.analysis.memory import find_loop_writes
from ir.builder import Builder
from ir.editing import add_incoming, clone_blocks, rename_incoming
from ir.operations import Op
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.passes.loops.speculation import Speculation
from ir.program import Block, Function, Quad
from ir.values import NIL, Const, Value


class _Direction(Enum):
    """The way in which a counter goes to its limit."""

    UP = 1
    DOWN = -1


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    growth = 0
    for loop, preheader in list(formed_loops(loops)):
        if growth > thresholds.VERSIONED_ROUTINE_QUADS.value:
            break
        quads = [quad for block in loop.blocks for quad in block.quads]
        if loop.children or not _is_promising(quads):
            continue
        # Innermost loops share no block, so a version of one leaves true what dominates what in another.
        guard = _Guard(function, context, loop, loops.dominators)
        guard.build()
        removed_checks = sum(quad.op in ops.CHECKS for quad in guard.removed)
        if removed_checks * thresholds.QUADS_PER_HOISTED_CHECK.value >= len(quads):
            _make_versions(function, loop, preheader, guard)
            growth += len(quads)
    if growth:
        ssa.construct(function)
    return growth > 0


def _is_promising(quads: list[Quad]) -> bool:
    if len(quads) > thresholds.VERSIONED_LOOP_QUADS.value:
        return False
    if any(quad.op is ops.CALL and quad.effects & ops.IO for quad in quads):
        return False  # next to input or output, a check costs nothing
    return any(quad.op in ops.CHECKS for quad in quads)


def _make_versions(function: Function, loop: Loop, preheader: Block, guard: _Guard) -> None:
    """The loop itself becomes the fast version, and a copy of it the checked one."""
    # The copy assigns the same variables; SSA construction then renames them, and adds phis after the two loops.
    same_names: dict[Value, Value] = {
        quad.result: quad.result for block in loop.blocks for quad in block.phis + block.quads if quad.result
    }
    checked = clone_blocks(loop.blocks, same_names)
    for source, target in loop.exits():
        for phi in target.phis:
            add_incoming(phi, checked[source], phi.incoming(source))

    preheader.terminator.targets = (guard.scratch.blocks[0],)
    guard.builder.jump(loop.header)
    rename_incoming(loop.header, preheader, guard.builder.block)
    guard.failed.quads.append(Quad(ops.JUMP, None, [], guard.builder.span, (checked[loop.header],)))
    rename_incoming(checked[loop.header], preheader, guard.failed)
    function.blocks += [*guard.scratch.blocks, guard.failed, *checked.values()]

    for block in loop.blocks:
        block.quads = [quad for quad in block.quads if quad not in guard.removed]


class _Guard:
    """The tests, and the invariant quads that they need, in blocks that are not yet part of the routine."""

    def __init__(self, function: Function, context: Context, loop: Loop, tree: Dominators) -> None:
        self.loop = loop
        self.tree = tree
        self.addresses = context.addresses(function)
        self.writes = find_loop_writes(function, loop, context.memory(), self.addresses)
        self.inductions = find_inductions(loop, tree)
        self.speculation = Speculation()
        self.scratch = Function("", span=loop.header.terminator.span)  # holds the guard's blocks
        self.builder = Builder(self.scratch)
        self.failed = Block()  # where a test that fails goes
        self.removed: set[Quad] = set()  # what the fast version does without
        self.furthest: dict[tuple[Bound, bool], Value] = {}
        self.surely_reached = True  # whether the first iteration gets this far, if the tests so far pass

    def build(self) -> None:
        for block in self.loop.blocks:
            for quad in block.quads[:-1]:
                if self.take_over(quad, block):
                    self.removed.add(quad)
                elif quad.effects & (ops.TRAPS | ops.LOOPS):
                    self.surely_reached = False
            if len(block.successors) > 1 and self.surely_reached:
                self.surely_reached = self.require_first_iteration(block)

    def require(self, op: Op, a: Value, b: Value) -> None:
        """Add the test `a op b`."""
        passed = Block()
        self.builder.branch(self.builder.binary(op, a, b), passed, self.failed)
        self.builder.start(passed)

    def require_first_iteration(self, block: Block) -> bool:
        """Make sure that the block's branch stays in the loop at first. Only the header's test of a counter can be."""
        if block is not self.loop.header:
            return False
        for bound in self.counting_bounds():
            if bound.block is block and bound.tested is bound.induction.variable:
                self.furthest_value(bound, after_test=True)  # its tests include that `start` passes
                return True
        return False

    def counting_bounds(self) -> list[Bound]:
        return [bound for bound in self.inductions.bounds() if _direction(bound) is not None]

    def take_over(self, quad: Quad, block: Block) -> bool:
        """Prove a check, or move an invariant quad here; False if the quad has to stay in the loop."""
        inside = self.inductions.inside
        if any(arg in inside for arg in quad.args):
            return quad.op is ops.CHECK_INDEX and self.prove_index(quad, block)
        if quad.op in ops.CHECKS:
            self.require_check_passes(quad)
            return True
        if quad.result is None or not self.make_safe(quad) or not self.speculation.admit(quad):
            return False
        self.builder.emit(quad)
        del inside[quad.result]
        return True

    def require_check_passes(self, check: Quad) -> None:
        checked = check.args[0]
        zero = Const(checked.type, 0)
        if check.op is ops.CHECK_INDEX:
            self.require(ops.GE, checked, zero)
            self.require(ops.LT, checked, check.args[1])
        elif check.op is ops.CHECK_NONZERO:
            self.require(ops.NE, checked, zero)
        else:
            self.require(ops.GT, checked, zero)

    def make_safe(self, quad: Quad) -> bool:
        """Whether a quad with invariant operands may run in the guard, after a test that is added here if need be."""
        if quad.op is not ops.LOAD:
            # A comparison stays, since a backend fuses it with its branch.
            return not quad.effects and quad.op is not ops.CALL and quad.op not in ops.COMPARISONS
        if self.writes.may_change(quad):
            return False
        address = self.addresses.definitions.get(quad.args[0])
        if address is not None and is_array_size(address):
            self.require(ops.NE, address.args[0], NIL)
            return True
        return self.surely_reached or self.addresses.always_valid(quad.args[0])

    def prove_index(self, check: Quad, block: Block) -> bool:
        """Step 2 of the proof."""
        index, length = check.args
        shifted = self.inductions.shifted(index)
        if shifted is None or length in self.inductions.inside or not self.inductions.runs_every_iteration(block):
            return False
        counter, shift = shifted
        bound = next((bound for bound in self.counting_bounds() if bound.induction is counter), None)
        if bound is None:
            return False
        end = self.furthest_value(bound, after_test=not self.tree.dominates(block, bound.block))
        first_index = self.builder.binary(ops.ADD, counter.start, shift)
        last_index = self.builder.binary(ops.ADD, end, shift)
        if _direction(bound) is _Direction.UP:
            low, high = first_index, last_index
        else:
            low, high = last_index, first_index
        self.require(ops.GE, low, Const(index.type, 0))
        self.require(ops.LT, high, length)
        self.require(ops.LE, low, high)
        return True

    def furthest_value(self, bound: Bound, after_test: bool) -> Value:
        """Step 1 of the proof: the `end` of the counter, as seen by a quad before or after the loop's test.

        Let `last` be the largest value that passes the test: limit for `<=`, and limit - 1 for `<` and `!=`.

        The counter does not wrap, because a step is only added to a value up to `last`:
          a. With `<` or `!=` and a step of 1, the sum is at most the limit. So `!=` is no different from `<`.
          b. Otherwise the guard tests limit < limit + step. With a positive step, that fails if the sum wraps.

        What the quad sees:
          c. After the test, or if the test is of the next value: only `start`, and values that passed. The guard tests
             that `start` would pass too, so end = last.
          d. Before a test of the counter itself: also the one value that fails, so end = last + step. In case a that is
             the limit, and `start` may be the limit too.
        """
        if (bound, after_test) in self.furthest:
            return self.furthest[bound, after_test]
        counter = bound.induction
        limit = bound.limit
        direction = _direction(bound)
        assert direction is not None
        short_of, up_to = (ops.LT, ops.LE) if direction is _Direction.UP else (ops.GT, ops.GE)
        limit_passes = bound.op in (ops.LE, ops.GE)
        stops_at_limit = not limit_passes and abs(counter.stride) == 1  # case a
        sees_failing_value = bound.tested is counter.variable and not after_test  # case d

        if not stops_at_limit:  # case b
            self.require(short_of, limit, self.builder.binary(ops.ADD, limit, counter.step))
            if not counter.stride:  # the sign of the step is not known yet
                self.require(ops.GT, counter.step, Const(limit.type, 0))

        if limit_passes or (stops_at_limit and sees_failing_value):
            self.require(up_to, counter.start, limit)
        else:
            self.require(short_of, counter.start, limit)

        last = self.builder.binary(ops.SUB, limit, Const(limit.type, 0 if limit_passes else direction.value))
        end = self.builder.binary(ops.ADD, last, counter.step) if sees_failing_value else last
        self.furthest[bound, after_test] = end
        return end


def _direction(bound: Bound) -> _Direction | None:
    """None if the test does not limit the counter on the side to which it moves."""
    if bound.induction.op is not ops.ADD:
        return None
    stride = bound.induction.stride
    if bound.op in (ops.LT, ops.LE) and stride >= 0:  # 0 for a step that is no constant, which the guard tests
        return _Direction.UP
    if bound.op in (ops.GT, ops.GE) and stride < 0:
        return _Direction.DOWN
    if bound.op is ops.NE and abs(stride) == 1:  # a longer step may leap over the limit
        return _Direction(stride)
    return None
