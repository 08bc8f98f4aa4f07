"""Two rewrites that spare a swap machine from having one value in two registers.

An index is stepped where it is, and stepped back. That is exact, since INC and SHL lose nothing:

    GET b; SHL a; LOAD a            becomes     SHL b; LOAD b; SHR b

Code sinking delays a PUT until the accumulator is about to change, when a SWP will do. It passes only instructions that
neither write the accumulator nor touch its register. Past a branch it goes to each edge on which that register is live:

    PUT b; WRITE; JZERO out         becomes     WRITE; JZERO zero; PUT b        with      zero: RST b; JUMP out
"""

from backends.vm import steps
from backends.vm.code import (
    ONLY_A,
    A,
    DirectAccess,
    MachineBlock,
    MachineInstruction,
    Primitive,
    operand_of,
    spell_steps,
)
from backends.vm.flow import find_predecessors, live_registers, reverse_postorder
from backends.vm.target import Target

_EXACT_STEPS = {"INC": "+", "SHL": "<"}


def step_indices_in_place(block: MachineBlock, target: Target) -> None:
    code: list[MachineInstruction] = []
    for instruction in block.instructions:
        if operand_of(instruction, "LOAD") == A and not isinstance(instruction, DirectAccess):
            _load(code, instruction, target)
        else:
            code.append(instruction)
    block.instructions = code


def _load(code: list[MachineInstruction], load: MachineInstruction, target: Target) -> None:
    """Append `load`, whose address `code` has left in the accumulator."""
    start = len(code)
    sequence = ""
    while start and (step := _exact_step(code[start - 1])):
        sequence = step + sequence
        start -= 1
    index = start and operand_of(code[start - 1], "GET", "PUT")
    way_back = steps.undoing(sequence)
    if not index or sum(target.costs[steps.MNEMONICS[step]] for step in way_back) >= target.costs["GET"]:
        code.append(load)
        return
    line = load.source_line  # a GET is left for the peephole pass to drop
    code[start:] = [*spell_steps(sequence, index, line), Primitive("LOAD", index, line)]
    code += spell_steps(way_back, index, line)


def _exact_step(instruction: MachineInstruction) -> str | None:
    if isinstance(instruction, Primitive) and instruction.register == A:
        return _EXACT_STEPS.get(instruction.mnemonic)
    return None


def sink_puts(placed: list[MachineBlock], always_live: int) -> list[MachineBlock]:
    """Gives the blocks, with those that it has put on edges."""
    predecessors = find_predecessors(placed)
    live_in = live_registers(placed, always_live)
    on_edges: dict[MachineBlock, list[MachineBlock]] = {}
    for block in reverse_postorder(placed[0]):
        _sink_within(block.instructions)
        if block.branches and block.instructions and operand_of(block.instructions[-1], "PUT"):
            on_edges[block] = _sink_past_branch(block, predecessors, live_in)
    result = []
    for block, following in zip(placed, [*placed[1:], None], strict=True):
        edges = sorted(on_edges.get(block, []), key=lambda edge: edge.targets[0] is following)
        result += [block, *edges]
    return result


def _sink_within(code: list[MachineInstruction]) -> None:
    for position in range(len(code) - 1):
        register = operand_of(code[position], "PUT")
        following = code[position + 1]
        if register and isinstance(following, Primitive) and following.mnemonic != "PUT":
            reads, writes = following.effects()
            if not writes & ONLY_A and not (reads | writes) >> register & 1:
                code[position : position + 2] = [following, code[position]]


def _sink_past_branch(
    block: MachineBlock, predecessors: dict[MachineBlock, list[MachineBlock]], live_in: dict[MachineBlock, int]
) -> list[MachineBlock]:
    """Gives the new blocks: an edge into a join needs one."""
    put = block.instructions[-1]
    assert isinstance(put, Primitive)
    positive = block.targets[0]
    both = ONLY_A | 1 << put.register
    if len(predecessors[positive]) > 1 and live_in[positive] & both == both:  # the copy would stay as dear
        return []
    block.instructions.pop()
    edges = []
    for side, copy in enumerate((put, Primitive("RST", put.register, put.source_line))):
        successor = block.targets[side]
        if not live_in[successor] >> put.register & 1:
            continue
        if len(predecessors[successor]) > 1:
            edge = MachineBlock(min(block.frequency, successor.frequency))
            edge.targets = [successor]
            edge.source_line = block.source_line
            block.targets[side] = edge
            edges.append(edge)
        block.targets[side].instructions.insert(0, copy)
    return edges
