"""Live-variable analysis of selected code: its definitions and uses, handed to ir.analysis.liveness."""

from backends.vm.selection.selected import SelectedRoutine
from ir.analysis.liveness import Liveness, explore_paths
from ir.program import Block
from ir.values import Value, Var


def find_live_variables(routine: SelectedRoutine) -> Liveness:
    defined, exposed = _definitions_and_exposed_uses(routine)
    phi_uses: list[tuple[Value, Block]] = []
    for code in routine.blocks.values():
        for phi in code.phis:
            phi_uses += zip(phi.args, phi.sources, strict=True)
    return explore_paths(routine.function, defined, exposed, phi_uses)


def _definitions_and_exposed_uses(routine: SelectedRoutine) -> tuple[dict[Block, set[Var]], list[tuple[Var, Block]]]:
    """What each block defines, and the uses that come before any definition in their block."""
    defined: dict[Block, set[Var]] = {}
    exposed = []
    for block, code in routine.blocks.items():
        so_far = {phi.result for phi in code.phis}
        for instruction in code.instructions():
            for arg in instruction.args:
                if isinstance(arg, Var) and arg not in so_far:
                    exposed.append((arg, block))
            if instruction.result is not None:
                so_far.add(instruction.result)
        defined[block] = so_far
    return defined, exposed
