"""Block placement: the order of a routine's machine blocks, and the jumps that the order leaves necessary.

At first each block is a chain of its own. Taking the edges from the most frequent down, each joins two chains if it
leads from the end of one to the start of the other (Pettis and Hansen). The common paths then fall through, and a loop
closes with its own test. Invariant: the entry block stays first.
"""

from __future__ import annotations

from itertools import groupby

from backends.x86_64 import thresholds
from backends.x86_64.code import LABEL, OPPOSITE, Alignment, Condition, MachineBlock, jump
from backends.x86_64.operands import Label
from backends.x86_64.symbols import Symbols
from ir.named_tuple import NamedTuple

CACHE_LINE_BYTES = 64
_FETCH_BYTES = 32  # what the processor fetches at once
_INSTRUCTION_BYTES = 4  # on average


class _Edge(NamedTuple):
    weight: float
    source: MachineBlock
    target: MachineBlock


def skip_empty(blocks: list[MachineBlock]) -> list[MachineBlock]:
    """Remove the blocks that only jump, and send their predecessors straight on. An empty endless loop stays."""
    onward: dict[MachineBlock, MachineBlock] = {}
    for block in reversed(blocks[1:]):
        if not block.instructions and len(block.targets) == 1:
            destination = _destination(onward, block.targets[0])
            if destination is not block:
                onward[block] = destination
    kept = [block for block in blocks if block not in onward]
    for block in kept:
        block.targets = [_destination(onward, target) for target in block.targets]
    return kept


def _destination(onward: dict[MachineBlock, MachineBlock], block: MachineBlock) -> MachineBlock:
    while block in onward:
        block = onward[block]
    return block


def duplicate_table_jumps(blocks: list[MachineBlock]) -> list[MachineBlock]:
    """Tail duplication: a block that would jump to a short one with a jump table gets a copy of it instead.

    Each arm of an interpreter's loop then goes straight to the next, by a jump that is predicted on its own.
    """
    for block in reversed(blocks):  # a latch first, since it may then be copied in turn
        if len(block.targets) == 1 and block.table is None and block.loop is not None and not block.cold:
            target = block.targets[0]
            if target.loop is block.loop and _is_short_dispatch(target):
                block.instructions += target.instructions
                block.table = target.table
                block.targets = target.targets
                block.probabilities = target.probabilities
    reached = {blocks[0], *(target for block in blocks for target in block.targets)}
    return [block for block in blocks if block in reached or block.stubs]  # the copies share the stubs


def _is_short_dispatch(block: MachineBlock) -> bool:
    """A label could not be copied."""
    if block.table is None or len(block.instructions) > thresholds.DUPLICATED_DISPATCH.value:
        return False
    return all(instruction.mnemonic != LABEL for instruction in block.instructions)


def in_source_order(blocks: list[MachineBlock]) -> list[MachineBlock]:
    """The blocks as they are, but the cold ones last."""
    return blocks[:1] + sorted(blocks[1:], key=lambda block: block.cold)


def for_speed(blocks: list[MachineBlock]) -> list[MachineBlock]:
    following: dict[MachineBlock, MachineBlock] = {}
    last_of = {block: block for block in blocks}  # by the first block of each chain
    first_of = dict(last_of)  # by the last
    for _, source, target in sorted(_edges(blocks), key=lambda edge: -edge.weight):
        if source in first_of and target in last_of and first_of[source] is not target:
            following[source] = target
            first = first_of.pop(source)
            last = last_of.pop(target)
            last_of[first] = last
            first_of[last] = first
    order = []
    for start in in_source_order(blocks):
        if start in last_of:
            order.append(start)
            while order[-1] in following:
                order.append(following[order[-1]])
    _align_loops(order)
    return order


def _edges(blocks: list[MachineBlock]) -> list[_Edge]:
    """The edges that may fall through, weighted by what that would save."""
    edges = []
    for block in blocks:
        if block.table is not None:
            continue
        for target, probability in zip(block.targets, block.probabilities, strict=False):
            if block.cold == target.cold and target is not blocks[0]:
                saving = probability if len(block.targets) > 1 else thresholds.JUMP_BONUS.value
                edges.append(_Edge(block.frequency * saving, block, target))
    return edges


def _align_loops(order: list[MachineBlock]) -> None:
    """A small inner loop can take half as long again if it straddles two cache lines, so pad it where it would."""
    for loop, run in groupby(order, lambda block: block.loop):
        blocks = list(run)
        top = blocks[0]
        if loop is None or loop.children or top.cold:
            continue
        size = 0
        for block in blocks:
            size += _INSTRUCTION_BYTES * (len(block.instructions) + 1)  # and a jump
            if top not in block.targets:
                continue
            if size < thresholds.ALIGNED_LOOP_BYTES.value:
                top.alignment = Alignment(CACHE_LINE_BYTES, most_padding=size)
            else:
                top.alignment = Alignment(_FETCH_BYTES)


def add_jumps(order: list[MachineBlock], symbols: Symbols) -> None:
    """End each block with its jumps, and label their targets."""
    for block, following in zip(order, [*order[1:], None], strict=True):
        if block.table is not None:
            labels = [_label(target, symbols) for target in block.targets]
            block.table.to_default.operands = (labels[0],)
            symbols.tables[block.table.label] = [labels[position] for position in block.table.positions]
            continue
        for condition, target in _exits(block, following):
            if condition is None and target is following:
                continue  # it falls through
            instruction = jump(_label(target, symbols), condition)
            instruction.quad = block.quad
            block.instructions.append(instruction)


def _label(block: MachineBlock, symbols: Symbols) -> Label:
    if block.label is None:
        block.label = symbols.label(block.name)
    return block.label


def _exits(block: MachineBlock, following: MachineBlock | None) -> list[tuple[Condition | None, MachineBlock]]:
    """The targets in the order in which they are tried: last the one that follows, or else the less likely one."""
    if block.condition is None:
        return [(None, target) for target in block.targets]
    first, second = block.targets
    first_is_rarer = block.probabilities[0] < block.probabilities[1]
    if first is following or (second is not following and first_is_rarer):
        return [(OPPOSITE[block.condition], second), (None, first)]
    return [(block.condition, first), (None, second)]
