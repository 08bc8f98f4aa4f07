"""Checks the invariant that `keep_alive` establishes, on the text that goes to LLVM's code generator.

At each safepoint, each live pointer that is at risk must have an anchor that a later hold uses. The check takes
nothing from `keep_alive` on trust: it follows the pointer back, along every path, until it meets the anchor.
"""

from __future__ import annotations

import re

from backends.llvm.derivations import STEP, Derivations, exposed_counters, find_derivations
from backends.llvm.listing import LOCAL, Instruction, Listing, live_at_safepoints

HOLD = 'void asm sideeffect ""'

_ARITHMETIC = ("add", "sub", "mul", "and", "or", "xor")
_ROUTINE_NAME = re.compile(r"@[-\w.$]+")


class LostRoot(AssertionError):
    """A bug of the compiler: the collector could free an object that is still in use."""


def twin_of(value: str) -> str:
    return f"%anchor-{value[1:]}"  # no name of ours has a hyphen


def check_pointers(listing: Listing) -> None:
    derivations = find_derivations(listing)
    untraceable = _made_from_numbers(listing)
    holds = _holds(listing)
    anchors = {name for hold in holds for name in LOCAL.findall(hold.operands)} - derivations.displaced - untraceable
    held = live_at_safepoints(listing, anchors, holds.__contains__)
    live = live_at_safepoints(listing, derivations.at_risk | untraceable, lambda each: each not in holds)
    proven: dict[str, str] = {}  # an anchor of each pointer
    for safepoint, pointers in live.items():
        candidates = held[safepoint] | {"null"}  # which is the anchor of whatever is not on the heap
        for pointer in pointers - candidates:
            if proven.get(pointer) in candidates:
                continue
            anchor = next((each for each in candidates if _anchors(each, pointer, derivations)), None)
            if anchor is None:
                raise _lost(listing, f"{pointer} has no anchor at `{listing.lines[safepoint.line].strip()}`")
            proven[pointer] = anchor


def check_counters(listing: Listing) -> None:
    counters = exposed_counters(listing)
    if counters:
        raise _lost(listing, f"the counter {counters[0].result} may be a big natural")


def _lost(listing: Listing, reason: str) -> LostRoot:
    return LostRoot(f"in {_ROUTINE_NAME.findall(listing.lines[0])[0]}, {reason}")


def _holds(listing: Listing) -> set[Instruction]:
    """The holds, and the instructions that take a vector apart for them."""
    holds = {each for each in listing.instructions() if each.operands.startswith(HOLD)}
    held = {name for hold in holds for name in LOCAL.findall(hold.operands) if name.startswith("%lane-")}
    return holds | {each for each in listing.instructions() if each.result in held}


def _made_from_numbers(listing: Listing) -> set[str]:
    """Pointers that come out of integer arithmetic. LLVM has no reason to make one, and we could not anchor it."""
    numbers = {each.result for each in listing.instructions() if each.opcode in _ARITHMETIC}
    conversions = (each for each in listing.instructions() if each.opcode == "inttoptr")
    return {each.result for each in conversions if not numbers.isdisjoint(LOCAL.findall(each.operands))}


def _anchors(anchor: str, pointer: str, derivations: Derivations) -> bool:
    """Whether `anchor` always points into the object of `pointer`; in a loop, by induction on its iterations."""
    assumed: set[tuple[str, str]] = set()
    work = [(anchor, pointer)]
    while work:
        claim = work.pop()
        anchor, pointer = claim
        if claim in assumed or anchor == pointer or all(map(derivations.is_static, claim)):
            continue
        assumed.add(claim)
        derivation = derivations.of.get(pointer)
        twin = derivations.of.get(anchor)
        if derivation is None:
            return False
        if anchor == twin_of(pointer):
            if twin is None or (twin.block, twin.template) != (derivation.block, derivation.template):
                return False
            work += zip(twin.inputs, derivation.inputs, strict=True)
        elif anchor == "null" or derivation.instruction.opcode in (STEP, "phi", "select", "freeze"):
            work += [(anchor, source) for source in derivation.inputs]
        else:
            return False  # it moves lanes about, so its anchor must do the same
    return True
