"""Live-variable analysis, by path exploration, in flat or SSA form.

A variable is *live* at a place if some path from there uses it before assigning it.

    start: %a = call read_i64           live in: nothing    live out: %a
           jump next
    next:  %b = add %a, 1               live in: %a         live out: nothing
           return %b

Each use is followed backwards until a definition, so the time is in step with the size of the answer. Invariant: what
is live into a block is live out of all its predecessors. The argument of a phi is live out of its own predecessor only,
and the result of a phi is not live into its block.
"""

from collections.abc import Container, Mapping

from ir.analysis.cfg import predecessors
from ir.named_tuple import NamedTuple
from ir.program import Block, Function
from ir.values import Value, Var

LiveSet = dict[Var, None]  # a set that keeps its order, so that the output never depends on addresses


class Liveness(NamedTuple):
    live_in: dict[Block, LiveSet]
    live_out: dict[Block, LiveSet]


def find_liveness(function: Function) -> Liveness:
    defined, exposed = _scan_blocks(function)
    phi_uses: list[tuple[Value, Block]] = []
    for block in function.blocks:
        for phi in block.phis:
            phi_uses += zip(phi.args, phi.targets, strict=True)
    return explore_paths(function, defined, exposed, phi_uses)


def explore_paths(
    function: Function,
    defined: Mapping[Block, Container[Var | None]],
    exposed: list[tuple[Var, Block]],
    phi_uses: list[tuple[Value, Block]],
) -> Liveness:
    """For any code on the routine's graph. `phi_uses` has each argument of a phi, with the block that it comes from."""
    live_in: dict[Block, LiveSet] = {block: {} for block in defined}
    live_out: dict[Block, LiveSet] = {block: {} for block in defined}
    exposed = list(exposed)
    for arg, source in phi_uses:
        if type(arg) is Var:
            live_out[source][arg] = None
            if arg not in defined[source]:
                exposed.append((arg, source))
    sources = predecessors(function)
    for variable, block in exposed:
        if variable in live_in[block]:
            continue
        live_in[block][variable] = None
        work = [block]
        while work:
            for source in sources[work.pop()]:
                live_out[source][variable] = None
                if variable not in defined[source] and variable not in live_in[source]:
                    live_in[source][variable] = None
                    work.append(source)
    return Liveness(live_in, live_out)


def _scan_blocks(function: Function) -> tuple[dict[Block, set[Var | None]], list[tuple[Var, Block]]]:
    """What each block defines; and the *upward-exposed* uses, which no definition precedes in their block."""
    defined = {}
    exposed = []
    for block in function.blocks:
        so_far = {phi.result for phi in block.phis}
        for quad in block.quads:
            for arg in quad.args:
                if type(arg) is Var and arg not in so_far:
                    exposed.append((arg, block))
            so_far.add(quad.result)
        defined[block] = so_far
    return defined, exposed
