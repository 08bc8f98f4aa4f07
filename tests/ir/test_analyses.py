"""The analyses against their definitions, on random graphs and numbers."""

import io
import itertools
import operator
import random

import pytest

from ir import folding, ssa
from ir import operations as ops
from ir.analysis import intervals
from ir.analysis.cfg import blocks_on_cycles
from ir.analysis.dominators import find_dominators
from ir.analysis.liveness import find_liveness
from ir.analysis.loops import find_loops
from ir.builder import Builder
from ir.editing import remove_unreachable
from ir.interpreter import interpret
from ir.library import READ_I32, WRITE_INT_LINE
from ir.parallel_copy import sequence
from ir.pipeline import OPTIMISE, run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.program import FLAT, Block, Function, Module
from ir.text.reader import read_module
from ir.types import I32, NAT
from ir.values import Const, Var

seeds = pytest.mark.parametrize("seed", range(60))


def tangle(seed):
    """A routine with arbitrary jumps, also into loops, that shuffles four variables until its fuel runs out."""
    rng = random.Random(seed)
    function = Function("main")
    builder = Builder(function)
    variables, fuel = [Var(I32, name) for name in "abcd"], Var(I32, "fuel")
    blocks, end = [Block() for _ in range(rng.randint(2, 9))], Block()
    builder.assign(variables[0], builder.call_value(READ_I32))
    for block in blocks:
        builder.start(block)
        for _ in range(rng.randint(0, 3)):
            target, left, right = (rng.choice(variables) for _ in range(3))
            total = builder.binary(ops.ADD, left, rng.choice([right, Const(I32, rng.randint(-3, 3))]))
            builder.assign(target, rng.choice([left, total]))
        builder.assign(fuel, builder.binary(ops.ADD, fuel, Const(I32, 1)))
        onward = Block()
        builder.branch(builder.binary(ops.LT, fuel, Const(I32, 30)), onward, end)
        builder.start(onward)
        test = builder.binary(rng.choice(list(ops.COMPARISONS)), *rng.sample(variables, 2))
        builder.branch(test, *rng.sample(blocks, 2))
    builder.start(end)
    for variable in variables:
        builder.call(WRITE_INT_LINE, [variable])
    builder.ret()
    remove_unreachable(function)
    return Module("tangle", function, FLAT)


def output(module):
    stream = io.BytesIO()
    assert interpret(module, io.BytesIO(b"2"), stream, 10_000).status == 0
    return stream.getvalue()


def reachable(starts, avoiding=None):
    seen, work = set(), list(starts)
    while work:
        block = work.pop()
        if block not in seen and block is not avoiding:
            seen.add(block)
            work += block.successors
    return seen


def dominators_of(function, block):
    return {above for above in function.blocks if block not in reachable(function.blocks[:1], avoiding=above)}


@seeds
def test_a_dominator_is_on_every_path(seed):
    function = tangle(seed).entry
    tree = find_dominators(function)
    for above, below in itertools.product(function.blocks, repeat=2):
        assert tree.dominates(above, below) == (below not in reachable(function.blocks[:1], avoiding=above))


@seeds
def test_the_immediate_dominator_is_the_nearest_of_the_others(seed):
    function = tangle(seed).entry
    tree = find_dominators(function)
    assert list(tree.idom) == tree.order[1:]
    for block, idom in tree.idom.items():
        assert dominators_of(function, block) - {block} == dominators_of(function, idom)


@seeds
def test_the_frontier_is_where_dominance_ends(seed):
    function = tangle(seed).entry
    dominators = {block: dominators_of(function, block) for block in function.blocks}
    frontiers = find_dominators(function).frontiers()
    for block in function.blocks:
        reached = {join for source in function.blocks if block in dominators[source] for join in source.successors}
        wanted = {join for join in reached if join is block or block not in dominators[join]}
        assert set(frontiers[block]) == wanted
        assert len(frontiers[block]) == len(wanted)


LOOP_WITH_A_CHOICE = """
form flat
routine @main() {
start:
  %once: i64 = call read_i64
  jump test
test:
  %go: bool = lt %x, %once
  branch %go, body, done
body:
  branch %go, then, latch
then:
  %x: i64 = add %x, 1
  jump latch
latch:
  jump test
done:
  return
lost:
  jump latch
}
"""


def test_frontiers_of_a_loop_with_a_choice():
    frontiers = find_dominators(read_module(LOOP_WITH_A_CHOICE).entry).frontiers()
    named = {block.name: [join.name for join in joins] for block, joins in frontiers.items()}
    assert named == {"start": [], "test": ["test"], "body": ["test"], "then": ["latch"], "latch": ["test"], "done": []}


def test_phis_stand_at_the_iterated_frontier():
    function = read_module(LOOP_WITH_A_CHOICE).entry
    ssa.construct(function)
    assert [(block.name, phi.result.name) for block in function.blocks for phi in block.phis] == [
        ("test", "x"),
        ("latch", "x"),
    ]


@seeds
def test_cycles_and_loops(seed):
    function = tangle(seed).entry
    assert blocks_on_cycles(function) == {block for block in function.blocks if block in reachable(block.successors)}
    loops = find_loops(function).all
    back_edges = {(b, t) for b in function.blocks for t in b.successors if t in dominators_of(function, b)}
    assert {(latch, loop.header) for loop in loops for latch in loop.latches} == back_edges
    for loop in loops:
        inside = {block for block in function.blocks if reachable([block], avoiding=loop.header) & set(loop.latches)}
        assert loop.members == inside | {loop.header}


@seeds
def test_a_live_variable_has_a_path_to_a_use(seed):
    module = tangle(seed)
    to_ssa(module)
    blocks, liveness = module.entry.blocks, find_liveness(module.entry)
    for home in blocks:
        for variable in filter(None, (quad.result for quad in home.phis + home.quads)):
            users = {block for block in blocks if any(variable in quad.args for quad in block.quads)}
            users |= {s for b in blocks for phi in b.phis for s in phi.targets if phi.incoming(s) is variable}
            for block in blocks:
                assert (variable in liveness.live_in[block]) == bool(reachable([block], avoiding=home) & users)


@seeds
def test_ssa_the_optimiser_and_the_way_back_keep_the_meaning(seed):
    module = tangle(seed)
    wanted = output(module)
    to_ssa(module, observer=verifying)
    assert output(module) == wanted
    run_passes(module, OPTIMISE, Profile(), verifying)
    ssa.destruct(module.entry)
    module.form = FLAT
    verifying("destruct", module)
    assert output(module) == wanted


def test_every_parallel_copy_of_four_places():
    for sources in itertools.product(range(4), repeat=4):
        places = {place: place for place in range(4)}
        for destination, source in sequence(enumerate(sources), lambda place: "spare"):
            places[destination] = places[source]
        assert tuple(places[place] for place in range(4)) == sources


ARITHMETIC = {ops.ADD: operator.add, ops.SUB: operator.sub, ops.MUL: operator.mul}
BITWISE = (ops.AND, ops.OR, ops.XOR)


def may_give_up(op, type, left, right):
    """Whether the result may wrap, or the signs leave a bitwise result without a bound."""
    if type is NAT:
        return False
    if op in ARITHMETIC:
        return not all(type.holds(ARITHMETIC[op](a, b)) for a in left for b in right)
    if op is ops.DIV:
        return left[0] == type.low and right[0] < 0
    if op is ops.AND:
        return left[0] < 0 and right[0] < 0
    return op in BITWISE and (left[0] < 0 or right[0] < 0)


@pytest.mark.parametrize(
    ("op", "type"),
    [(op, type) for op in (*ARITHMETIC, ops.DIV, ops.REM, *BITWISE) for type in (I32, NAT) if type in op.domain],
    ids=str,
)
def test_an_interval_holds_every_result(op, type):
    numbers = [n for n in (-(2**31), -9, -2, -1, 0, 1, 2, 7, 2**31 - 1, 2**300, 2**1024, 2**1100) if type.holds(n)]
    spans = list(itertools.combinations_with_replacement(numbers, 2))
    for left, right in itertools.product(spans, repeat=2):
        bounds = intervals.apply(op, type, [intervals.clamp(*span) for span in (left, right)])
        if bounds is None:
            assert may_give_up(op, type, left, right)
            continue
        for a, b in itertools.product(*([n for n in numbers if low <= n <= high] for low, high in (left, right))):
            assert bounds[0] <= op.compute(type, type)(a, b) <= bounds[1]


@pytest.mark.parametrize(
    ("op", "left", "right", "wanted"),
    [
        (ops.ADD, (0, 9), (1, 1), (1, 10)),
        (ops.ADD, (0, 2**31 - 1), (1, 1), None),
        (ops.SUB, (0, 9), (2, 3), (-3, 7)),
        (ops.MUL, (-2, 3), (-5, 4), (-15, 12)),
        (ops.DIV, (-7, 20), (2, 5), (-3, 10)),
        (ops.REM, (-100, 100), (1, 10), (-9, 9)),
        (ops.AND, (-100, 100), (0, 7), (0, 7)),
        (ops.OR, (0, 5), (0, 8), (0, 0b1111)),
    ],
    ids=str,
)
def test_an_interval_is_no_wider_than_its_rule_needs(op, left, right, wanted):
    assert intervals.apply(op, I32, [left, right]) == wanted


@pytest.mark.parametrize("op", [ops.SHL, ops.SHR], ids=str)
def test_an_interval_holds_every_shifted_natural(op):
    numbers = (0, 1, 5, 2**256, 2**256 + 1, 2**1024)
    for (low, high), count in itertools.product(itertools.combinations(numbers, 2), (0, 1, 256, 257, 60_000)):
        bounds = intervals.apply(op, NAT, [intervals.clamp(low, high), (count, count)])
        for number in (low, high):
            assert bounds[0] <= op.compute(NAT, NAT)(number, count) <= bounds[1]


def test_a_long_constant_is_refused_before_it_is_computed():
    assert folding.compute(ops.SHL, NAT, 1, 2**60) is None  # computing it would raise a MemoryError
    assert folding.compute(ops.MUL, NAT, 2**2047, 2**2048).value == 2**4095
    assert not folding.may_compute(ops.MUL, [2**2048, 2**2048])
    assert folding.compute(ops.MUL, NAT, 0, 2**5000).value == 0
    assert folding.compute(ops.ADD, NAT, 2**4095, 2**4095) is None
