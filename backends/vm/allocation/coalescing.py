"""Leaves SSA form: a phi and its arguments become one variable wherever their lives do not overlap.

Only variables joined by phis, a web, can be merged, so interference is looked for inside each web alone, where few
variables are live at once. The most frequent edges are served first; the others get copies.
"""

from __future__ import annotations

from backends.vm import instructions as mi
from backends.vm.instructions import Instruction
from ir.analysis.liveness import find_liveness
from ir.parallel_copy import sequence
from ir.program import Block, Function
from ir.ssa import edge_copies
from ir.types import NAT
from ir.values import Value, Var


class _Partition:
    def __init__(self) -> None:
        self.parent: dict[Value, Var] = {}

    def find(self, variable: Var) -> Var:
        root = variable
        while root in self.parent:
            root = self.parent[root]
        while variable is not root:
            self.parent[variable], variable = root, self.parent[variable]
        return root


def leave_ssa(function: Function, frequency: dict[Block, float], parameters: list[Var]) -> list[Var]:
    """Gives the new names of `parameters`."""
    links = [
        (frequency[source], phi.result, arg)
        for block in function.blocks
        for phi in block.phis
        for arg, source in zip(phi.args, phi.targets, strict=True)
        if isinstance(arg, Var) and phi.result is not None
    ]
    merged = _Partition()
    if links:
        conflicts = _conflicts(function, [(result, arg) for _, result, arg in links], parameters)
        for _, result, arg in sorted(links, key=lambda link: -link[0]):
            _merge(merged, conflicts, merged.find(result), merged.find(arg))
    names: dict[Value, Var] = {variable: merged.find(variable) for variable in conflicts} if links else {}
    for quad in function.quads() if merged.parent else ():
        quad.args = [names.get(arg, arg) for arg in quad.args]
        quad.result = quad.result and names.get(quad.result, quad.result)
    for block in function.blocks:
        for source, copies in edge_copies(block).items():
            pairs: list[tuple[Value, Value]] = [*copies]
            jump = source.quads.pop()
            for destination, value in sequence(pairs, lambda _: Var(NAT)):
                assert isinstance(destination, Var)
                source.quads.append(Instruction(mi.COPY, destination, [value], jump.span))
            source.quads.append(jump)
        block.phis = []
    return [names.get(parameter, parameter) for parameter in parameters]


def _merge(merged: _Partition, conflicts: dict[Var, list[Var]], large: Var, small: Var) -> None:
    if len(conflicts[large]) < len(conflicts[small]):
        large, small = small, large
    if large is not small and not any(merged.find(other) is large for other in conflicts[small]):
        merged.parent[small] = large
        conflicts[large] += conflicts[small]


def _conflicts(function: Function, links: list[tuple[Var, Var]], parameters: list[Var]) -> dict[Var, list[Var]]:
    webs = _Partition()
    for result, arg in links:
        if (first := webs.find(result)) is not (second := webs.find(arg)):
            webs.parent[first] = second
    conflicts: dict[Var, list[Var]] = {variable: [] for link in links for variable in link}
    web: dict[Value | None, Var] = {variable: webs.find(variable) for variable in conflicts}
    live: dict[Var, set[Var]] = {}  # by web

    def define(variable: Var | None) -> None:
        if variable is not None and variable in web and (others := live.get(web[variable])):
            others.discard(variable)
            conflicts[variable] += others
            for other in others:
                conflicts[other].append(variable)

    for block, live_out in find_liveness(function).live_out.items():
        live.clear()
        for variable in live_out:
            if variable in web:
                live.setdefault(web[variable], set()).add(variable)
        for quad in reversed(block.quads):
            define(quad.result)
            for used in quad.args:
                if isinstance(used, Var) and used in web:
                    live.setdefault(web[used], set()).add(used)
        for phi in block.phis:
            define(phi.result)
        for parameter in parameters if block is function.blocks[0] else ():
            define(parameter)
    return conflicts
