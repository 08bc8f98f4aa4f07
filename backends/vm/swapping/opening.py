"""Opens the macros of templates into basic blocks, so that liveness is exact inside them and around them.

The blocks keep the order in which the template was written. Calls and returns stay closed.
"""

from backends.vm.code import Jump, MachineBlock, Macro, TemplateMacro


def open_templates(placed: list[MachineBlock]) -> list[MachineBlock]:
    return [part for block in placed for part in _split(block)]


def _split(block: MachineBlock) -> list[MachineBlock]:
    """The first part is `block` itself, and the last one gets its jumps."""
    code = block.instructions
    targets = block.targets
    source_line = block.source_line
    block.instructions = []
    parts = [block]
    for instruction in code:
        if not isinstance(instruction, TemplateMacro):
            parts[-1].instructions.append(instruction)
        elif instruction.body:
            opened = _open(instruction, block.frequency)
            parts[-1].targets = [opened[0]]
            parts[-1].source_line = instruction.source_line
            parts += opened
    parts[-1].targets = targets
    parts[-1].source_line = source_line
    return parts


def _open(macro: Macro, frequency: float) -> list[MachineBlock]:
    """The last block is empty: it is where the macro ends."""
    starts = sorted(_leaders(macro))
    block_at = {start: MachineBlock(frequency) for start in starts}
    for start, end in zip(starts, starts[1:], strict=False):
        block = block_at[start]
        block.source_line = macro.source_line
        block.targets = [block_at[end]]
        for instruction in macro.body[start:end]:
            if isinstance(instruction, Jump):
                assert isinstance(instruction.target, int)
                block.targets = _targets(instruction.mnemonic, block_at[instruction.target], block_at[end])
            elif instruction.mnemonic == "JUMPR":
                block.table = list(macro.table)
                block.targets = [block_at[index] for index in macro.table.values()]
            else:
                block.instructions.append(instruction)
    return list(block_at.values())


def _leaders(macro: Macro) -> set[int]:
    """The indices at which a basic block starts."""
    leaders = {0, len(macro.body), *macro.table.values()}
    for index, instruction in enumerate(macro.body):
        if isinstance(instruction, Jump):
            assert isinstance(instruction.target, int)
            leaders.update((instruction.target, index + 1))
        elif instruction.mnemonic == "JUMPR":
            leaders.add(index + 1)
    return leaders


def _targets(mnemonic: str, taken: MachineBlock, following: MachineBlock) -> list[MachineBlock]:
    return {"JUMP": [taken], "JPOS": [taken, following], "JZERO": [following, taken]}[mnemonic]
