"""Which variables are live at the edges of each block, in flat or SSA form.

Each use is followed backwards until a definition, so the time is in step with the size of the answer. The argument of a
phi is live out of its predecessor only; the result of a phi is not live into its block.
"""

from ir.analysis.cfg import predecessors
from ir.program import Block, Function
from ir.values import Var

LiveSet = dict[Var, None]  # a set that keeps its order, so that the output never depends on addresses


class Liveness:
    def __init__(self, function: Function) -> None:
        self.live_in: dict[Block, LiveSet] = {block: {} for block in function.blocks}
        self.live_out: dict[Block, LiveSet] = {block: {} for block in function.blocks}
        self._predecessors = predecessors(function)
        self._defined: dict[Block, set[Var | None]] = {}
        exposed: list[tuple[Var, Block]] = []
        for block in function.blocks:
            defined = self._defined[block] = {phi.result for phi in block.phis}
            for quad in block.quads:
                for arg in quad.args:
                    if type(arg) is Var and arg not in defined:
                        exposed.append((arg, block))
                defined.add(quad.result)
        for block in function.blocks:
            for phi in block.phis:
                for arg, source in zip(phi.args, phi.targets, strict=True):
                    if type(arg) is Var:
                        self.live_out[source][arg] = None
                        if arg not in self._defined[source]:
                            exposed.append((arg, source))
        for variable, block in exposed:
            if variable not in self.live_in[block]:
                self._spread(variable, block)

    def _spread(self, variable: Var, start: Block) -> None:
        live_in, live_out, defined = self.live_in, self.live_out, self._defined
        live_in[start][variable] = None
        work = [start]
        while work:
            for source in self._predecessors[work.pop()]:
                live_out[source][variable] = None
                if variable not in defined[source] and variable not in live_in[source]:
                    live_in[source][variable] = None
                    work.append(source)


def find_liveness(function: Function) -> Liveness:
    return Liveness(function)
