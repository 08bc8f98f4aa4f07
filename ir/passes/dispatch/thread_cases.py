"""Jump threading through dispatches, and of state machines.

On some edges into a join, a value that is about to be tested is a known constant: an arm has just set the next state,
or `if x = 1` has just been taken and `if x = 2` comes next. Such an edge is led to a copy of its *route*: the blocks
from the join to the last test that the constant decides, without those tests. A sequence of `if`s thus becomes a
chain of `else if`s, and each state of a machine jumps straight to the next.

A route passes a loop's header only for a state variable, since the loop then gets several entries. This pass therefore
runs after the loop passes.

Invariant: every path runs the same quads as before, less tests whose outcome is known. The copy has variables of its
own, and assigns the old ones where it ends; SSA form is then built again.

    digit: jump next                                digit: %j.1 = add %i, 1
    next:  %s = phi [2, digit], ...                        branch (%j.1 lt %n), in_number, done
           %j = add %i, 1                    =>     next:  ...
           branch (%j lt %n), test, done
    test:  branch (%s eq 1), in_word, more
    more:  branch (%s eq 2), in_number, ...
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.dispatch import Test, find_tests, tested_often
from ir.analysis.loops import Loop, Loops
from ir.passes.context import Context
from ir.passes.dispatch.routes import Route, copy_routes
from ir.program import Block, Function, Quad
from ir.values import Const, Value

_Known = dict[Value, Const]


def run(function: Function, context: Context) -> bool:
    tests = find_tests(function)
    subjects = tested_often(tests, thresholds.THREADED_TESTS.value)
    if not subjects:
        return False
    tests = {block: test for block, test in tests.items() if test.subject in subjects}
    retested = _with_a_long_arm(tests) if context.profile.jump_tables else subjects
    planner = _Planner(function, tests, context.loops(function), retested)
    routes = planner.routes()
    if routes:
        copy_routes(function, routes)
    return bool(routes)


def _with_a_long_arm(tests: dict[Block, Test]) -> set[Value]:
    """The subjects with an `if` that cannot become a `select`. A sequence in which all can needs no branch at all."""
    subjects: set[Value] = set()
    for block, test in tests.items():
        arm = block.successors[test.op is ops.NE]
        if len(arm.quads) > thresholds.SELECTED_ARM_QUADS.value or any(quad.effects for quad in arm.quads):
            subjects.add(test.subject)
    return subjects


class _Planner:
    def __init__(self, function: Function, tests: dict[Block, Test], loops: Loops, retested: set[Value]) -> None:
        self.tests = tests
        self.loops = loops
        self.tree = loops.dominators
        self.retested = retested  # the subjects whose sequences of `if`s are to become chains
        self.phis: dict[Value, Quad] = {phi.result: phi for b in function.blocks for phi in b.phis if phi.result}
        self.followed: set[Value] = set()  # the subjects, and the phis that flow into them
        self.steps = 0  # each arm of a sequence passes all the tests after it, which has to end somewhere
        self.equalities: dict[Block, _Known] = {}  # what the tests that dominate each block say

    def routes(self) -> list[Route]:
        self.follow_subjects()
        routes: list[Route] = []
        room = thresholds.THREADED_ROUTINE_QUADS.value
        for block in self.tree.order:
            self.note_equalities(block)
        for join in self.tree.order:
            for known, sources in self.known_entries(join).items():
                if room <= 0 or self.steps >= thresholds.THREADING_STEPS.value:
                    return routes
                path = self.path(join, dict(known))
                if path:
                    routes.append(Route(sources, dict(known), path))
                    room -= sum(map(self.price, path[:-1]))
        return routes

    # What is known on an edge

    def follow_subjects(self) -> None:
        work: list[Value] = [test.subject for test in self.tests.values()]
        while work:
            value = work.pop()
            if value not in self.followed:
                self.followed.add(value)
                if value in self.phis:
                    work += [arg for arg in self.phis[value].args if arg in self.phis]

    def note_equalities(self, block: Block) -> None:
        sources = self.tree.predecessors[block]
        if len(sources) == 1:
            self.equalities[block] = self.on_edge(sources[0], block)
        else:
            self.equalities[block] = self.equalities[self.tree.idom[block]] if sources else {}

    def on_edge(self, source: Block, target: Block) -> _Known:
        known = self.equalities[source]
        test = self.tests.get(source)
        if test is not None and test.op is (ops.EQ if target is source.successors[0] else ops.NE):
            return known | {test.subject: Const(test.subject.type, test.constant)}
        return known

    def known_entries(self, join: Block) -> dict[tuple[tuple[Value, Const], ...], list[Block]]:
        """The predecessors of a join, by the constants that hold once it is entered from them."""
        sources = self.tree.predecessors[join]
        entries: dict[tuple[tuple[Value, Const], ...], list[Block]] = {}
        if len(sources) < 2 or join.cold:
            return entries
        followed = [phi for phi in join.phis if phi.result in self.followed]
        incoming = {phi.result: dict(zip(phi.targets, phi.args, strict=True)) for phi in followed if phi.result}
        test = self.tests.get(join)
        subject = test.subject if test is not None and test.op in (ops.EQ, ops.NE) else None
        for source in sources:
            before = self.on_edge(source, join)
            values = ((result, before.get(args[source], args[source])) for result, args in incoming.items())
            known: _Known = {result: value for result, value in values if isinstance(value, Const)}
            if subject in before and subject in self.retested and subject not in incoming:
                known[subject] = before[subject]
            if known:
                entries.setdefault(tuple(known.items()), []).append(source)
        return entries

    # Where the edge leads

    def path(self, join: Block, known: _Known) -> list[Block]:
        """The blocks to copy, and then the one that the last decided test goes to. Empty if none is decided."""
        path = [join]
        length = 0  # up to that block
        room = thresholds.THREADED_CASE_QUADS.value
        seen = set()
        while (block := path[-1]) not in seen and len(path) <= thresholds.DISPATCH_BLOCKS.value:
            seen.add(block)
            self.steps += 1
            if len(path) > 1:
                _enter(block, path[-2], known)
            for quad in block.quads:
                if quad.result in known:
                    del known[quad.result]  # that was of an earlier iteration
            room -= self.price(block)
            if room < 0 or (length and self.price(block)) or not self.may_pass(block, known):
                break
            test = self.tests.get(block)
            if test is not None and test.subject in known:
                path.append(block.successors[0 if test.holds(known[test.subject].value) else 1])
                length = len(path)
            elif not length and (following := self.way_on(block)):
                path.append(following)
            else:
                break
        return path[:length]

    def price(self, block: Block) -> int:
        """Its quads, but for a test that may be decided, and the terminator."""
        return len(block.quads) - 1 - (block in self.tests)

    def way_on(self, block: Block) -> Block | None:
        """The only successor, or the only one that stays in the loop."""
        loop = self.loops.innermost.get(block)
        targets = list(block.successors)
        if len(targets) > 1 and loop is not None:
            targets = [target for target in targets if target in loop.members]
        return targets[0] if len(targets) == 1 else None

    def may_pass(self, block: Block, known: _Known) -> bool:
        loop = self.loops.innermost.get(block)
        if loop is None or loop.header is not block:
            return True
        return any(phi.result in known and self.is_state(phi, loop) for phi in block.phis)

    def is_state(self, header_phi: Quad, loop: Loop) -> bool:
        """Whether the loop only ever sets the variable to constants, and to enough different ones."""
        constants = {value for value in header_phi.args if isinstance(value, Const)}
        seen = {header_phi}
        work = [header_phi.incoming(latch) for latch in loop.latches]
        while work:
            value = work.pop()
            if isinstance(value, Const):
                constants.add(value)
            elif value not in self.phis:
                return False
            elif self.phis[value] not in seen:
                seen.add(self.phis[value])
                work += self.phis[value].args
        return len(constants) >= thresholds.THREADED_STATES.value


def _enter(block: Block, source: Block, known: _Known) -> None:
    """The phis take their values all at once, so all are read before any is written."""
    incoming = [phi.incoming(source) for phi in block.phis]
    values = [known.get(value, value) for value in incoming]
    for phi, value in zip(block.phis, values, strict=True):
        assert phi.result is not None
        if isinstance(value, Const):
            known[phi.result] = value
        else:
            known.pop(phi.result, None)
