"""Memory layout. An address has to be built bit by bit, so small ones go to what is used most.

An object that is only ever loaded from and stored to, by name, need not be contiguous:
- If it is indexed by constants alone, each cell that is used gets a loose cell of its own.
- Otherwise it gets a lane: the addresses with certain low bits. Turning an index into an address then takes a shift
  or two and no addition, and no register for a base. The lanes form a Huffman code by use, so a lone array starts at 0.

Other objects lie above the lanes, the large ones at round addresses. Loose cells, which also hold spilled variables,
come from a spare lane or from the gaps. The stack and the heap grow upwards from above all that.

Lanes and round addresses waste room. Where that is short the objects are packed instead, and routines that are never
active together share their cells, so arrays are refused only if more are needed at once than the machine holds.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable
from heapq import heapify, heappop, heappush

from backends.interface import Unsupported
from backends.vm import steps, thresholds
from backends.vm.planning.program import Program
from backends.vm.planning.usage import Object, Usage
from ir.analysis.calls import CallGraph
from ir.named_tuple import NamedTuple
from ir.span import NOWHERE
from ir.values import Global, Value
from runtime.vm.machine import LAST_CELL, STACK_CELLS

_ROOM = STACK_CELLS.start  # for loose cells above the objects, and again for the stack
_PAIRED_CELLS = 2**34  # that hold two numbers each in runtime/vm/library/paired_cells.ir


class DoesNotFit(Unsupported):
    def __init__(self) -> None:
        super().__init__("the program's arrays need more than the 2^62 cells of the machine's memory", NOWHERE)


class _Gap(NamedTuple):
    """Unused cells between objects, which serve as loose cells. The last gap has no end."""

    cells_before: int  # in the earlier gaps
    address: int


def lay_out_memory(program: Program, usage: Usage, spare_lane: bool) -> Memory:
    """With a `spare_lane`, the loose cells get a lane of their own. Raises `DoesNotFit`."""
    by_weight = sorted(usage.weight, key=lambda home: -usage.weight[home])
    memory = Memory()
    objects = []
    for home in by_weight:
        if home in usage.escaping or home in usage.indexed:
            objects.append(home)
        else:
            memory.scattered[home] = []

    end = memory.spread(objects, usage, spare_lane)
    if end > thresholds.WIDEST_SPREAD.value:
        end = memory.pack(objects, program)
    memory.stack_base = _round_up(end, _ROOM) + _ROOM
    memory.heap_base = max(memory.stack_base + _ROOM, STACK_CELLS.stop)
    last_used = memory.heap_base if program.framed or program.uses_heap else end - 1
    if last_used > LAST_CELL + (_PAIRED_CELLS - 1 if program.paired_cells else 0):
        raise DoesNotFit

    for home, offset in sorted(usage.cell_weight, key=lambda cell: -usage.cell_weight[cell]):
        if home in memory.scattered:
            memory.scattered[home].append(offset)
            memory.named_cell((home, offset))
    return memory


class Memory:
    def __init__(self) -> None:
        self.scattered: dict[Value, list[int]] = {}  # for each object in loose cells, the offsets that are used
        self.lanes: dict[Object | None, str] = {}  # the steps from an index to its address
        self.bases: dict[Value, int] = {}  # of the contiguous objects
        self.stack_base = 0
        self.heap_base = 0
        self.loose_count = 0  # the loose cells that have a name
        self._named: dict[Hashable, int] = {}
        self._spare_lane = ""
        self._spare_cells = 0
        self._gaps: list[_Gap] = []

    def spread(self, objects: list[Object], usage: Usage, spare_lane: bool) -> int:
        """Lay the objects out for cheap addresses, and give the first cell above them."""
        longest = thresholds.LONGEST_LANE.value
        arrays = [home for home in objects if home not in usage.escaping and home.layout.cells <= longest]
        del arrays[thresholds.MOST_LANES.value :]
        weights: dict[Object | None, float] = {home: usage.weight[home] for home in arrays}
        if spare_lane:  # its key is None
            weights[None] = sum(weights.values()) / len(weights) if weights else 0.0
        self.lanes = _huffman_code(weights)
        lanes_end = max((home.layout.cells << self.lanes[home].count("<") for home in arrays), default=0)
        self._spare_lane = self.lanes.pop(None, "")
        self._spare_cells = lanes_end >> self._spare_lane.count("<") if self._spare_lane else 0
        return self._align([home for home in objects if home not in self.lanes], lanes_end)

    def _align(self, objects: list[Object], start: int) -> int:
        small = thresholds.SMALL_OBJECT.value
        gap_cells = 0
        end = start
        for home in sorted(objects, key=lambda home: max(home.layout.cells, small).bit_length()):
            cells = _cells(home)
            base = max(end, thresholds.FIRST_GAP.value)
            if cells > small:
                base = _round_up(base, 1 << (cells.bit_length() - 1))
            if base > end:
                self._gaps.append(_Gap(gap_cells, end))
                gap_cells += base - end
            self.bases[home] = base
            end = base + cells
        self._gaps.append(_Gap(gap_cells, end))
        return end

    def pack(self, objects: list[Object], program: Program) -> int:
        """Lay the objects out anew with no cell between them, and give the first cell above them."""
        arrays = [home for home in objects if home.layout.cells > 1]
        if _extent(_packed_offsets(arrays, program.calls)) > LAST_CELL:
            raise DoesNotFit
        offsets = _packed_offsets(objects, program.calls)
        cells = _extent(offsets)
        gap = _ROOM if program.paired_cells else min(thresholds.FIRST_GAP.value, max(LAST_CELL + 1 - cells, 1))
        self.lanes = {}
        self._spare_cells = 0
        self.bases = {home: gap + offsets[home] for home in objects}
        self._gaps = [_Gap(0, 0), _Gap(gap, gap + cells)]
        return gap + cells

    def loose_cell(self, index: int) -> int:
        """The address of a loose cell. Those from `loose_count` on are free once instructions are selected."""
        if index < self._spare_cells:
            return steps.apply(self._spare_lane, index)
        index -= self._spare_cells
        gap = self._gaps[bisect_right(self._gaps, index, key=lambda gap: gap.cells_before) - 1]
        address = gap.address + index - gap.cells_before
        if address > LAST_CELL:
            raise DoesNotFit
        return address

    def named_cell(self, key: Hashable) -> int:
        """The address of the loose cell for `key`, which gets the next one if it has none."""
        if key not in self._named:
            self._named[key] = self.loose_cell(self.loose_count)
            self.loose_count += 1
        return self._named[key]

    def address(self, home: Object, offset: int) -> int:
        if home in self.lanes:
            return steps.apply(self.lanes[home], offset)
        return self.named_cell((home, offset)) if home in self.scattered else self.bases[home] + offset


def _round_up(address: int, multiple: int) -> int:
    return address + -address % multiple


def _cells(home: Object) -> int:
    """Even an empty object takes a cell, to have an identity."""
    return max(home.layout.cells, 1)


def _extent(offsets: dict[Object, int]) -> int:
    return max((offset + _cells(home) for home, offset in offsets.items()), default=0)


def _packed_offsets(objects: list[Object], calls: CallGraph) -> dict[Object, int]:
    """The globals come first, and each routine's slots lie above those of every routine that may lead to it."""
    offsets: dict[Object, int] = {}

    def stack_up(homes: list[Object], end: int) -> int:
        for home in sorted(homes, key=_cells):
            offsets[home] = end
            end += _cells(home)
        return end

    wanted = set(objects)
    globals_end = stack_up([home for home in objects if isinstance(home, Global)], 0)
    indirect_floor = globals_end  # above the slots of every routine that makes an indirect call
    floors = dict.fromkeys(calls.callees, globals_end)
    for group in reversed(calls.bottom_up):
        floor = max(floors[function] for function in group)
        if any(function in calls.address_taken for function in group):
            floor = max(floor, indirect_floor)
        end = stack_up([slot for function in group for slot in function.slots if slot in wanted], floor)
        for function in group:
            for callee in calls.callees[function]:
                floors[callee] = max(floors[callee], end)
            if function in calls.calls_indirectly:
                indirect_floor = max(indirect_floor, end)
    return offsets


def _huffman_code(weights: dict[Object | None, float]) -> dict[Object | None, str]:
    """The steps to each lane. The lighter half of each merge takes the odd addresses, which cost one step more."""
    code = dict.fromkeys(weights, "")
    heap = [(weight, i, [key]) for i, (key, weight) in enumerate(weights.items())]
    heapify(heap)
    while len(heap) > 1:
        light, _, odd = heappop(heap)
        heavy, i, even = heappop(heap)
        for key in odd:
            code[key] += "<+"
        for key in even:
            code[key] += "<"
        heappush(heap, (light + heavy, i, odd + even))
    return code
