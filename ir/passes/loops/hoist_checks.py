"""Gives an innermost loop a second version without checks, chosen by tests made once before it.

A check may not simply move, since its error must come at its own moment. So the tests only choose: if one fails, the
original loop runs, and fails where it always did, or not at all.

An index i + c, with i going from `start` to `end`, is in range throughout if 0 <= start + c <= end + c < length and
start <= end. That holds although the sums wrap: both differences are then equal modulo the width, and not negative.
"""

from __future__ import annotations

from collections.abc import Callable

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


def run(function: Function, context: Context) -> bool:
    loops, grown = context.loops(function), 0
    for loop, preheader in list(formed_loops(loops)):
        quads = [quad for block in loop.blocks for quad in block.quads]
        if len(quads) > thresholds.VERSIONED_LOOP_QUADS.value or grown > thresholds.VERSIONED_ROUTINE_QUADS.value:
            continue
        if loop.children or not any(quad.op in ops.CHECKS for quad in quads):
            continue
        if any(quad.op is ops.CALL and quad.effects & ops.IO for quad in quads):
            continue  # next to a call, a check costs nothing
        # Innermost loops share no block, so a version of one leaves true what dominates what in another.
        guard = _Guard(function, context, loop, loops.dominators)
        if guard.checks * thresholds.QUADS_PER_HOISTED_CHECK.value >= len(quads):
            _version(function, loop, preheader, guard)
            grown += len(quads)
    if grown:
        ssa.construct(function)
    return grown > 0


def _version(function: Function, loop: Loop, preheader: Block, guard: _Guard) -> None:
    same: dict[Value, Value] = {q.result: q.result for b in loop.blocks for q in b.phis + b.quads if q.result}
    checked = clone_blocks(loop.blocks, same)
    for source, target in loop.exits():
        for phi in target.phis:
            add_incoming(phi, checked[source], phi.incoming(source))
    guard.builder.jump(loop.header)
    guard.failed.quads.append(Quad(ops.JUMP, None, [], guard.builder.span, (checked[loop.header],)))
    preheader.terminator.targets = (guard.scratch.blocks[0],)
    rename_incoming(loop.header, preheader, guard.builder.block)
    rename_incoming(checked[loop.header], preheader, guard.failed)
    function.blocks += [*guard.scratch.blocks, guard.failed, *checked.values()]
    for block in loop.blocks:
        block.quads = [quad for quad in block.quads if quad not in guard.removed]


class _Guard:
    """The tests, and the invariant quads that they need, in blocks that are not yet part of the routine."""

    def __init__(self, function: Function, context: Context, loop: Loop, tree: Dominators) -> None:
        self.loop, self.tree, self.addresses = loop, tree, context.addresses(function)
        self.writes = find_loop_writes(function, loop, context.memory(), self.addresses)
        self.inductions = find_inductions(loop, self.tree)
        self.scratch = Function("", span=loop.header.terminator.span)
        self.builder, self.failed = Builder(self.scratch), Block()
        self.removed: set[Quad] = set()
        self.speculation = Speculation()
        self.checks = 0
        self.ends: dict[tuple[Bound, bool], Value] = {}
        self.certain = True  # that the first round gets this far, if the tests so far pass
        for block in loop.blocks:
            for quad in block.quads[:-1]:
                if self.take(quad, block):
                    self.removed.add(quad)
                    self.checks += quad.op in ops.CHECKS
                elif quad.effects & (ops.TRAPS | ops.LOOPS):
                    self.certain = False
            if len(block.successors) > 1:
                self.pass_branch(block)

    def pass_branch(self, block: Block) -> None:
        """Only the header's test of the counter can be made sure of."""
        bound = self.bound(lambda bound: bound.block is block and bound.tested is bound.induction.variable)
        if bound is not None and self.certain and block is self.loop.header:
            self.end(bound, after_test=True)
        else:
            self.certain = False

    def require(self, op: Op, a: Value, b: Value) -> None:
        passed = Block()
        self.builder.branch(self.builder.binary(op, a, b), passed, self.failed)
        self.builder.start(passed)

    def take(self, quad: Quad, block: Block) -> bool:
        """Move an invariant quad here, or prove a check; False if it has to stay."""
        inside, op, args = self.inductions.inside, quad.op, quad.args
        if any(arg in inside for arg in args):
            return op is ops.CHECK_INDEX and args[1] not in inside and self.prove_index(*args, block=block)
        if op in ops.CHECKS:
            zero = Const(args[0].type, 0)
            self.require({ops.CHECK_INDEX: ops.GE, ops.CHECK_NONZERO: ops.NE}.get(op, ops.GT), args[0], zero)
            if op is ops.CHECK_INDEX:
                self.require(ops.LT, *args)
            return True
        if op is ops.LOAD and not self.writes.may_change(quad):
            field = self.addresses.definitions.get(args[0])
            if field is not None and is_array_size(field):
                self.require(ops.NE, field.args[0], NIL)
            elif not self.certain and not self.addresses.always_valid(args[0]):
                return False
        elif quad.effects or op is ops.CALL or op in ops.COMPARISONS or quad.result is None:
            return False
        if not self.speculation.admit(quad):
            return False
        self.builder.emit(quad)
        assert quad.result is not None
        del inside[quad.result]
        return True

    def bound(self, wanted: Callable[[Bound], bool]) -> Bound | None:
        return next((bound for bound in self.inductions.bounds() if wanted(bound) and _direction(bound)), None)

    def prove_index(self, index: Value, length: Value, *, block: Block) -> bool:
        found = self.inductions.shifted(index)
        bound = found and self.bound(lambda bound: bound.induction is found[0])
        if not found or not bound or not self.inductions.runs_every_round(block):
            return False
        ends = [bound.induction.start, self.end(bound, after_test=not self.tree.dominates(block, bound.block))]
        low, high = [self.builder.binary(ops.ADD, end, found[1]) for end in ends][:: _direction(bound)]
        self.require(ops.GE, low, Const(index.type, 0))
        self.require(ops.LT, high, length)
        self.require(ops.LE, low, high)
        return True

    def end(self, bound: Bound, after_test: bool) -> Value:
        """The furthest value of the variable, after tests that the loop is entered and the variable cannot wrap."""
        if (bound, after_test) not in self.ends:
            binary, induction, limit = self.builder.binary, bound.induction, bound.limit
            direction, type = _direction(bound), limit.type
            before, not_after = (ops.LT, ops.LE) if direction > 0 else (ops.GT, ops.GE)
            strict, lags = bound.op not in (ops.LE, ops.GE), bound.tested is induction.variable and not after_test
            if not strict or abs(induction.stride) != 1:
                self.require(before, limit, binary(ops.ADD, limit, induction.step))
                if not induction.stride:
                    self.require(ops.GT, induction.step, Const(type, 0))
            self.require(
                before if strict and not (lags and abs(induction.stride) == 1) else not_after, induction.start, limit
            )
            end = binary(ops.SUB, limit, Const(type, direction if strict else 0))
            self.ends[bound, after_test] = binary(ops.ADD, end, induction.step) if lags else end
        return self.ends[bound, after_test]


def _direction(bound: Bound) -> int:
    """1 if the variable counts up to its limit, -1 if down, and 0 if the test is of no use."""
    induction = bound.induction
    if induction.op is not ops.ADD:
        return 0
    if bound.op is ops.NE:
        return induction.stride if abs(induction.stride) == 1 else 0
    if bound.op in (ops.LT, ops.LE):
        return int(induction.stride >= 0)
    return -1 if bound.op is not ops.EQ and induction.stride < 0 else 0
