"""The choice of the registers that a block starts with."""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.allocation.lifetimes import Lifetimes, LoopNeeds
from backends.x86_64.allocation.state import State
from backends.x86_64.locations import BY_BIT, CLASS, GENERAL, SSE, Location
from ir.program import Block
from ir.values import Value, Var


def continued(lifetimes: Lifetimes, block: Block, before: State, loop: LoopNeeds | None) -> State:
    """A block with one predecessor and no phis goes on as that one ended, without the values that it does not need."""
    state, live = before.copy(), lifetimes.live_in[block]
    for value in before.registers:
        if value not in live and (loop is None or value not in loop.constants):
            state.release(value)
    return state


def joined(lifetimes: Lifetimes, block: Block, ends: dict[Block, State], model: Block, loop: LoopNeeds | None) -> State:
    """A join follows its `model` predecessor, but makes the others load no value that a call would soon destroy."""
    state, before, live = State(), ends[model], lifetimes.live_in[block]
    start = lifetimes.starts[block]
    end = start + len(block.quads)
    call, clobbers = lifetimes.next_call(start)
    if call > end:
        clobbers = 0
    others = [each.registers for source, each in ends.items() if not source.cold]
    for value, register in before.registers.items():
        if value in live or (loop is not None and value in loop.constants):
            use = lifetimes.next_use(value, start)
            doomed = register.bit & clobbers and use > call
            if (not doomed and (loop is not None or use <= end)) or all(value in other for other in others):
                state.hold(value, register, any(value in each.unsaved for each in ends.values()))
    copies = lifetimes.copies[model, block]
    wishes = {phi: before.registers.get(arg) for phi, arg in copies.items() if phi in lifetimes.uses}
    _place(lifetimes, state, wishes, 0)
    state.unsaved.update(phi for phi in wishes if phi in state.registers)
    return state


def loop_header(lifetimes: Lifetimes, block: Block, ends: dict[Block, State], model: Block, loop: LoopNeeds) -> State:
    """A loop starts with the values that it uses most, as many as leave room for its temporaries.

    Whatever may be pushed out later is stored now, once, and not on every round.
    """
    state, before, copies = State(), ends[model], lifetimes.copies[model, block]
    variables: list[Value] = [*(phi for phi in copies if phi in lifetimes.uses), *lifetimes.live_in[block]]
    constants = [value for value in loop.weights if type(value) is not Var]
    for registers in GENERAL, SSE:
        if not loop.pressure[registers] and registers == SSE:
            continue
        candidates = [value for value in variables if CLASS[value.type] == registers]
        temporaries = max(loop.pressure[registers] - len(candidates) + 1, thresholds.LOOP_TEMPORARIES.value)
        room = max(registers.bit_count() - temporaries, thresholds.LOOP_REGISTERS.value)
        candidates += [value for value in constants if CLASS[value.type] == registers]
        # A constant can be made again without a store, and a phi in memory costs one on each round.
        worth = {
            value: loop.weights.get(value, 0.0) * (2 if value in copies else 1 if type(value) is Var else 0.5)
            for value in candidates
        }
        candidates.sort(key=worth.__getitem__, reverse=True)
        safe = (registers & ~loop.clobbers).bit_count()
        wishes: dict[Value, Location | None] = {}
        for value in candidates[:room]:
            if worth[value]:
                useful = len(wishes) < safe or lifetimes.next_use(value, loop.start) <= loop.first_call
            else:
                useful = len(wishes) < safe and (value in before.registers or value in copies)
            if useful:
                wishes[value] = before.registers.get(copies.get(value, value))
        _place(lifetimes, state, dict(list(wishes.items())[:safe]), loop.clobbers)
        _place(lifetimes, state, dict(list(wishes.items())[safe:]), 0)
        crowded = len(wishes) + temporaries > registers.bit_count()
        for value in wishes:
            threatened = crowded or state.registers[value].bit & loop.clobbers
            if value in copies or (not threatened and any(value in end.unsaved for end in ends.values())):
                state.unsaved.add(value)
    loop.constants = {value for value in constants if value in state.registers}
    lifetimes.preferred.update(state.registers)
    return state


def _place(lifetimes: Lifetimes, state: State, wishes: dict[Value, Location | None], avoided: int) -> None:
    """Give values the registers that they wish for, and the disappointed ones others, while any are left."""
    for value, register in wishes.items():
        if register is not None and register.bit & state.free & ~avoided:
            state.hold(value, register, False)
    for value in wishes:
        free = state.free & CLASS[value.type] & ~avoided
        if free and value not in state.registers:
            register = lifetimes.preferred.get(lifetimes.flows_into.get(value, value))
            state.hold(value, register if register and register.bit & free else BY_BIT[free & -free], False)
