"""The stack frame of a recursive routine: its spill cells, and then its objects.

The frame's size is known only after register allocation. Until then the code holds the placeholders below, and
`complete` replaces them.
"""

from backends.vm import thresholds
from backends.vm.code import (
    ONLY_A,
    STACK_POINTER,
    A,
    Effects,
    MachineBlock,
    MachineInstruction,
    Primitive,
    build_constant,
    registers_up_to,
    spell_steps,
)

# Two registers that a call has just clobbered.
_RESULT = 1
_SIZE = 2


class FrameAddress(MachineInstruction):
    """Leaves in the accumulator the address of cell `offset` among the frame's objects."""

    __slots__ = ("offset",)

    def __init__(self, offset: int, source_line: int) -> None:
        self.offset = offset
        self.source_line = source_line

    def effects(self) -> Effects:
        return Effects(reads=1 << STACK_POINTER, writes=ONLY_A)


class GrowStack(MachineInstruction):
    """Moves the stack pointer past the frame, before a call."""

    __slots__ = ()

    def __init__(self, source_line: int) -> None:
        self.source_line = source_line

    def effects(self) -> Effects:
        return Effects(reads=1 << STACK_POINTER, writes=ONLY_A | 1 << STACK_POINTER)


class ShrinkStack(MachineInstruction):
    """Moves the stack pointer back after the call, and keeps the call's result in the accumulator."""

    __slots__ = ()

    def __init__(self, source_line: int) -> None:
        self.source_line = source_line

    def effects(self) -> Effects:
        return Effects(reads=ONLY_A | 1 << STACK_POINTER, writes=registers_up_to(_SIZE) | 1 << STACK_POINTER)


def complete(blocks: list[MachineBlock], spill_cells: int, object_cells: int) -> None:
    size = spill_cells + object_cells
    for block in blocks:
        completed: list[MachineInstruction] = []
        for instruction in block.instructions:
            if isinstance(instruction, FrameAddress):
                completed += _address(spill_cells + instruction.offset, instruction.source_line)
            elif isinstance(instruction, GrowStack):
                completed += _grow(size, instruction.source_line)
            elif isinstance(instruction, ShrinkStack):
                completed += _shrink(size, instruction.source_line)
            else:
                completed.append(instruction)
        block.instructions = completed


def _address(offset: int, line: int) -> list[Primitive]:
    if offset <= thresholds.LONGEST_FRAME_WALK.value:
        return [Primitive("GET", STACK_POINTER, line), *spell_steps("+" * offset, A, line)]
    return [*build_constant(A, offset, line), Primitive("ADD", STACK_POINTER, line)]


def _grow(size: int, line: int) -> list[Primitive]:
    if size <= thresholds.LONGEST_FRAME_WALK.value:
        return spell_steps("+" * size, STACK_POINTER, line)
    return [*_address(size, line), Primitive("PUT", STACK_POINTER, line)]


def _shrink(size: int, line: int) -> list[Primitive]:
    if size <= thresholds.LONGEST_FRAME_WALK.value:
        return spell_steps("-" * size, STACK_POINTER, line)
    return [
        Primitive("PUT", _RESULT, line),
        *build_constant(_SIZE, size, line),
        Primitive("GET", STACK_POINTER, line),
        Primitive("SUB", _SIZE, line),
        Primitive("PUT", STACK_POINTER, line),
        Primitive("GET", _RESULT, line),
    ]
