"""Keeps every live object visible to the collector in the code that LLVM has optimised.

The invariant (docs/runtime.md): at each safepoint, for each object that the routine will use again, a register or the
frame holds an *anchor*, a pointer into that object. LLVM knows nothing of this. For `a[i - k]` in a loop it may keep
only `a - k`, which points somewhere else; its code generator does the like again, after we last see the text.

So each pointer that is at risk gets an anchor: the pointer that it was derived from. Where a phi or a select chooses
among derived pointers, a twin of it chooses among their anchors. After each safepoint at which the pointer is live
comes a *hold*: an empty `asm` with side effects that wants the anchor in a register. (`llvm.fake.use` would not do:
one inside a loop does not keep its operand through the loop.) What the pointer is used for does not matter, and no
object lives longer than its pointers. This is done on the optimised text, where it cannot hinder the vectoriser, and a
loop without a safepoint pays nothing.

    before                                          after
      %b = getelementptr i32, ptr %a, i64 %k          %b = getelementptr i32, ptr %a, i64 %k
      call void @allocates()                          call void @allocates()
      ... a use of %b                                 call void asm sideeffect "", "r"(ptr %a)
                                                      ... a use of %b

A big natural is a tagged pointer in an i64, and is always used as it is, never with something added. Only strength
reduction would compute it back from another word, so a counter that may be one is hidden from that by an empty `asm`.

`root_check` then checks the result.
"""

from __future__ import annotations

import re
from collections import defaultdict

from backends.llvm.derivations import Derivations, exposed_counters, find_derivations
from backends.llvm.listing import (
    LOCAL,
    ROUTINE,
    Instruction,
    ListedBlock,
    Listing,
    can_collect,
    closure,
    live_at_safepoints,
    quiet_routines,
    read,
)
from backends.llvm.root_check import HOLD, check_counters, check_pointers, twin_of
from runtime.native import abi

_ALLOCATES_OBJECTS = re.compile(rf"^declare .*@(?:{abi.PREFIX}new\.|{abi.ALLOCATE}\()", re.MULTILINE)
_ALLOCATES_NATURALS = re.compile(rf"^declare .*@{abi.PREFIX}(?:nat_|read_nat\()", re.MULTILINE)


def keep_objects_alive(module: str) -> str:
    quiet = quiet_routines(module)
    has_objects = _ALLOCATES_OBJECTS.search(module)
    has_naturals = _ALLOCATES_NATURALS.search(module)

    def protect(match: re.Match[str]) -> str:
        routine = match[0]
        if has_objects and can_collect(routine, quiet):
            routine = _anchor_pointers(routine, quiet)
        if has_naturals and can_collect(routine, quiet):
            routine = _hide_counters(routine, quiet)
        return routine

    return ROUTINE.sub(protect, module)


def _anchor_pointers(routine: str, quiet: set[str]) -> str:
    listing = read(routine, quiet)
    derivations = find_derivations(listing)
    if not derivations.at_risk:
        return routine
    anchors = _Anchors(derivations)
    anchors.drop_needless_twins()

    # Which anchors to hold after each safepoint.
    live = live_at_safepoints(listing, derivations.at_risk)
    origin_of = {pointer: anchors.origin(pointer) for pointer in derivations.at_risk}
    static = {origin for origin in origin_of.values() if derivations.is_static(origin)}
    wanted = {safepoint: {origin_of[pointer] for pointer in pointers} - static for safepoint, pointers in live.items()}
    held = _without_repeats(listing, wanted)

    # Add the twins that they need, and the holds.
    for pointer in anchors.twins_for(set[str]().union(*held.values())):
        derivation = derivations.of[pointer]
        inputs = [anchors.spelling(anchors.origin(source)) for source in derivation.inputs]
        choice = derivation.template.format(*inputs)
        listing.lines[derivation.instruction.line] += f"\n  {twin_of(pointer)} = {choice}"
    for safepoint, origins in held.items():
        for origin in sorted(origins):
            for line in _hold(derivations.types[origin], anchors.spelling(origin), safepoint):
                listing.lines[safepoint.line] += f"\n  {line}"
    routine = "\n".join(listing.lines)
    check_pointers(read(routine, quiet))
    return routine


def _hold(type: str, anchor: str, safepoint: Instruction) -> list[str]:
    if type == "ptr":
        return [f'call {HOLD}, "r"(ptr {anchor})']
    lanes = type.removeprefix("<").removesuffix(" x ptr>")
    if not lanes.isdigit():  # a scalable vector of AArch64
        return [f'call {HOLD}, "w"({type} {anchor})']
    lines = []
    for lane in range(int(lanes)):
        pointer = f"%lane-{lane}-{safepoint.line}-{anchor[1:]}"
        lines += [f"{pointer} = extractelement {type} {anchor}, i64 {lane}", *_hold("ptr", pointer, safepoint)]
    return lines


class _Anchors:
    """A pointer's *origin* is an undisplaced pointer, which is its anchor, or a choice, whose twin is."""

    def __init__(self, derivations: Derivations) -> None:
        self._derivations = derivations
        displaced = {pointer: each for pointer, each in derivations.of.items() if pointer in derivations.displaced}
        self._choices = {pointer: each for pointer, each in displaced.items() if each.template}
        self._same_as = {pointer: each.inputs[0] for pointer, each in displaced.items() if not each.template}

    def origin(self, pointer: str) -> str:
        path = []
        while pointer in self._same_as:
            path.append(pointer)
            pointer = self._same_as.pop(pointer)  # so that a cycle in unreachable code ends too
        self._same_as.update((step, pointer) for step in path if step != pointer)
        is_static = self._derivations.is_static(pointer) and self._derivations.types[pointer] == "ptr"
        return "null" if is_static else pointer

    def spelling(self, origin: str) -> str:
        return twin_of(origin) if origin in self._choices else origin

    def drop_needless_twins(self) -> None:
        """A choice among pointers of one origin has that origin, as a cursor that runs through one array does."""
        self._derivations.types["null"] = "ptr"
        changed = True
        while changed:
            changed = False
            for pointer, choice in list(self._choices.items()):
                origins = set(map(self.origin, choice.inputs)) - {pointer}
                if len(origins) == 1 and choice.instruction.opcode in ("phi", "select", "freeze"):
                    self._same_as[pointer] = origins.pop()
                    del self._choices[pointer]
                    changed = True

    def twins_for(self, origins: set[str]) -> set[str]:
        """The choices whose twins these origins need."""
        choices = self._choices
        needed = closure(origins, lambda origin: map(self.origin, choices[origin].inputs) if origin in choices else ())
        return needed & choices.keys()


def _without_repeats(listing: Listing, wanted: dict[Instruction, set[str]]) -> dict[Instruction, set[str]]:
    """An anchor that every path goes on to hold after a later safepoint is held at this one too."""
    failures = {label for label, block in listing.blocks.items() if _only_fails(block)}
    held_on_entry: dict[str, set[str]] = defaultdict(set)  # empty for a block that is still to be visited
    result = {}
    for label, block in reversed(listing.blocks.items()):
        onward = [held_on_entry[successor] for successor in block.successors if successor not in failures]
        held = set.intersection(*onward) if onward else set()
        for instruction in reversed(block.instructions):
            held.discard(instruction.result)
            if instruction.collects:
                result[instruction] = wanted[instruction] - held
                held |= wanted[instruction]
        held_on_entry[label] = held
    return result


def _only_fails(block: ListedBlock) -> bool:
    """Whether the block just reports a run-time error, after which no object is used."""
    opcodes = [instruction.opcode for instruction in block.instructions if instruction.opcode != "phi"]
    return opcodes == ["call", "unreachable"] and f"@{abi.FAIL}(" in block.instructions[-2].operands


def _hide_counters(routine: str, quiet: set[str]) -> str:
    """Every use of such a counter reads a copy that has passed through an empty `asm`."""
    listing = read(routine, quiet)
    hidden = {phi.result: twin_of(phi.result) for phi in exposed_counters(listing)}
    if not hidden:
        return routine
    for instruction in listing.instructions():
        operands = LOCAL.sub(lambda name: hidden.get(name[0], name[0]), instruction.operands)
        listing.lines[instruction.line] = listing.lines[instruction.line].removesuffix(instruction.operands) + operands
    for block in listing.blocks.values():
        phis = [instruction for instruction in block.instructions if instruction.opcode == "phi"]
        for phi in phis:
            if phi.result in hidden:
                copy = f'call i64 asm "", "=r,0"(i64 {phi.result}) nounwind memory(none)'
                listing.lines[phis[-1].line] += f"\n  {hidden[phi.result]} = {copy}"
    routine = "\n".join(listing.lines)
    check_counters(read(routine, quiet))
    return routine
