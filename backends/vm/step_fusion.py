"""Two peephole rules for the steps (INC, DEC, SHL, SHR) that one operation ends with and the next begins with.

    PUT b; INC b; GET b             becomes     INC a; PUT b        both leave the stepped value in a and in b
    PUT b; JZERO out; DEC b; INC b  becomes     PUT b; JZERO out    b is positive, so DEC does not stop at 0

Other instructions may stand in between, if they neither read nor write the registers concerned.
A register is known to be positive from a test on the only way to its block, or from the template that has filled it.
"""

from backends.vm.code import ONLY_A, A, MachineBlock, MachineInstruction, Macro, Primitive
from backends.vm.flow import find_predecessors
from backends.vm.steps import MNEMONICS
from ir.named_tuple import NamedTuple

_STEPS = tuple(MNEMONICS.values())
_KEEP_ZERO = ("SUB", "DEC", "SHL", "SHR")  # an accumulator that is positive after one of these was so before


class _Signs(NamedTuple):
    """Two sets of registers, neither with the accumulator in it."""

    positive: int
    behind_accumulator: int  # those that are positive if the accumulator is


def fuse_steps(blocks: list[MachineBlock]) -> None:
    """`blocks` are in reverse postorder."""
    predecessors = find_predecessors(blocks)
    at_end: dict[MachineBlock, _Signs] = {}
    for block in blocks:
        sources = predecessors[block]
        positive = 0
        if block is not blocks[0] and len(sources) == 1 and sources[0] in at_end:
            positive, behind_accumulator = at_end[sources[0]]
            if sources[0].branches and sources[0].targets[1] is not block:
                positive |= behind_accumulator
        at_end[block] = _cancel_decrements(block.instructions, positive)
    for block in blocks:
        _step_before_putting(block.instructions)


def _touches(instruction: MachineInstruction, registers: int) -> bool:
    reads, writes = instruction.effects()
    return bool((reads | writes) & registers)


def _is(instruction: MachineInstruction, mnemonics: tuple[str, ...], register: int) -> bool:
    return isinstance(instruction, Primitive) and instruction.mnemonic in mnemonics and instruction.register == register


def _cancel_decrements(code: list[MachineInstruction], positive: int) -> _Signs:
    """Given the registers that are `positive` where `code` starts. Gives what is known at its end."""
    signs = _Signs(positive, behind_accumulator=0)
    undoable: dict[int, int] = {}  # for a register that was last touched by such a DEC, the place of that
    cancelled: set[int] = set()
    for place, instruction in enumerate(code):
        register = instruction.register if isinstance(instruction, Primitive) else A
        if register in undoable and _is(instruction, ("INC",), register):
            cancelled.update((undoable[register], place))
        if undoable:
            undoable = {each: at for each, at in undoable.items() if not _touches(instruction, 1 << each)}
        if signs.positive >> register & 1 and _is(instruction, ("DEC",), register):
            undoable[register] = place
        signs = _signs_after(instruction, signs)
    code[:] = [instruction for place, instruction in enumerate(code) if place not in cancelled]
    return signs


def _signs_after(instruction: MachineInstruction, signs: _Signs) -> _Signs:
    written = instruction.effects().writes
    positive = signs.positive & ~written
    behind = signs.behind_accumulator & ~written
    if isinstance(instruction, Macro):
        return _Signs(positive | instruction.positive, behind_accumulator=0)
    if not isinstance(instruction, Primitive):
        return _Signs(positive, behind_accumulator=0)
    operand = 1 << instruction.register & ~ONLY_A
    if instruction.mnemonic == "GET":
        behind = operand
    elif instruction.mnemonic == "PUT":
        behind |= operand
    elif written & ONLY_A and instruction.mnemonic not in _KEEP_ZERO:
        behind = 0
    return _Signs(positive, behind)


def _step_before_putting(code: list[MachineInstruction]) -> None:
    position = 0
    while position < len(code):
        put = code[position]
        if isinstance(put, Primitive) and put.mnemonic == "PUT" and put.register != A:
            _move_steps(code, position, put.register)
        position += 1


def _move_steps(code: list[MachineInstruction], put: int, register: int) -> None:
    steps: list[MachineInstruction] = []
    others = []
    for position in range(put + 1, len(code)):
        instruction = code[position]
        if isinstance(instruction, Primitive) and _is(instruction, _STEPS, register):
            steps.append(Primitive(instruction.mnemonic, A, instruction.source_line))
        elif not _touches(instruction, ONLY_A | 1 << register):
            others.append(instruction)
        else:
            if _is(instruction, ("GET",), register):
                code[put : position + 1] = [*steps, code[put], *others]
            return
