"""Two peephole rules for the steps (INC, DEC, SHL, SHR) that one operation ends with and the next begins with.

    PUT b; INC b; GET b             becomes     INC a; PUT b        both leave the stepped value in a and in b
    PUT b; JZERO out; DEC b; INC b  becomes     PUT b; JZERO out    b is positive, so DEC does not stop at 0

Other instructions may stand in between, if they neither read nor write the registers concerned.
"""

from backends.vm.code import ONLY_A, A, MachineBlock, MachineInstruction, Primitive
from backends.vm.flow import find_predecessors
from backends.vm.steps import MNEMONICS

_STEPS = tuple(MNEMONICS.values())


def fuse_steps(blocks: list[MachineBlock]) -> None:
    predecessors = find_predecessors(blocks)
    for block in blocks[1:]:
        sources = predecessors[block]
        if len(sources) == 1 and sources[0].branches and sources[0].targets[0] is block:
            for register in _copies_of_accumulator(sources[0].instructions):
                _cancel_decrement(block.instructions, register)
    for block in blocks:
        _step_before_putting(block.instructions)


def _touches(instruction: MachineInstruction, registers: int) -> bool:
    reads, writes = instruction.effects()
    return bool((reads | writes) & registers)


def _is(instruction: MachineInstruction, mnemonics: tuple[str, ...], register: int) -> bool:
    return isinstance(instruction, Primitive) and instruction.mnemonic in mnemonics and instruction.register == register


def _copies_of_accumulator(code: list[MachineInstruction]) -> list[int]:
    """The registers that the last instructions have made equal to the accumulator."""
    copies = []
    for instruction in reversed(code):
        if not isinstance(instruction, Primitive) or instruction.mnemonic not in ("GET", "PUT"):
            break
        copies.append(instruction.register)
        if instruction.mnemonic == "GET":
            break
    return list(dict.fromkeys(copies))


def _cancel_decrement(code: list[MachineInstruction], register: int) -> None:
    """For a register that is positive where `code` starts."""
    uses = [position for position, instruction in enumerate(code) if _touches(instruction, 1 << register)]
    if len(uses) >= 2 and _is(code[uses[0]], ("DEC",), register) and _is(code[uses[1]], ("INC",), register):
        del code[uses[1]]
        del code[uses[0]]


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
