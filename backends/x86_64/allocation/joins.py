"""The choice of the registers that a block starts with.

Any choice is correct, because the edges are resolved afterwards. A good one leaves few moves on the frequent edges.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.allocation.hints import Hints
from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.allocation.loop_needs import LoopNeeds
from backends.x86_64.allocation.state import State
from backends.x86_64.locations import CLASS, GENERAL, SSE, Location, first_register
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.values import Value, Var

# What a register is worth to a value in a loop, for each use. A variable's is 1.
_PHI_WORTH = 2  # in memory it also costs a store in each iteration
_CONSTANT_WORTH = 0.5  # it can be rematerialised, and is never stored

_Wishes = dict[Value, Location | None]  # values that should get a register, and the one that would save a move


class Join(NamedTuple):
    """A block, and the states at the ends of its predecessors. Those of its latches are not known yet."""

    block: Block
    ends: dict[Block, State]
    model: Block  # the predecessor whose registers it imitates

    def is_dirty(self, value: Value) -> bool:
        return any(value in end.dirty for end in self.ends.values())


def after_one_predecessor(block: Block, before: State, lifetimes: Lifetimes, loop: LoopNeeds | None) -> State:
    """A block with one predecessor and no phis goes on as that one ended, without the values that it does not need."""
    state = before.copy()
    live = lifetimes.live_in[block]
    for value in before.registers:
        if value not in live and (loop is None or value not in loop.constants):
            state.release(value)
    return state


def at_join(join: Join, lifetimes: Lifetimes, hints: Hints, loop: LoopNeeds | None) -> State:
    """A join keeps what its model has in registers, if the others have it too or it is worth their reloading it."""
    state = State()
    before = join.ends[join.model]
    live = lifetimes.live_in[join.block]
    warm_ends = [end for source, end in join.ends.items() if not source.cold]
    for value, register in before.registers.items():
        if value not in live and (loop is None or value not in loop.constants):
            continue
        held_everywhere = all(value in end.registers for end in warm_ends)
        if held_everywhere or _is_worth_reloading(value, register, join.block, lifetimes, loop):
            state.hold(value, register, join.is_dirty(value))
    wishes: _Wishes = {}
    for phi, arg in lifetimes.phi_copies[join.model, join.block].items():
        if phi in lifetimes.uses:
            wishes[phi] = before.registers.get(arg)
    _grant(wishes, state, hints, avoided=0)
    state.dirty.update(phi for phi in wishes if phi in state.registers)
    return state


def _is_worth_reloading(
    value: Value, register: Location, block: Block, lifetimes: Lifetimes, loop: LoopNeeds | None
) -> bool:
    """Not if a call in the block clobbers it before its use. Outside loops, only if the block itself uses it."""
    start = lifetimes.starts[block]
    end = lifetimes.ends[block]
    use = lifetimes.next_use(value, start)
    call = lifetimes.next_call(start)
    if call is not None and call.position <= end and call.position < use and register.bit & call.clobbers:
        return False
    return loop is not None or use <= end


def at_loop_header(join: Join, lifetimes: Lifetimes, hints: Hints, loop: LoopNeeds) -> State:
    """A loop starts with the values that it uses most, as many as leave room for its temporaries."""
    state = State()
    _fill_class(GENERAL, state, join, lifetimes, hints, loop)
    if loop.pressure[SSE]:
        _fill_class(SSE, state, join, lifetimes, hints, loop)
    loop.constants = {value for value in state.registers if type(value) is not Var}
    hints.preferred.update(state.registers)
    return state


def _fill_class(
    register_class: int, state: State, join: Join, lifetimes: Lifetimes, hints: Hints, loop: LoopNeeds
) -> None:
    phis = lifetimes.phi_copies[join.model, join.block]
    live = [*(phi for phi in phis if phi in lifetimes.uses), *lifetimes.live_in[join.block]]
    variables = [value for value in live if CLASS[value.type] == register_class]
    constants = [value for value in loop.weights if type(value) is not Var and CLASS[value.type] == register_class]
    candidates = sorted(variables + constants, key=lambda value: _worth(value, phis, loop), reverse=True)

    register_count = register_class.bit_count()
    temporaries = max(loop.pressure[register_class] - len(variables) + 1, thresholds.LOOP_TEMPORARIES.value)
    room = max(register_count - temporaries, thresholds.LOOP_REGISTERS.value)
    preserved_count = (register_class & ~loop.clobbers).bit_count()

    # The best values get the registers that the loop's calls preserve. A further one gains from a register only if
    # it is used before the first call. One that the loop does not use may keep a register, but is not loaded.
    before = join.ends[join.model]
    preserved: _Wishes = {}
    clobbered: _Wishes = {}
    for value in candidates[:room]:
        is_used = _worth(value, phis, loop) > 0
        wish = before.registers.get(phis.get(value, value))
        if len(preserved) < preserved_count:
            if is_used or value in before.registers or value in phis:
                preserved[value] = wish
        elif is_used and lifetimes.next_use(value, loop.start) <= loop.first_call:
            clobbered[value] = wish
    _grant(preserved, state, hints, avoided=loop.clobbers)
    _grant(clobbered, state, hints, avoided=0)

    # What may be evicted in the loop starts clean. It is then stored once, before the loop, and not in each iteration.
    crowded = len(preserved) + len(clobbered) + temporaries > register_count
    for value in preserved | clobbered:
        may_be_evicted = crowded or state.registers[value].bit & loop.clobbers
        if value in phis or (not may_be_evicted and join.is_dirty(value)):
            state.dirty.add(value)


def _worth(value: Value, phis: dict[Value, Value], loop: LoopNeeds) -> float:
    uses = loop.weights.get(value, 0.0)
    if value in phis:
        return uses * _PHI_WORTH
    if type(value) is Var:
        return uses
    return uses * _CONSTANT_WORTH


def _grant(wishes: _Wishes, state: State, hints: Hints, avoided: int) -> None:
    """Give values the registers that they wish for, and the disappointed ones others, while any are left."""
    for value, register in wishes.items():
        if register is not None and register.bit & state.free & ~avoided:
            state.hold(value, register, dirty=False)
    for value in wishes:
        free = state.free & CLASS[value.type] & ~avoided
        if free and value not in state.registers:
            register = hints.for_chain(value)
            if register is None or not register.bit & free:
                register = first_register(free)
            state.hold(value, register, dirty=False)
