"""Spells each GET and PUT with the instructions of a swap machine.

| copy | if its source is dead | otherwise |
| --- | --- | --- |
| GET x | SWP x | RST a; ADD x |
| PUT x | SWP x | RST x; SWP x; ADD x |

A forward data-flow analysis then finds the registers that hold 0, as the accumulator does where a JZERO leads, and
drops their RSTs. A register is taken to hold 0 only if it does on every path.
"""

from backends.vm.code import ONLY_A, A, MachineBlock, MachineInstruction, Primitive, operand_of
from backends.vm.flow import find_predecessors, live_at_points, live_registers

_KEEP_ZERO = ("SUB", "DEC", "SHL", "SHR")  # what they write stays 0 if it was


def spell_copies(placed: list[MachineBlock], always_live: int) -> None:
    live_in = live_registers(placed, always_live)
    for block in placed:
        _add_to_dying_operands(block.instructions, live_at_points(block, live_in, always_live))
        live_after = live_at_points(block, live_in, always_live)[1:]
        pairs = zip(block.instructions, live_after, strict=True)
        block.instructions = [part for instruction, live in pairs for part in _spelled(instruction, live)]


def _add_to_dying_operands(code: list[MachineInstruction], live: list[int]) -> None:
    """`GET x; ADD y` becomes `GET y; ADD x`, if only y dies."""
    for position in range(len(code) - 1):
        x = operand_of(code[position], "GET")
        y = operand_of(code[position + 1], "ADD")
        if x and y and live[position + 2] & (1 << x | 1 << y) == 1 << x:
            line = code[position + 1].source_line
            code[position : position + 2] = [Primitive("GET", y, line), Primitive("ADD", x, line)]


def _spelled(instruction: MachineInstruction, live: int) -> list[MachineInstruction]:
    x = operand_of(instruction, "GET", "PUT")
    if x is None:
        return [instruction]
    if x == A:
        return []
    if operand_of(instruction, "GET"):
        parts = [("RST", A), ("ADD", x)] if live >> x & 1 else [("SWP", x)]
    else:
        parts = [("RST", x), ("SWP", x), ("ADD", x)] if live & ONLY_A else [("SWP", x)]
    return [Primitive(mnemonic, register, instruction.source_line) for mnemonic, register in parts]


def drop_needless_resets(placed: list[MachineBlock]) -> None:
    _reset_before_joins(placed)
    for block, zeros in _zeros_on_entry(placed[0]).items():
        kept = []
        for instruction in block.instructions:
            register = operand_of(instruction, "RST")
            if register is None or not zeros >> register & 1:
                kept.append(instruction)
            zeros = _zeros_after(instruction, zeros)
        block.instructions = kept


def _reset_before_joins(placed: list[MachineBlock]) -> None:
    """Partial-redundancy elimination: where all ways to an `RST a` but one are a JZERO's, that one gets its own."""
    for block, sources in find_predecessors(placed).items():
        others = [source for source in sources if not source.branches or source.targets[0] is block]
        if len(sources) > 1 and len(others) == 1 and len(others[0].targets) == 1 and _starts_with_reset(block):
            others[0].instructions.append(Primitive("RST", A, others[0].source_line))


def _starts_with_reset(block: MachineBlock) -> bool:
    """Whether the first thing that it does with the accumulator is to make it 0."""
    for instruction in block.instructions:
        reads, writes = instruction.effects()
        if (reads | writes) & ONLY_A:
            return operand_of(instruction, "RST") == A
    return False


def _zeros_on_entry(entry: MachineBlock) -> dict[MachineBlock, int]:
    on_entry = {entry: 0}
    work = [entry]
    while work:
        block = work.pop()
        zeros = on_entry[block]
        for instruction in block.instructions:
            zeros = _zeros_after(instruction, zeros)
        for side, successor in enumerate(block.targets):
            arriving = zeros | ONLY_A if block.branches and side == 1 else zeros
            common = on_entry.get(successor, arriving) & arriving
            if on_entry.get(successor) != common:
                on_entry[successor] = common
                work.append(successor)
    return on_entry


def _zeros_after(instruction: MachineInstruction, zeros: int) -> int:
    if not isinstance(instruction, Primitive):
        return 0  # a callee may swap away even an argument that it only reads
    written = instruction.effects().writes
    if instruction.mnemonic == "RST":
        return zeros | written
    if instruction.mnemonic == "SWP":
        return zeros ^ written if (zeros & written).bit_count() == 1 else zeros
    return zeros if instruction.mnemonic in _KEEP_ZERO else zeros & ~written
