"""Which values of an optimised routine LLVM has derived from others, so that they may not keep their objects alive.

A parameter, a loaded pointer and the result of a call are values of the source program, so they point into their
objects. Any other pointer is a `getelementptr` of one pointer, or a choice among several: a phi, a select, or a
rearrangement of vectors.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from backends.llvm.listing import LOCAL, Instruction, Listing, closure, live_at_safepoints

STEP = "getelementptr"
_CHOICES = ("select", "freeze", "insertelement", "extractelement", "shufflevector")
_POINTER = re.compile(r"(ptr|<[^<>]* x ptr>) (.*)")
_LANES = re.compile(r"<([^<>]*) x \w+> ")
_FORWARD_INDEX = re.compile(r"i\d+ \d+")


class Derivation(NamedTuple):
    instruction: Instruction
    block: str
    type: str
    inputs: list[str]  # the pointers that it is made from
    template: str  # the same choice among other pointers, for `str.format`; empty for a step that keeps the type


class Derivations(NamedTuple):
    of: dict[str, Derivation]
    types: dict[str, str]  # of the derived pointers and their inputs
    displaced: set[str]  # a `getelementptr` has had a part in them
    at_risk: set[str]  # those that LLVM may have led out of their objects, or may yet
    static: set[str]  # addresses in the frame

    def is_static(self, pointer: str) -> bool:
        return pointer[0] != "%" or pointer in self.static


def find_derivations(listing: Listing) -> Derivations:
    derivations: dict[str, Derivation] = {}
    types: dict[str, str] = {}
    for label, block in listing.blocks.items():
        for instruction in block.instructions:
            if derivation := _derivation(instruction, label, types):
                derivations[instruction.result] = derivation
                types[instruction.result] = derivation.type
    outputs: dict[str, list[str]] = defaultdict(list)
    for pointer, derivation in derivations.items():
        for source in derivation.inputs:
            outputs[source].append(pointer)

    steps = {pointer: each.instruction for pointer, each in derivations.items() if _moves(each.instruction)}
    # A constant step forward to a cell that is used, such as a field, lies between that cell and the object's start.
    strays = [pointer for pointer, step in steps.items() if outputs[pointer] or not _goes_forward(step)]
    # The code generator derives pointers of its own from the inputs of these, so the inputs are at risk too.
    at_risk = closure(closure(strays, outputs.__getitem__), lambda p: derivations[p].inputs if p in derivations else ())
    static = {instruction.result for instruction in listing.instructions() if instruction.opcode == "alloca"}
    in_registers = {pointer for pointer in at_risk - static if pointer[0] == "%"}
    return Derivations(derivations, types, closure(steps, outputs.__getitem__), in_registers, static)


def _moves(instruction: Instruction) -> bool:
    return instruction.opcode == STEP and not _is_splat(instruction)


def _is_splat(step: Instruction) -> bool:
    return all(index.endswith("> zeroinitializer") for index in step.parts()[2:])


def _goes_forward(step: Instruction) -> bool:
    return all(_FORWARD_INDEX.fullmatch(index) for index in step.parts()[2:])


def _derivation(instruction: Instruction, block: str, types: dict[str, str]) -> Derivation | None:
    opcode = instruction.opcode
    if opcode == "phi":
        typed = _POINTER.match(instruction.operands)
        if typed is None:
            return None
        incoming = instruction.incoming()
        types.update((value, typed[1]) for value, _ in incoming)
        template = f"phi {typed[1]} " + ", ".join(f"[ {{}}, {label} ]" for _, label in incoming)
        return Derivation(instruction, block, typed[1], [value for value, _ in incoming], template)
    if opcode != STEP and (opcode not in _CHOICES or "ptr" not in instruction.operands):
        return None
    parts = instruction.parts()[1:] if opcode == STEP else instruction.parts()
    matches = [_POINTER.fullmatch(part) for part in parts]
    pointers = {match[2]: match[1] for match in matches if match}
    if not pointers:
        return None
    types.update(pointers)
    inputs = [match[2] for match in matches if match]
    type = next(match[1] for match in matches if match)
    lanes = next((match[1] for part in reversed(parts) if (match := _LANES.match(part))), None)
    if opcode == STEP:
        if type == "ptr" and lanes:  # one pointer and a vector of indices
            splat = f"{STEP} i8, ptr {{}}, <{lanes} x i64> zeroinitializer"
            return Derivation(instruction, block, f"<{lanes} x ptr>", inputs, splat)
        return Derivation(instruction, block, type, inputs, "")
    type = {"extractelement": "ptr", "shufflevector": f"<{lanes} x ptr>"}.get(opcode, type)
    operands = (f"{match[1]} {{}}" if match else part for part, match in zip(parts, matches, strict=True))
    return Derivation(instruction, block, type, inputs, f"{opcode} {', '.join(operands)}")


def exposed_counters(listing: Listing) -> list[Instruction]:
    """The induction variables that may start as a big natural, and live through a collection.

    Strength reduction may keep `x + c` in place of such an `x`, and that word points nowhere.
    """
    sums = {each.result: LOCAL.findall(each.operands) for each in listing.instructions() if _adds(each)}
    counters = []
    for phi in listing.instructions():
        if phi.opcode == "phi" and phi.operands.startswith("i64 "):
            # One incoming variable continues the count, and another starts it.
            continues = {_leads_to(value, phi, sums) for value, _ in phi.incoming() if value[0] == "%"}
            if continues == {True, False}:
                counters.append(phi)
    if not counters:
        return []
    exposed = set[str]().union(*live_at_safepoints(listing, {phi.result for phi in counters}).values())
    return [phi for phi in counters if phi.result in exposed]


def _adds(instruction: Instruction) -> bool:
    return instruction.opcode in ("add", "sub") or instruction.operands.startswith("disjoint ")


def _leads_to(value: str, phi: Instruction, sums: dict[str, list[str]]) -> bool:
    return phi.result in closure([value], lambda term: sums.get(term, ()))
