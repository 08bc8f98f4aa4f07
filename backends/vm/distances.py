"""How far off the next use of each variable is, which decides what to spill.

A distance counts instructions along the shortest path. Long operations count for more, since they need registers of
their own, and leaving a loop or entering a cold block counts for so much that every nearer use comes first.
"""

from backends.vm import instructions as mi
from backends.vm.instructions import Instruction, instructions
from ir.analysis.liveness import Liveness
from ir.analysis.loops import Loops
from ir.operations import Op
from ir.program import Block, Function
from ir.values import Value, Var

OUTSIDE_LOOP = 100_000
_RARE_EDGE = 0.01
_LENGTHS: dict[Op, int] = {mi.TEMPLATE: 3, mi.SHARED: 6, mi.CALL: 10}

Distances = dict[Var, int]


def length(instruction: Instruction) -> int:
    return _LENGTHS.get(instruction.op, 1)


def measure(function: Function, loops: Loops, frequency: dict[Block, float]) -> dict[Block, Distances]:
    """Gives the live variables at the start of each block, and fills in the `next_uses` of each instruction."""
    live_in = Liveness(function).live_in
    at_start = {block: dict.fromkeys(live_in[block], 100 * OUTSIDE_LOOP) for block in function.blocks}
    # A second sweep carries the distances round the back edges.
    for _ in range(2 if loops.all else 1):
        for block in reversed(loops.dominators.order):
            position = sum(map(length, instructions(block)))
            upcoming: dict[Value | None, int] = {}
            loop = loops.innermost.get(block)
            for target in block.successors:
                leaves = loop is not None and target not in loop.members
                start = position + (OUTSIDE_LOOP if leaves or frequency[target] < _RARE_EDGE * frequency[block] else 0)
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
