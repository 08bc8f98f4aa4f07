"""SSA destruction with aggressive coalescing: a phi and its arguments become one variable unless they interfere.

    loop:  i1 = phi 0, i2                     i = Copy 0
           i2 = ApplySteps i1, "+"   =>    loop:  i = ApplySteps i, "+"

Two variables interfere if one is live where the other is defined. Invariant: no two that interfere are ever merged.

Only variables joined by phis, a web, can be merged, so interference is looked for inside each web alone, where few
variables are live at once. The most frequent edges are served first; the others get copies. No edge is critical, so a
copy at the end of a predecessor runs on that edge only.
"""

from collections.abc import Iterable

from backends.vm.allocation.liveness import find_live_variables
from backends.vm.selection import selected
from backends.vm.selection.selected import Phi, SelectedBlock, SelectedRoutine
from ir.named_tuple import NamedTuple
from ir.parallel_copy import sequence
from ir.program import Block
from ir.types import NAT
from ir.values import Value, Var


class _Affinity(NamedTuple):
    """A copy that is saved, `frequency` times, if its two variables are merged."""

    result: Var
    arg: Var
    frequency: float


class _UnionFind:
    def __init__(self) -> None:
        self.parent: dict[Var, Var] = {}

    def find(self, variable: Var) -> Var:
        root = variable
        while root in self.parent:
            root = self.parent[root]
        while variable is not root:  # path compression
            parent = self.parent[variable]
            self.parent[variable] = root
            variable = parent
        return root

    def union(self, variable: Var, into: Var) -> None:
        root = self.find(variable)
        new_root = self.find(into)
        if root is not new_root:
            self.parent[root] = new_root


def leave_ssa(routine: SelectedRoutine, frequency: dict[Block, float]) -> None:
    affinities = [
        _Affinity(phi.result, arg, frequency[source])
        for code in routine.blocks.values()
        for phi in code.phis
        for arg, source in zip(phi.args, phi.sources, strict=True)
        if isinstance(arg, Var)
    ]
    if affinities:
        _rename(routine, _coalesce(affinities, _interference(routine, affinities)))
    for code in routine.blocks.values():
        _replace_phis(routine, code)


def _coalesce(affinities: list[_Affinity], neighbours: dict[Var, list[Var]]) -> dict[Value, Var]:
    """The new name of each variable."""
    merged = _UnionFind()
    for affinity in sorted(affinities, key=lambda affinity: -affinity.frequency):
        large = merged.find(affinity.result)
        small = merged.find(affinity.arg)
        if len(neighbours[large]) < len(neighbours[small]):
            large, small = small, large
        if large is not small and all(merged.find(other) is not large for other in neighbours[small]):
            merged.union(small, into=large)
            neighbours[large] += neighbours[small]
    return {variable: merged.find(variable) for variable in neighbours}


def _rename(routine: SelectedRoutine, names: dict[Value, Var]) -> None:
    def renamed(values: list[Value]) -> list[Value]:
        return [names.get(value, value) for value in values]

    routine.parameters = [names.get(parameter, parameter) for parameter in routine.parameters]
    for code in routine.blocks.values():
        code.phis = [Phi(names.get(phi.result, phi.result), renamed(phi.args), phi.sources) for phi in code.phis]
        for instruction in code.instructions():
            instruction.args = renamed(instruction.args)
            if instruction.result is not None:
                instruction.result = names.get(instruction.result, instruction.result)


def _replace_phis(routine: SelectedRoutine, code: SelectedBlock) -> None:
    """The phis become a parallel copy on each edge; a copy of a variable to itself vanishes."""
    copies: dict[Block, list[tuple[Value, Value]]] = {}
    for phi in code.phis:
        for arg, source in zip(phi.args, phi.sources, strict=True):
            copies.setdefault(source, []).append((phi.result, arg))
    code.phis = []
    for source, parallel_copy in copies.items():
        predecessor = routine.blocks[source]
        for destination, value in sequence(parallel_copy, lambda _: Var(NAT)):
            assert isinstance(destination, Var)
            copy = selected.Copy([value])
            copy.result = destination
            copy.source_line = predecessor.terminator.source_line
            predecessor.body.append(copy)


def _interference(routine: SelectedRoutine, affinities: list[_Affinity]) -> dict[Var, list[Var]]:
    """The interference graph, with only the edges inside a web. Each block is walked backwards."""
    webs = _UnionFind()
    for affinity in affinities:
        webs.union(affinity.result, into=affinity.arg)
    web_of = {variable: webs.find(variable) for result, arg, _ in affinities for variable in (result, arg)}
    neighbours: dict[Var, list[Var]] = {variable: [] for variable in web_of}
    live: dict[Var, set[Var]] = {}  # by web

    def use(values: Iterable[Value]) -> None:
        for value in values:
            if isinstance(value, Var) and value in web_of:
                live.setdefault(web_of[value], set()).add(value)

    def define(variable: Var | None) -> None:
        if variable is None or variable not in web_of:
            return
        others = live.get(web_of[variable], set())
        others.discard(variable)
        neighbours[variable] += others
        for other in others:
            neighbours[other].append(variable)

    live_out = find_live_variables(routine).live_out
    for block, code in routine.blocks.items():
        live.clear()
        use(live_out[block])
        for instruction in reversed(code.instructions()):
            define(instruction.result)
            use(instruction.args)
        for phi in code.phis:
            define(phi.result)
        if block is routine.function.blocks[0]:
            for parameter in routine.parameters:
                define(parameter)
    return neighbours
