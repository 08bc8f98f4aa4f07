"""Two finishing touches to a routine's selected code, while it is still in SSA form."""

from backends.vm.selection import selected
from backends.vm.selection.selected import Instruction, Phi, SelectedRoutine
from ir.values import Value


def sweep(routine: SelectedRoutine) -> None:
    """Dead-code elimination, by mark and sweep: keep what has an effect, and the definitions of what that needs."""
    needs: dict[Value, list[Value]] = {}  # for each variable, those that its definition depends on
    work: list[Value] = []
    for block in routine.blocks.values():
        for phi in block.phis:
            needs[phi.result] = phi.args
        for position, instruction in enumerate(block.body):
            if instruction.has_effect:
                work += instruction.args
            elif instruction.result is not None:
                needs[instruction.result] = _dependencies(block.body, position)
        work += block.terminator.args

    needed: set[Value] = set()
    while work:
        value = work.pop()
        if value not in needed:
            needed.add(value)
            work += needs.get(value, [])

    def is_needed(definition: Instruction | Phi) -> bool:
        return definition.result in needed

    for block in routine.blocks.values():
        block.phis = [phi for phi in block.phis if is_needed(phi)]
        block.body = [instruction for instruction in block.body if instruction.has_effect or is_needed(instruction)]


def _dependencies(body: list[Instruction], position: int) -> list[Value]:
    if isinstance(body[position], selected.SecondResult):
        first_result = body[position - 1].result
        assert first_result is not None
        return [first_result]
    return body[position].args


def match_subtractions(routine: SelectedRoutine) -> None:
    """Where a comparison guards the subtraction of its operands, have it subtract the same way round.

    The peephole pass then finds the difference still in the accumulator.
    """
    for block in routine.blocks.values():
        test = block.terminator
        if isinstance(test, selected.IfGreater):
            x, y = test.args
            greater, not_greater = test.targets
            if _starts_by_subtracting(routine.blocks[greater].body, x, y):
                test.minuend = 0
            elif _starts_by_subtracting(routine.blocks[not_greater].body, y, x):
                test.minuend = 1


def _starts_by_subtracting(body: list[Instruction], x: Value, y: Value) -> bool:
    return bool(body) and isinstance(body[0], selected.Subtract) and body[0].args == [x, y]
