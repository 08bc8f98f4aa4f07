"""Copy coalescing by Kempe chains: exchanges the names of two registers, where that merges two copies.

If y is dead after either pair, and the code that follows says y for x and x for y:

    PUT x; GET y        becomes     SWP y
    GET y; PUT x        becomes     GET y

The *chain* is the points of the code that can be reached from the pair's end, forwards or backwards, while x or y is
live. Neither is live on its border, so exchanging them throughout it changes nothing. That is given up if the chain
comes round to the pair's start or to the routine's entry, or meets a call or a return that names either register.
"""

from backends.vm import thresholds
from backends.vm.code import MachineBlock, MachineInstruction, Primitive, operand_of
from backends.vm.flow import find_predecessors, live_at_points, live_registers
from ir.named_tuple import NamedTuple


class _Point(NamedTuple):
    """Before an instruction, or at the end of the block."""

    block: MachineBlock
    position: int


def merge_copies(placed: list[MachineBlock], always_live: int) -> None:
    renamer = _Renamer(placed, always_live)
    for block in sorted(placed, key=lambda block: -block.frequency):
        position = 0
        while position + 1 < len(block.instructions):
            if not renamer.merge(block, position):
                position += 1


class _Renamer:
    def __init__(self, placed: list[MachineBlock], always_live: int) -> None:
        live_in = live_registers(placed, always_live)
        self._entry = _Point(placed[0], 0)
        self._always_live = always_live
        self._predecessors = find_predecessors(placed)
        self._live = {block: live_at_points(block, live_in, always_live) for block in placed}

    def merge(self, block: MachineBlock, position: int) -> bool:
        """Make one instruction of the two at `position`, if they are such a pair."""
        first, second = block.instructions[position : position + 2]
        x = operand_of(first, "PUT") or operand_of(second, "PUT")
        y = operand_of(first, "GET") or operand_of(second, "GET")
        if not x or not y or x == y or self._always_live >> x & 1 or self._live[block][position + 2] >> y & 1:
            return False
        chain = self._chain(_Point(block, position + 2), 1 << x | 1 << y)
        if chain is None:
            return False
        self._exchange(chain, x, y, _Point(block, position + 1))
        merged = first if operand_of(first, "GET") else Primitive("SWP", y, second.source_line)
        block.instructions[position : position + 2] = [merged]
        del self._live[block][position + 1]
        return True

    def _chain(self, end: _Point, pair: int) -> set[_Point] | None:
        """From the `end` of two copies, for the two registers in `pair`."""
        forbidden = (self._entry, _Point(end.block, end.position - 2))
        between = _Point(end.block, end.position - 1)
        chain = {end}
        work = [end]
        while work:
            point = work.pop()
            if point in forbidden or len(chain) > thresholds.LONGEST_RENAMING.value or self._is_tied(point, pair):
                return None
            for other in self._neighbours(point):
                if other not in chain and other != between and self._live[other.block][other.position] & pair:
                    chain.add(other)
                    work.append(other)
        return chain

    def _is_tied(self, point: _Point, pair: int) -> bool:
        """Whether an instruction beside `point` uses one of the registers and cannot be renamed."""
        block, position = point
        beside = block.instructions[max(position - 1, 0) : position + 1]
        closed = [instruction.effects() for instruction in beside if not isinstance(instruction, Primitive)]
        return any((reads | writes) & pair for reads, writes in closed)

    def _neighbours(self, point: _Point) -> list[_Point]:
        block, position = point
        if position:
            before = [_Point(block, position - 1)]
        else:
            before = [_Point(source, len(source.instructions)) for source in self._predecessors[block]]
        if position < len(block.instructions):
            return [*before, _Point(block, position + 1)]
        return [*before, *(_Point(target, 0) for target in block.targets)]

    def _exchange(self, chain: set[_Point], x: int, y: int, spared: _Point) -> None:
        """In the instructions beside the chain's points, except the one at `spared`."""
        pair = 1 << x | 1 << y
        starts = chain | {_Point(block, position - 1) for block, position in chain if position}
        for block, position in starts - {spared}:
            if position < len(block.instructions):
                block.instructions[position] = _renamed(block.instructions[position], x, y)
        for block, position in chain:
            if (self._live[block][position] & pair).bit_count() == 1:
                self._live[block][position] ^= pair


def _renamed(instruction: MachineInstruction, x: int, y: int) -> MachineInstruction:
    if isinstance(instruction, Primitive) and instruction.register in (x, y):
        return Primitive(instruction.mnemonic, y if instruction.register == x else x, instruction.source_line)
    return instruction
