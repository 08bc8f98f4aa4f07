"""Path-sensitive jump threading, in loops over naturals.

A language without `break` leaves a loop by raising a flag, or by an assignment that fails the test. From each edge into
a join, the code ahead is executed symbolically (ir.analysis.polynomials). If every path from there leaves the loop, the
edge gets its own copy of those paths, which is outside the loop. What remains is the loop that a `break` would have
given, whose counter is an induction variable again. Failing that, the edge is led past the bare tests that it decides.

    found:                                        found:
      jump join                                     %e = add %n, 1
    join:                                           jump done
      %c = phi [%n, found], [%d, body]     =>     join:
      %e = add %c, 1                                %e = add %d, 1
      %more = le %e, %n                             %more = le %e, %n
      branch %more, body, done                      branch %more, body, done

Invariant: every path runs the same quads as before, less the branches that were proved. A copy leads out of the loop,
or to where its original led, and a copy of the header only leads out; so no loop gains a second entry. The copies
assign the same variables, so SSA form is built again after each sweep.
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis import polynomials
from ir.analysis.cfg import definitions
from ir.analysis.loops import Loop, Loops
from ir.analysis.polynomials import Knowledge, Polynomial, Polynomials, compares_naturals
from ir.analysis.ranges import find_ranges
from ir.editing import duplicate_block, make_jump
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Value, Var


class _Route(NamedTuple):
    """A tree of blocks to copy."""

    block: Block
    decided: Block | None  # where its branch is known to go
    onward: list[_Route]


class _State(NamedTuple):
    """Of the symbolic execution. Its unknowns mean what they held on the edge where it began."""

    assigned: dict[Value, Polynomial]  # since that edge
    knowledge: Knowledge


def run(function: Function, context: Context) -> bool:
    changed = False
    for _ in range(thresholds.THREADING_SWEEPS.value):
        routes = _find_routes(function, context.loops(function))
        if not routes:
            break
        # A route runs through blocks after its source, so it is copied before their own edges are moved.
        for source, route in routes:
            _copy_route(function, source, route)
        ssa.construct(function)
        changed = True
    return changed


def _find_routes(function: Function, loops: Loops) -> list[tuple[Block, _Route]]:
    tree = loops.dominators
    if not any(_tests_naturals_after_a_join(loop, loops) for loop in loops.all):
        return []
    values = Polynomials(definitions(function), tree, find_ranges(function, tree), for_proofs=True)
    routes: list[tuple[Block, _Route]] = []
    for source in tree.order:
        loop = loops.innermost.get(source)
        if loop is None:
            continue
        for join in source.successors:
            if join is source or len(tree.predecessors[join]) == 1 or loops.innermost.get(join) is not loop:
                continue
            start = _State({}, values.along_edge(values.knowledge_in(source), source, join))
            explorer = _Explorer(loop, loops, values)
            route = explorer.way_out(source, join, start) or explorer.past_tests(source, join, start)
            if route is not None:
                routes.append((source, route))
    return routes[: thresholds.THREADED_ROUTES.value]


def _tests_naturals_after_a_join(loop: Loop, loops: Loops) -> bool:
    own = [block for block in loop.blocks if loops.innermost[block] is loop]
    has_join = len(loop.latches) > 1 or any(len(loops.dominators.predecessors[block]) > 1 for block in own[1:])
    return has_join and any(compares_naturals(quad) for block in own for quad in block.quads)


def _copy_route(function: Function, source: Block, route: _Route) -> None:
    copy = duplicate_block(function, route.block, [source])
    if route.decided is not None:
        make_jump(copy, route.decided)
    for onward in route.onward:
        _copy_route(function, copy, onward)


class _Explorer:
    """The paths from one edge."""

    def __init__(self, loop: Loop, loops: Loops, values: Polynomials) -> None:
        self.loop = loop
        self.loops = loops
        self.values = values
        self.quads_left = thresholds.THREADED_EXIT_QUADS.value

    def way_out(self, source: Block, block: Block, state: _State) -> _Route | None:
        """The paths from the edge on, if all of them leave the loop before its body runs again."""
        self.quads_left -= len(block.quads)
        is_header = block is self.loop.header
        if self.quads_left < 0 or not (is_header or self.goes_forward(source, block)):
            return None
        ways = self.execute(source, block, state)
        onward = []
        for target, after in ways.items():
            if target in self.loop.members:
                route = None if is_header else self.way_out(block, target, after)
                if route is None:
                    return None
                onward.append(route)
        return _Route(block, _decided(block, ways), onward)

    def past_tests(self, source: Block, block: Block, state: _State) -> _Route | None:
        """The block, if it only tests, and the edge decides the test. A step that was copied would spoil a counter."""
        if not self.goes_forward(source, block) or not all(map(compares_naturals, block.quads[:-1])):
            return None
        target = _decided(block, self.execute(source, block, state))
        return None if target is None else _Route(block, target, [])

    def goes_forward(self, source: Block, block: Block) -> bool:
        """Whether the edge stays in this iteration, and out of inner loops."""
        number = self.loops.dominators.number
        return number[source] < number[block] and self.loops.innermost.get(block) is self.loop

    def execute(self, source: Block, block: Block, before: _State) -> dict[Block, _State]:
        """The successors that the block may go to when it is entered from `source`, each with its state."""
        state = _State(dict(before.assigned), before.knowledge)
        for phi in block.phis:
            if phi.result is not None and phi.result.type is NAT:
                state.assigned[phi.result] = self.value(phi.incoming(source), before)
        test = None
        for quad in block.quads[:-1]:
            if quad.result is not None and quad.result.type is NAT:
                state.assigned[quad.result] = self.result(quad, state)
            elif compares_naturals(quad) and quad.result in block.terminator.args:
                test = quad
        if test is None:
            return dict.fromkeys(block.successors, state)
        a, b = (self.value(arg, state) for arg in test.args)
        sides = list(zip(block.successors, (test.op, ops.NEGATED[test.op]), strict=True))
        for target, op in sides:
            if state.knowledge.proves(op, a, b):
                return {target: state}
        return {target: _State(state.assigned, state.knowledge.assuming(op, a, b)) for target, op in sides}

    def value(self, value: Value, state: _State) -> Polynomial:
        return state.assigned[value] if value in state.assigned else self.values.of(value)

    def result(self, quad: Quad, state: _State) -> Polynomial:
        if quad.op in (ops.ADD, ops.SUB, ops.MUL):
            a, b = (self.value(arg, state) for arg in quad.args)
            result = _arithmetic(quad, a, b, state.knowledge)
            if result is not None and polynomials.is_small(result):
                return result
        return polynomials.unknown(Var(NAT))  # not the quad's variable, which stands for its value on the first edge


def _arithmetic(quad: Quad, a: Polynomial, b: Polynomial, knowledge: Knowledge) -> Polynomial | None:
    if quad.op is ops.ADD:
        return polynomials.add(a, b)
    if quad.op is ops.MUL:
        return polynomials.multiply(a, b)
    if knowledge.proves(ops.LE, a, b):
        return polynomials.constant(0)
    return polynomials.subtract(a, b) if knowledge.proves(ops.GE, a, b) else None


def _decided(block: Block, ways: dict[Block, _State]) -> Block | None:
    return next(iter(ways)) if len(ways) < len(block.successors) else None
