"""Def-use chains of selected code in SSA form, for the transformations that relieve register pressure."""

from backends.vm.selection.selected import Instruction, SelectedRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.values import Value


class Use(NamedTuple):
    """`operands[position]`, which is read by the instruction `before`, or for a phi on the edge that it takes."""

    block: Block
    before: Instruction
    operands: list[Value]
    position: int

    def replace(self, value: Value) -> None:
        self.operands[self.position] = value

    def insert(self, routine: SelectedRoutine, instruction: Instruction) -> None:
        """Put an instruction just before the use."""
        code = routine.blocks[self.block]
        code.body.insert(code.instructions().index(self.before), instruction)


def find_uses(routine: SelectedRoutine, order: list[Block]) -> dict[Value, list[Use]]:
    """The uses of each value, by the `order` of their blocks and then from first to last."""
    uses: dict[Value, list[Use]] = {}
    for block in order:
        code = routine.blocks[block]
        for instruction in code.instructions():
            for position, arg in enumerate(instruction.args):
                uses.setdefault(arg, []).append(Use(block, instruction, instruction.args, position))
        for target in code.terminator.targets:
            for phi in routine.blocks[target].phis:
                position = phi.sources.index(block)
                uses.setdefault(phi.args[position], []).append(Use(block, code.terminator, phi.args, position))
    return uses
