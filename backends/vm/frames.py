"""Completes the code of a recursive routine once the size of its frame is known: spill cells first, then objects."""

from backends.vm import steps, thresholds
from backends.vm.code import STACK_POINTER, A, Chunk, Line

_RESULT, _SIZE = 1, 2  # registers that a call has just clobbered


def constant(register: int, value: int) -> list[tuple[str, int]]:
    return [("RST", register), *((steps.MNEMONICS[step], register) for step in steps.from_zero(value))]


def complete(chunks: list[Chunk], spill_cells: int, object_cells: int) -> None:
    size = spill_cells + object_cells
    if size <= thresholds.LONGEST_FRAME_WALK.value:
        grow, shrink = [("INC", STACK_POINTER)] * size, [("DEC", STACK_POINTER)] * size
    else:
        grow = [*_address(size), ("PUT", STACK_POINTER)]
        shrink = [("PUT", _RESULT), *constant(_SIZE, size), ("GET", STACK_POINTER), ("SUB", _SIZE)]
        shrink += [("PUT", STACK_POINTER), ("GET", _RESULT)]
    for chunk in chunks:
        lines: list[Line] = []
        for line in chunk.lines:
            mnemonic, operand, source_line = line
            if mnemonic in ("FRAME", "GROW", "SHRINK"):
                code = (
                    grow if mnemonic == "GROW" else shrink if mnemonic == "SHRINK" else _address(spill_cells + operand)
                )
                lines += [(*instruction, source_line) for instruction in code]
            else:
                lines.append(line)
        chunk.lines = lines


def _address(offset: int) -> list[tuple[str, int]]:
    if offset <= thresholds.LONGEST_FRAME_WALK.value:
        return [("GET", STACK_POINTER), *[("INC", A)] * offset]
    return [*constant(A, offset), ("ADD", STACK_POINTER)]
