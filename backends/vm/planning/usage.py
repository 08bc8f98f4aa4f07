"""Escape analysis and access counts for the static objects, from which memory.py lays them out.

An object *escapes* if its address is used other than to load from it or store to it. It must then be contiguous.
"""

from backends.vm import thresholds
from backends.vm.planning.program import Program
from backends.vm.preparation import starts_unspecified
from ir import operations as ops
from ir.named_tuple import NamedTuple
from ir.program import Block, Quad
from ir.types import Record
from ir.values import Const, Global, Slot, Value

Object = Global | Slot


class _Place(NamedTuple):
    home: Object
    offset: int | None  # None after a variable index


class Usage:
    def __init__(self, objects: list[Object]) -> None:
        self.weight = dict.fromkeys(objects, 0.0)  # how often each is accessed
        self.cell_weight: dict[tuple[Object, int], float] = {}  # the same for each cell with a constant offset
        self.escaping: set[Value] = set()
        self.indexed: set[Value] = set()  # by a variable


def find_usage(program: Program) -> Usage:
    module = program.module
    slots = [slot for function in module.functions if function not in program.framed for slot in function.slots]
    usage = Usage([*module.globals, *slots])
    for data in module.globals:
        usage.escaping.update(data.initial)
        if _is_cleared_by_loop(data):
            usage.escaping.add(data)
    places: dict[Value, _Place] = {home: _Place(home, 0) for home in usage.weight}
    for function in module.functions:
        _scan(usage, places, program.order(function), program.weight)
    return usage


def _is_cleared_by_loop(data: Global) -> bool:
    zeros = data.layout.cells - len(data.initial)
    return not starts_unspecified(data.layout) and zeros > thresholds.MOST_UNROLLED_CELLS.value


def _scan(usage: Usage, places: dict[Value, _Place], blocks: list[Block], weights: dict[Block, float]) -> None:
    """`places` says where each address points. In `blocks`, definitions come before uses, except by phis."""

    def escape(values: list[Value]) -> None:
        for value in values:
            if value in places:
                usage.escaping.add(places[value].home)

    for block in blocks:
        for quad in block.quads:
            if quad.op not in (ops.ELEMENT, ops.FIELD, ops.LOAD, ops.STORE) or quad.args[0] not in places:
                escape(quad.args)
                continue
            place = places[quad.args[0]]
            if quad.op in (ops.LOAD, ops.STORE):
                _count_access(usage, place, weights[block])
            elif quad.result is not None:
                places[quad.result] = _moved(place, constant_offset(quad))
            escape(quad.args[1:])
    for block in blocks:
        for phi in block.phis:
            escape(phi.args)


def _moved(place: _Place, cells: int | None) -> _Place:
    if place.offset is None or cells is None:
        return _Place(place.home, None)
    return _Place(place.home, place.offset + cells)


def _count_access(usage: Usage, place: _Place, weight: float) -> None:
    home, offset = place
    usage.weight[home] += weight
    if offset is None:
        usage.indexed.add(home)
    else:
        usage.cell_weight[home, offset] = usage.cell_weight.get((home, offset), 0.0) + weight


def constant_offset(quad: Quad) -> int | None:
    """How many cells an `element` or `field` quad adds, unless that varies."""
    if isinstance(quad.layout, Record) and quad.op is ops.FIELD:
        return quad.layout.cell_offsets[quad.index]
    index = quad.args[1]
    return index.value * quad.layout.cells if isinstance(index, Const) and quad.layout else None
