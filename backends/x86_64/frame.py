"""A routine's stack frame: its layout, and its prologue and epilogue.

From rsp upwards lie the routine's slots, then the spill slots, then the return address. There is no frame pointer.
The frame is shrink-wrapped: it is made on the way to the first code that needs it, so the base case of a recursion
usually runs without one. Invariant: all successors of a block that has the frame have it too.
"""

from __future__ import annotations

from bisect import insort

from backends.x86_64.code import LABEL, Instruction, MachineBlock, jump, serving
from backends.x86_64.locations import SCRATCH, WORD_BYTES, Location, scalar_cell, vector_cell
from backends.x86_64.operands import RSP, ZERO, Immediate, Memory
from backends.x86_64.symbols import Symbols
from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.values import Slot, Value
from runtime.native.abi import PROBE_INTERVAL


class _SpillSlot(NamedTuple):
    busy_until: int  # the last position of the value that it holds
    offset: int
    cell: Location


class Frame:
    def __init__(self) -> None:
        self.offsets: dict[Value, int] = {}  # of the routine's slots
        self.size = 0
        # The spill slots of each size. The one that is free first comes last.
        self._spill_slots: dict[int, list[_SpillSlot]] = {}

    def add_slot(self, slot: Slot) -> None:
        self.offsets[slot] = self.size
        words = (slot.layout.size + WORD_BYTES - 1) // WORD_BYTES
        self.size += words * WORD_BYTES

    def spill_slot(self, first: int, last: int, value_bytes: int) -> Location:
        """A cell for a value that lives between two positions. Values whose intervals do not overlap share one."""
        size = max(value_bytes, WORD_BYTES)
        slots = self._spill_slots.setdefault(size, [])
        if slots and slots[-1].busy_until < first:
            _, offset, cell = slots.pop()
        else:
            offset = self.size
            cell = vector_cell(offset, size) if size > WORD_BYTES else scalar_cell(Memory(WORD_BYTES, RSP, offset))
            self.size += size
        insort(slots, _SpillSlot(last, offset, cell), key=lambda slot: (-slot.busy_until, slot.offset))
        return cell

    def wrap(self, blocks: list[MachineBlock], symbols: Symbols) -> list[MachineBlock]:
        """Add the prologues and epilogues. The result includes new blocks on edges."""
        if any(block.calls for block in blocks):
            self.size |= WORD_BYTES  # with the return address, a multiple of 16, as the ABI wants at a call
        if not self.size:
            return blocks
        _mark_framed(blocks)
        wrapped = []
        entry = blocks[0]
        if entry.framed:
            prologue = MachineBlock("", entry.quad, frequency=1.0, cold=False)
            prologue.targets = [entry]
            prologue.instructions = self._prologue(entry.quad, symbols)
            wrapped.append(prologue)
        for block in blocks:
            wrapped.append(block)
            if not block.framed:
                for position, target in enumerate(block.targets):
                    if target.framed:
                        prologue = block.split_edge(position)
                        prologue.instructions = self._prologue(target.quad, symbols)
                        wrapped.append(prologue)
            elif block.returns:
                epilogue = Instruction("add", RSP, Immediate(self.size))
                epilogue.quad = block.quad
                block.instructions.insert(-1, epilogue)
        return wrapped

    def _prologue(self, quad: Quad, symbols: Symbols) -> list[Instruction]:
        probes = self._stack_probes(symbols) if self.size > PROBE_INTERVAL else []
        return serving(quad, [*probes, Instruction("sub", RSP, Immediate(self.size))])

    def _stack_probes(self, symbols: Symbols) -> list[Instruction]:
        """Touch the frame from the top down, or it could reach past the guard that catches a stack overflow."""
        again = symbols.label("probe")
        depth = SCRATCH.address_register()
        return [
            Instruction("mov", depth, ZERO),
            Instruction(LABEL, again),
            Instruction("sub", depth, Immediate(PROBE_INTERVAL)),
            Instruction("test", Memory(WORD_BYTES, RSP, index_register=depth), depth),
            Instruction("cmp", depth, Immediate(PROBE_INTERVAL - self.size)),
            jump(again, "g"),
        ]


def _mark_framed(blocks: list[MachineBlock]) -> None:
    """The frame exists in each block that needs it, and from there on."""
    work = [block for block in blocks if block.calls or _addresses_frame(block)]
    while work:
        block = work.pop()
        if not block.framed:
            block.framed = True
            work += block.targets


def _addresses_frame(block: MachineBlock) -> bool:
    for instruction in block.instructions:
        for operand in instruction.operands:
            if type(operand) is Memory and operand.base is RSP:
                return True
    return False
