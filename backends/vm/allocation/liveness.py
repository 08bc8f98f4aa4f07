"""Live-variable analysis of selected code, by path exploration, as ir.analysis.liveness does for quads.

Each use is followed backwards until a definition. The argument of a phi is live out of its predecessor only, and the
result of a phi is not live into its block.
"""

from backends.vm.selection.selected import SelectedRoutine
from ir.analysis.cfg import predecessors
from ir.analysis.liveness import Liveness, LiveSet
from ir.program import Block
from ir.values import Var


def find_live_variables(routine: SelectedRoutine) -> Liveness:
    live_in: dict[Block, LiveSet] = {block: {} for block in routine.blocks}
    live_out: dict[Block, LiveSet] = {block: {} for block in routine.blocks}
    defined, exposed = _definitions_and_exposed_uses(routine)
    for code in routine.blocks.values():
        for phi in code.phis:
            for arg, source in zip(phi.args, phi.sources, strict=True):
                if isinstance(arg, Var):
                    live_out[source][arg] = None
                    if arg not in defined[source]:
                        exposed.append((arg, source))

    sources = predecessors(routine.function)
    for variable, start in exposed:
        work = [start]
        while work:
            block = work.pop()
            if variable in live_in[block]:
                continue
            live_in[block][variable] = None
            for source in sources[block]:
                live_out[source][variable] = None
                if variable not in defined[source]:
                    work.append(source)
    return Liveness(live_in, live_out)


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
