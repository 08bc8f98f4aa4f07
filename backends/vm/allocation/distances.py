"""How far off the next use of each variable is, which decides what to spill.

A distance counts instructions along the shortest path. Long operations count for more, since they need registers of
their own, and leaving a loop or entering a cold block counts for so much that every nearer use comes first.
"""

from backends.vm import instructions as mi
from backends.vm import thresholds
from backends.vm.instructions import Instruction, instructions
from ir.analysis.liveness import find_liveness
from ir.analysis.loops import Loops
from ir.operations import Op
from ir.program import Block, Function
from ir.threshold import Threshold
from ir.values import Value, Var

_LENGTHS: dict[Op, Threshold[int]] = {
    mi.TEMPLATE: thresholds.TEMPLATE_DISTANCE,
    mi.SHARED: thresholds.SHARED_DISTANCE,
    mi.CALL: thresholds.CALL_DISTANCE,
}

Distances = dict[Var, int]


def length(instruction: Instruction) -> int:
    return _LENGTHS[instruction.op].value if instruction.op in _LENGTHS else 1


def measure(function: Function, loops: Loops, frequency: dict[Block, float]) -> dict[Block, Distances]:
    """Gives the live variables at the start of each block, and fills in the `next_uses` of each instruction."""
    live_in = find_liveness(function).live_in
    far = thresholds.OUTSIDE_LOOP.value
    at_start = {block: dict.fromkeys(live_in[block], 100 * far) for block in function.blocks}
    # A second sweep carries the distances round the back edges.
    for _ in range(2 if loops.all else 1):
        for block in reversed(loops.dominators.order):
            position = sum(map(length, instructions(block)))
            upcoming: dict[Value | None, int] = {}
            loop = loops.innermost.get(block)
            for target in block.successors:
                leaves = loop is not None and target not in loop.members
                rare = frequency[target] < thresholds.RARE_EDGE.value * frequency[block]
                start = position + (far if leaves or rare else 0)
                for variable, distance in at_start[target].items():
                    if variable not in upcoming or start + distance < upcoming[variable]:
                        upcoming[variable] = start + distance
            for instruction in reversed(instructions(block)):
                position -= length(instruction)
                result_use = upcoming.pop(instruction.result, None)
                instruction.next_uses = [*map(upcoming.get, instruction.args), result_use]
                for arg in instruction.args:
                    if type(arg) is Var:
                        upcoming[arg] = position
            at_start[block] = {variable: upcoming[variable] for variable in live_in[block]}
    return at_start
