"""Lowers decision trees, and the switches on constructors that structural equality needs too."""

from frontends import thresholds
from frontends.llama.decisions import Decision, DecisionTree, Failure, Leaf, Place, Switch
from frontends.llama.representation import BASIC_SCALARS, Form, Representation, number_of
from frontends.llama.types import Constructor, User, Variants
from ir import faults
from ir import operations as ops
from ir.builder import Builder
from ir.program import Block
from ir.values import Const, Value, Var

_LABELS = {Switch: "switch", Failure: "failure", Leaf: "clause"}


class MatchLowering:
    """Emits the tests of one match. After `emit_tests` the caller starts `block_of(leaf)` for each leaf."""

    def __init__(self, builder: Builder, representation: Representation, tree: DecisionTree, subject: Value) -> None:
        self._builder = builder
        self._representation = representation
        # A place has one variable, set wherever it is tested; every way to its fields leads through such a test.
        self._tested: dict[Place, Value] = {tree.subject: subject}
        self._blocks: dict[Decision, Block] = {}
        self._waiting: list[Decision] = []
        self._root = tree.root

    def emit_tests(self) -> None:
        builder = self._builder
        builder.jump(self.block_of(self._root))
        while self._waiting:
            node = self._waiting.pop()
            builder.start(self._blocks[node])
            if isinstance(node, Switch):
                self._switch(node)
            else:
                builder.trap(faults.NO_MATCH)

    def block_of(self, node: Decision) -> Block:
        if node not in self._blocks:
            self._blocks[node] = Block(_LABELS[type(node)], cold=isinstance(node, Failure))
            if not isinstance(node, Leaf):
                self._waiting.append(node)
        return self._blocks[node]

    def value_at(self, place: Place) -> Value:
        if place.parent is None or place.constructor is None:
            return self._tested[place]
        return self._representation.field(self._builder, self._tested[place.parent], place.constructor, place.index)

    def _switch(self, switch: Switch) -> None:
        builder = self._builder
        value = self.value_at(switch.place)
        default = self.block_of(switch.default) if switch.default else None
        constructors: dict[Constructor, Block] = {}
        literals: list[tuple[Const, Block]] = []
        for head, outcome in switch.cases.items():
            if isinstance(head, Constructor):
                constructors[head] = self.block_of(outcome)
            else:
                literals.append((Const(BASIC_SCALARS[switch.kind or ""], head), self.block_of(outcome)))
        if literals:
            _switch_on_constants(builder, value, literals, default)
            return
        if switch.place.parent is not None:
            kept = self._tested.setdefault(switch.place, Var(value.type))
            assert isinstance(kept, Var)
            builder.assign(kept, value)
        variants = next(iter(constructors)).owner
        self._representation.checked(builder, value, User(variants))
        switch_on_constructor(builder, self._representation, value, variants, constructors, default)


def switch_on_constructor(
    builder: Builder,
    representation: Representation,
    value: Value,
    variants: Variants,
    cases: dict[Constructor, Block],
    default: Block | None,
) -> None:
    """`value` has been assigned. `default` is None if the cases are complete."""
    if representation.form(variants) is not Form.UNTAGGED:
        numbered = [(number_of(constructor), block) for constructor, block in cases.items()]
        _switch_on_constants(builder, representation.number(builder, value, variants), numbered, default)
        return
    targets = {constructor: cases.get(constructor, default) for constructor in variants.constructors}
    otherwise = next(block for constructor, block in targets.items() if not representation.is_constant(constructor))
    assert otherwise is not None
    tests = [
        (representation.constant(each), block) for each, block in targets.items() if block and block is not otherwise
    ]
    _compare_in_turn(builder, value, tests, otherwise)


def _switch_on_constants(
    builder: Builder, value: Value, cases: list[tuple[Const, Block]], default: Block | None
) -> None:
    if len(cases) <= thresholds.COMPARISONS_IN_A_ROW.value:
        _compare_in_turn(builder, value, [*(cases if default else cases[:-1])], default or cases[-1][1])
        return
    cases = sorted(cases, key=lambda case: case[0].value)
    middle = len(cases) // 2
    low, high = Block(), Block()
    builder.branch(builder.binary(ops.LT, value, cases[middle][0]), low, high)
    for block, half in ((low, cases[:middle]), (high, cases[middle:])):
        builder.start(block)
        _switch_on_constants(builder, value, half, default)


def _compare_in_turn(builder: Builder, value: Value, cases: list[tuple[Value, Block]], otherwise: Block) -> None:
    for position, (constant, block) in enumerate(cases, 1):
        following = otherwise if position == len(cases) else Block()
        builder.branch(builder.binary(ops.EQ, value, constant), block, following)
        if following is not otherwise:
            builder.start(following)
    builder.jump(otherwise)
