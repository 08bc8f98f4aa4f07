"""Loop vectorisation: a loop on vectors goes in front of each loop that `counted_loops` recognises, if that pays.

    guards       enough iterations are left, their checks pass, and their accesses do not overlap
    vector loop  one or two vectors in each iteration
    scalar loop  does the iterations that are left over, or all of them if a guard fails

Invariant: the scalar loop is entered with the values and the memory that it would itself have reached after some
number of iterations. It is skipped only if its own test, made on those values, says that it has ended.

Vectors live only between the guards and the end of the vector loop, where nothing calls or allocates. So no convention
has to preserve the upper half of a `ymm` register, and the collector never has to look at one.
"""

from __future__ import annotations

from contextlib import suppress

from backends.x86_64 import thresholds
from backends.x86_64.passes.vectorisation import NotVectorisable
from backends.x86_64.passes.vectorisation.counted_loops import CountedLoop, has_simple_shape, recognise
from backends.x86_64.passes.vectorisation.dependences import Overlap, possible_overlaps
from backends.x86_64.passes.vectorisation.guards import Chain, Guards
from backends.x86_64.passes.vectorisation.restarts import add_restart, can_pause, pause_at
from backends.x86_64.passes.vectorisation.vector_loop import VectorLoop
from backends.x86_64.passes.vectorisation.widening import Widened, widen
from backends.x86_64.processor import Level
from ir import operations as ops
from ir import ssa
from ir.analysis.addresses import Addresses
from ir.analysis.cfg import definitions
from ir.analysis.dominators import Dominators
from ir.analysis.loops import Loop, find_loops
from ir.editing import add_incoming, make_jump, rename_incoming, retarget
from ir.named_tuple import NamedTuple
from ir.passes.loops.loop_form import fallback_loops
from ir.program import Block, Function, Quad
from ir.types import BOOL, Type, scalars_in
from ir.values import Const, Global, Slot, Value, Var

_DIVISION_INSTRUCTIONS = 5  # by a constant; a real division is as slow
_BRANCH_INSTRUCTIONS = 4  # that an `if` costs, since it is sometimes mispredicted


class _Plan(NamedTuple):
    widened: Widened
    overlaps: list[Overlap]
    copies: int  # of the body in the vector loop
    at_once: int  # the scalar iterations that one of its iterations does
    takes_last: bool  # whether it may do the last of them too


def vectorise(function: Function, level: Level) -> None:
    loops = find_loops(function)
    candidates = [loop for loop in loops.all if has_simple_shape(loop)]
    if not candidates:
        return
    fallbacks = fallback_loops(loops)
    vectoriser = _Vectoriser(function, loops.dominators, level)
    escaping = _used_outside(function, candidates)
    block_count = len(function.blocks)
    for loop in candidates:
        if loop not in fallbacks:
            with suppress(NotVectorisable):
                vectoriser.vectorise(loop, escaping[loop])
    if len(function.blocks) > block_count:
        for block in function.blocks[block_count:]:
            if block.terminator.op is ops.BRANCH and isinstance(truth := block.terminator.args[0], Const):
                make_jump(block, block.successors[0 if truth.value else 1])
        ssa.construct(function)


def _used_outside(function: Function, loops: list[Loop]) -> dict[Loop, set[Value]]:
    """The values of each loop that the code after it needs."""
    home: dict[Value | None, Loop] = {
        quad.result: loop for loop in loops for block in loop.blocks for quad in block.phis + block.quads
    }
    escaping: dict[Loop, set[Value]] = {loop: set() for loop in loops}
    for block in function.blocks:
        for quad in block.phis + block.quads:
            for arg in quad.args:
                if arg in home and block not in home[arg].members:
                    escaping[home[arg]].add(arg)
    return escaping


class _Vectoriser:
    """Innermost loops share no block, so rewriting one leaves true what dominates what in another."""

    def __init__(self, function: Function, tree: Dominators, level: Level) -> None:
        self._function = function
        self._tree = tree
        self._level = level
        self._addresses = Addresses(definitions(function))

    def vectorise(self, loop: Loop, escaping: set[Value]) -> None:
        counted = recognise(loop, self._tree)
        lane_count = self._level.vector_bytes // counted.element_size
        overlaps = possible_overlaps(counted, self._addresses, lane_count)
        if len(overlaps) > thresholds.OVERLAP_TESTS.value or not self._can_bound(counted.optional):
            raise NotVectorisable
        sparse = {store: old for store, old in counted.written_back.items() if self._may_be_sparse(store.args[0])}
        widened = widen(counted, self._level, sparse)
        copies = 2 if widened.cost <= thresholds.DOUBLED_VECTOR_INSTRUCTIONS.value else 1
        if _is_short(counted, lane_count * copies) or not self._pays(loop, widened, lane_count):
            raise NotVectorisable

        plan = _Plan(widened, overlaps, copies, lane_count * copies, _can_take_last_iteration(loop, counted, escaping))
        self._rewrite(loop, counted, plan)

    def _rewrite(self, loop: Loop, counted: CountedLoop, plan: _Plan) -> None:
        function = self._function
        entry = next(source for source in loop.header.phis[0].targets if source not in loop.members)
        stepped_over = [each for each in plan.overlaps if self._is_in_written_array(each, counted)]
        if not can_pause(loop, counted):
            stepped_over = []
        if stepped_over:
            entry, counted = add_restart(function, loop, entry, counted)
        initial: dict[Value, Value] = {phi.result: phi.incoming(entry) for phi in loop.header.phis if phi.result}

        chain = Chain(loop.header.terminator.span)
        too_short = Block()
        too_near = Block()
        unsafe = Block(cold=True)
        guards = Guards(counted, chain, too_short, unsafe)
        guards.count_iterations(plan.at_once, plan.takes_last)
        guards.start_first_iteration(self._addresses)
        for overlap in plan.overlaps:
            if overlap not in stepped_over:
                guards.separate(overlap, self._level.vector_bytes)
        limit = counted.bound.limit
        pause = guards.stop_short_of(stepped_over, plan.at_once, too_near) if stepped_over else limit
        reached = VectorLoop(counted, plan.widened, guards, chain, self._level).build(initial, plan.copies)
        if plan.takes_last:
            self._leave_if_done(loop, counted, chain, reached)

        retarget(entry, loop.header, chain.blocks[0])
        function.blocks += [*chain.blocks, too_short, too_near, unsafe]
        sources = {too_short: initial, unsafe: initial, too_near: initial, chain.block: reached}
        rest = self._enter_scalar_loop(loop.header, entry, sources)
        if stepped_over:
            merged = Var(limit.type)
            rest.phis.append(Quad(ops.PHI, merged, [limit, limit, pause, pause], chain.span, [*sources]))
            pause_at(function, loop, counted, merged, again=entry)

    def _is_in_written_array(self, overlap: Overlap, counted: CountedLoop) -> bool:
        """Whether one access is a uniform load, from the same array as the other stores to."""
        one, other = (self._addresses.of(access.args[0]).base for access in overlap)
        return one is other and 0 in map(counted.direction, overlap)

    def _can_bound(self, optional: set[Value]) -> bool:
        """Whether the guards can tell that these cells exist, and can be written back."""
        bases = [self._addresses.of(address).base for address in optional]
        return all(isinstance(base, Global | Slot) and not _mixes_truth_values(base.layout) for base in bases)

    def _may_be_sparse(self, address: Value) -> bool:
        """Whether it may be in a large array, of which the program pays only for the pages that it writes."""
        base = self._addresses.of(address).base
        return not isinstance(base, Global | Slot) or base.layout.size > thresholds.WRITTEN_BACK_BYTES.value

    def _pays(self, loop: Loop, widened: Widened, lane_count: int) -> bool:
        scalar_cost = 0.0
        for block in loop.blocks:
            share = 1.0 if self._tree.dominates(block, loop.latches[0]) else 0.5
            scalar_cost += share * sum(_scalar_instructions(quad, loop) for quad in block.quads)
        return widened.cost <= scalar_cost * lane_count * thresholds.VECTOR_COST_SHARE.value

    def _leave_if_done(self, loop: Loop, counted: CountedLoop, chain: Chain, reached: dict[Value, Value]) -> None:
        """Make the test of the last iteration that was covered. SSA construction will merge the two ways out."""
        bound = counted.bound
        counter = bound.induction
        tested = reached[counter.variable]
        if bound.tested is counter.variable:
            tested = chain.add(ops.SUB, tested.type, tested, counter.step)
        done = Block()
        chain.end_block(ops.BRANCH, [chain.add(bound.op, BOOL, tested, bound.limit)], [done])
        for result, phi in _last_values(loop).items():
            done.quads.append(Quad(ops.COPY, result, [reached[phi]], chain.span))
        ((exiting, after),) = loop.exits()
        done.quads.append(Quad(ops.JUMP, None, [], chain.span, (after,)))
        for phi_after in after.phis:
            add_incoming(phi_after, done, phi_after.incoming(exiting))
        self._function.blocks.append(done)

    def _enter_scalar_loop(self, header: Block, entry: Block, sources: dict[Block, dict[Value, Value]]) -> Block:
        """Give it a new preheader, to which each of the `sources` brings its own values for the phis."""
        span = header.terminator.span
        rest = Block("last_rounds", [Quad(ops.JUMP, None, [], span, (header,))])
        rename_incoming(header, entry, rest)
        for source in sources:
            source.quads.append(Quad(ops.JUMP, None, [], span, (rest,)))
        for phi in header.phis:
            assert phi.result is not None
            merged = Var(phi.result.type)
            rest.phis.append(Quad(ops.PHI, merged, [each[phi.result] for each in sources.values()], span, [*sources]))
            phi.args[phi.targets.index(rest)] = merged
        self._function.blocks.append(rest)
        return rest


def _mixes_truth_values(layout: Type) -> bool:
    """A truth value is written back as 0 or 1, which would spoil a byte of another type."""
    return scalars_in(layout) > {BOOL}


def _scalar_instructions(quad: Quad, loop: Loop) -> int:
    if quad.op in (ops.ELEMENT, ops.FIELD, ops.JUMP):
        return 0
    if quad.op is ops.BRANCH:
        return _BRANCH_INSTRUCTIONS if loop.members.issuperset(quad.targets) else 0
    return _DIVISION_INSTRUCTIONS if quad.op in ops.DIVISIONS else 1


def _is_short(loop: CountedLoop, at_once: int) -> bool:
    start = loop.bound.induction.start
    limit = loop.bound.limit
    if not isinstance(start, Const) or not isinstance(limit, Const):
        return False
    return bool(abs(limit.value - start.value) < thresholds.SHORT_LOOP_ITERATIONS.value * at_once)


def _last_values(loop: Loop) -> dict[Var, Value]:
    """The loop's own variables that its phis take next, each with its phi."""
    defined = {quad.result for block in loop.blocks for quad in block.phis + block.quads}
    following = {phi.incoming(loop.latches[0]): phi.result for phi in loop.header.phis if phi.result}
    return {value: phi for value, phi in following.items() if isinstance(value, Var) and value in defined}


def _can_take_last_iteration(loop: Loop, counted: CountedLoop, escaping: set[Value]) -> bool:
    """Whether that one does all its work before it leaves, and leaves only values that the vector loop has too."""
    exiting = counted.bound.block
    latch = loop.latches[0]
    if exiting is not latch and (latch not in exiting.successors or any(quad.effects for quad in latch.quads)):
        return False
    return escaping <= _last_values(loop).keys()
