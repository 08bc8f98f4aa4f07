"""Global next-use distances (Braun and Hack): how far off each variable's next use is, which decides what to spill.

A distance counts instructions along the shortest path, from the start of the block. Long operations count for more,
since they need registers of their own. Leaving a loop or entering a cold block counts for so much that every nearer use
comes first.

    0   t = Add a, b          a is dead, b is next used at 2, and t at 1
    1   Write t
    2   Write b

Which variables are live is exact. The distances are estimates, and decide only what the code costs.
"""

from backends.vm import thresholds
from backends.vm.allocation.liveness import find_live_variables
from backends.vm.selection import selected
from backends.vm.selection.selected import Instruction, SelectedBlock, SelectedRoutine
from ir.analysis.loops import Loops
from ir.program import Block
from ir.threshold import Threshold
from ir.values import Value, Var

_LENGTHS: dict[type[Instruction], Threshold[int]] = {
    selected.ExpandTemplate: thresholds.TEMPLATE_DISTANCE,
    selected.CallTemplate: thresholds.SHARED_DISTANCE,
    selected.Call: thresholds.CALL_DISTANCE,
}
_LOOP_EXITS_TO_UNKNOWN_USE = 100  # a use that no sweep has reached yet is as far off as this many exits from loops

Distances = dict[Var, int]


def length(instruction: Instruction) -> int:
    threshold = _LENGTHS.get(type(instruction))
    return 1 if threshold is None else threshold.value


def measure(routine: SelectedRoutine, loops: Loops, frequency: dict[Block, float]) -> dict[Block, Distances]:
    """Gives the live variables at the start of each block, and fills in the next uses of each instruction."""
    live_in = find_live_variables(routine).live_in
    unknown = _LOOP_EXITS_TO_UNKNOWN_USE * thresholds.OUTSIDE_LOOP.value
    at_start = {block: dict.fromkeys(live_in[block], unknown) for block in routine.blocks}
    sweeps = 2 if loops.all else 1  # the second carries the distances along the back edges
    for _ in range(sweeps):
        for block in reversed(loops.dominators.order):
            code = routine.blocks[block]
            end = sum(map(length, code.instructions()))
            upcoming: dict[Value, int] = {}
            for target in code.terminator.targets:
                _keep_nearest(upcoming, at_start[target], end + _edge_length(block, target, loops, frequency))
            _walk_backwards(code, end, upcoming)
            at_start[block] = {variable: upcoming[variable] for variable in live_in[block]}
    return at_start


def _edge_length(block: Block, target: Block, loops: Loops, frequency: dict[Block, float]) -> int:
    loop = loops.innermost.get(block)
    leaves_loop = loop is not None and target not in loop.members
    is_rare = frequency[target] < thresholds.RARE_EDGE.value * frequency[block]
    return thresholds.OUTSIDE_LOOP.value if leaves_loop or is_rare else 0


def _keep_nearest(upcoming: dict[Value, int], distances: Distances, start: int) -> None:
    for variable, distance in distances.items():
        if variable not in upcoming or start + distance < upcoming[variable]:
            upcoming[variable] = start + distance


def _walk_backwards(code: SelectedBlock, position: int, upcoming: dict[Value, int]) -> None:
    """Turn `upcoming` from the next uses at the block's end, which is at `position`, into those at its start."""
    for instruction in reversed(code.instructions()):
        position -= length(instruction)
        if instruction.result is not None:
            instruction.result_use = upcoming.pop(instruction.result, None)
        instruction.next_uses = [upcoming.get(arg) for arg in instruction.args]
        for arg in instruction.args:
            if isinstance(arg, Var):
                upcoming[arg] = position
