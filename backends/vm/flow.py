"""Control flow and liveness of machine code."""

from backends.vm.code import ONLY_A, Effects, MachineBlock


def find_predecessors(blocks: list[MachineBlock]) -> dict[MachineBlock, list[MachineBlock]]:
    predecessors: dict[MachineBlock, list[MachineBlock]] = {block: [] for block in blocks}
    for block in blocks:
        for target in block.targets:
            predecessors[target].append(block)
    return predecessors


def reverse_postorder(entry: MachineBlock) -> list[MachineBlock]:
    postorder = []
    seen = {entry}
    stack = [(entry, iter(entry.targets))]
    while stack:
        block, targets = stack[-1]
        target = next((target for target in targets if target not in seen), None)
        if target is None:
            postorder.append(block)
            stack.pop()
        else:
            seen.add(target)
            stack.append((target, iter(target.targets)))
    return postorder[::-1]


def innermost_loops(blocks: list[MachineBlock]) -> list[list[MachineBlock]]:
    """The natural loops with no cycle inside, each with its header first. `blocks` are in reverse postorder."""
    number = {block: position for position, block in enumerate(blocks)}
    predecessors = find_predecessors(blocks)
    latches = {block: [each for each in predecessors[block] if number[each] >= number[block]] for block in blocks}
    loops = []
    for header in blocks:
        members = {header}
        work = list(latches[header])
        # Walk backwards from the latches. Another header, or a block before this one, ends the search.
        while work and (work[-1] is header or (number[work[-1]] > number[header] and not latches[work[-1]])):
            block = work.pop()
            if block not in members:
                members.add(block)
                work += predecessors[block]
        if latches[header] and not work:
            loops.append(sorted(members, key=number.__getitem__))
    return loops


def live_registers(blocks: list[MachineBlock], always_live: int) -> dict[MachineBlock, int]:
    """The registers that are live at the start of each block, by the usual backward data-flow iteration."""
    summaries = {block: _block_effects(block) for block in blocks}
    predecessors = find_predecessors(blocks)
    live_in = dict.fromkeys(blocks, always_live)
    work = list(blocks)
    while work:
        block = work.pop()
        reads, writes = summaries[block]
        live = live_in[block] | reads | (live_out(block, live_in, always_live) & ~writes)
        if live != live_in[block]:
            live_in[block] = live
            work += predecessors[block]
    return live_in


def live_out(block: MachineBlock, live_in: dict[MachineBlock, int], always_live: int) -> int:
    live = always_live
    if len(block.targets) > 1:
        live |= ONLY_A
    for target in block.targets:
        live |= live_in[target]
    return live


def live_at_points(block: MachineBlock, live_in: dict[MachineBlock, int], always_live: int) -> list[int]:
    """What is live before each instruction of `block`, and then at its end."""
    live = [live_out(block, live_in, always_live)]
    for instruction in reversed(block.instructions):
        reads, writes = instruction.effects()
        live.append((live[-1] & ~writes) | reads | always_live)
    return live[::-1]


def _block_effects(block: MachineBlock) -> Effects:
    """The registers that it reads before writing them, and all that it writes."""
    all_reads = 0
    all_writes = 0
    for instruction in block.instructions:
        reads, writes = instruction.effects()
        all_reads |= reads & ~all_writes
        all_writes |= writes
    return Effects(all_reads, all_writes)
