"""Copies the routes that thread_cases.py has planned. It is no pass itself.

Invariant: inside a copy, `values` says what each old variable holds. Each way out of it goes through a block whose phis
assign the old variables that are still live, all at once, so the old code goes on as if it had run the route itself.
"""

from __future__ import annotations

from itertools import pairwise

from ir import operations as ops
from ir import ssa
from ir.analysis.liveness import Liveness, find_liveness
from ir.editing import add_incoming, drop_incoming, retarget
from ir.folding import fold
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var


class Route(NamedTuple):
    sources: list[Block]  # the predecessors of the path's first block that are to take the copy
    known: dict[Value, Const]  # after the phis of that block
    path: list[Block]  # the last is not copied, but jumped to


def copy_routes(function: Function, routes: list[Route]) -> None:
    """Routes may overlap, so no old edge moves until all are copied."""
    liveness = find_liveness(function)
    entries = [_Copy(function, liveness, route).write() for route in routes]
    for route, entry in zip(routes, entries, strict=True):
        for source in route.sources:
            retarget(source, route.path[0], entry)
            drop_incoming(route.path[0], source)
    ssa.construct(function)


class _Copy:
    def __init__(self, function: Function, liveness: Liveness, route: Route) -> None:
        self.function = function
        self.liveness = liveness
        self.route = route
        self.values: dict[Value, Value] = {**route.known}
        self.assigned: set[Value] = set()  # the old variables that the route has defined so far

    def write(self) -> Block:
        """Gives the first block of the copy."""
        sources, known, path = self.route
        entry = current = self.new_block(path[0])
        for phi in path[0].phis:
            assert phi.result is not None
            if phi.result in known:
                self.assigned.add(phi.result)
            else:
                entry.phis.append(phi.derive(self.rename(phi.result), list(map(phi.incoming, sources)), sources))
        for block, following in pairwise(path):
            self.copy_quads(block, current)
            current = self.copy_terminator(block, following, current)
            if following is not path[-1] or block is not path[-2]:
                self.enter(following, block)
        landing = self.way_out(current, path[-2], path[-1])
        current.quads.append(Quad(ops.JUMP, None, [], path[-2].terminator.span, (landing,)))
        return entry

    def new_block(self, like: Block) -> Block:
        self.function.blocks.append(Block(like.name, cold=like.cold))
        return self.function.blocks[-1]

    def value(self, old: Value) -> Value:
        return self.values.get(old, old)

    def define(self, old: Var, value: Value) -> None:
        self.values[old] = value
        self.assigned.add(old)

    def rename(self, old: Var) -> Var:
        new = Var(old.type, old.name)
        self.define(old, new)
        return new

    def enter(self, block: Block, source: Block) -> None:
        incoming = [self.value(phi.incoming(source)) for phi in block.phis]
        for phi, value in zip(block.phis, incoming, strict=True):
            assert phi.result is not None
            self.define(phi.result, value)

    def copy_quads(self, block: Block, current: Block) -> None:
        for quad in block.quads[:-1]:
            args = list(map(self.value, quad.args))
            if quad.result is not None and quad.op in ops.COMPARISONS and (truth := fold(quad, args)):
                self.define(quad.result, truth)
            else:
                current.quads.append(quad.derive(quad.result and self.rename(quad.result), args))

    def copy_terminator(self, block: Block, following: Block, current: Block) -> Block:
        """Gives the block in which the copy goes on. Only a branch that may leave the route needs a new one."""
        branch = block.terminator
        if branch.op is ops.JUMP:
            return current
        condition = self.value(branch.args[0])
        if condition is Const(condition.type, following is branch.targets[0]):
            return current
        onward = self.new_block(following)
        targets = [onward if each is following else self.way_out(current, block, each) for each in branch.targets]
        current.quads.append(branch.derive(None, [condition], targets))
        return onward

    def way_out(self, current: Block, source: Block, target: Block) -> Block:
        """The block that leads from the copy to `target`, as the edge from `source` does."""
        span = source.terminator.span
        landing = self.new_block(target)
        landing.quads.append(Quad(ops.JUMP, None, [], span, (target,)))
        handed_on = [phi.incoming(source) for phi in target.phis]
        for old in dict.fromkeys([*self.liveness.live_in[target], *handed_on]):
            if isinstance(old, Var) and old in self.assigned:
                landing.phis.append(Quad(ops.PHI, old, [self.values[old]], span, [current]))
        for phi, value in zip(target.phis, handed_on, strict=True):
            add_incoming(phi, landing, value)
        return landing
