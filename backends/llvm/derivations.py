"""Derived pointers: those that LLVM has computed from others, and that may not keep their objects alive.

A parameter, a loaded pointer and the result of a call are values of the source program, so they point into their
objects. Any other pointer is a `getelementptr` of one pointer, or a choice among several: a phi, a select, or a
rearrangement of vectors.

    %a = load ptr, ptr %holder                        a value of the program, but an input of %b
    %b = getelementptr i32, ptr %a, i64 %minus_k      derived, and maybe outside the array
"""

from __future__ import annotations

import re
from collections import defaultdict

from backends.llvm.listing import LOCAL, Instruction, Listing, closure, live_at_safepoints
from ir.named_tuple import NamedTuple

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
    from_strays = closure(strays, outputs.__getitem__)
    # The code generator derives pointers of its own from the inputs of these, so the inputs are at risk too.
    at_risk = closure(from_strays, lambda pointer: derivations[pointer].inputs if pointer in derivations else ())
    static = {instruction.result for instruction in listing.instructions() if instruction.opcode == "alloca"}
    in_registers = {pointer for pointer in at_risk - static if pointer[0] == "%"}
    displaced = closure(steps, outputs.__getitem__)
    return Derivations(derivations, types, displaced, in_registers, static)


def _moves(instruction: Instruction) -> bool:
    return instruction.opcode == STEP and not _is_splat(instruction)


def _is_splat(step: Instruction) -> bool:
    return all(index.endswith("> zeroinitializer") for index in step.parts()[2:])


def _goes_forward(step: Instruction) -> bool:
    return all(_FORWARD_INDEX.fullmatch(index) for index in step.parts()[2:])


def _derivation(instruction: Instruction, block: str, types: dict[str, str]) -> Derivation | None:
    """How the instruction derives a pointer, if it does. The types of its inputs are added to `types`."""
    if instruction.opcode == "phi":
        return _phi(instruction, block, types)
    if instruction.opcode == STEP:
        return _step(instruction, block, types)
    if instruction.opcode in _CHOICES and "ptr" in instruction.operands:
        return _choice(instruction, block, types)
    return None


def _phi(phi: Instruction, block: str, types: dict[str, str]) -> Derivation | None:
    typed = _POINTER.match(phi.operands)
    if typed is None:
        return None
    type = typed[1]
    incoming = phi.incoming()
    inputs = [value for value, _ in incoming]
    types.update(dict.fromkeys(inputs, type))
    template = f"phi {type} " + ", ".join(f"[ {{}}, {label} ]" for _, label in incoming)
    return Derivation(phi, block, type, inputs, template)


def _step(step: Instruction, block: str, types: dict[str, str]) -> Derivation | None:
    operands = step.parts()[1:]  # after the type of the elements
    inputs = _pointers_among(operands, types)
    if not inputs:
        return None
    type = types[inputs[0]]
    lanes = _lanes(operands)
    if type == "ptr" and lanes:  # one pointer and a vector of indices
        splat = f"{STEP} i8, ptr {{}}, <{lanes} x i64> zeroinitializer"
        return Derivation(step, block, f"<{lanes} x ptr>", inputs, splat)
    return Derivation(step, block, type, inputs, "")


def _choice(choice: Instruction, block: str, types: dict[str, str]) -> Derivation | None:
    operands = choice.parts()
    inputs = _pointers_among(operands, types)
    if not inputs:
        return None
    matches = [_POINTER.fullmatch(operand) for operand in operands]
    if choice.opcode == "extractelement":
        type = "ptr"
    elif choice.opcode == "shufflevector":
        type = f"<{_lanes(operands)} x ptr>"
    else:
        type = next(match[1] for match in matches if match)
    blanked = [f"{match[1]} {{}}" if match else operand for operand, match in zip(operands, matches, strict=True)]
    return Derivation(choice, block, type, inputs, f"{choice.opcode} {', '.join(blanked)}")


def _pointers_among(operands: list[str], types: dict[str, str]) -> list[str]:
    """Their names. Their types are added to `types`."""
    names = []
    for operand in operands:
        if match := _POINTER.fullmatch(operand):
            type, name = match.groups()
            types[name] = type
            names.append(name)
    return names


def _lanes(operands: list[str]) -> str | None:
    """The length of the last vector among them, as LLVM spells it."""
    for operand in reversed(operands):
        if match := _LANES.match(operand):
            return match[1]
    return None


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
