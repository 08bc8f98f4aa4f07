"""The oracle, on small trees whose meaning follows from the languages' rules."""

import pytest

from conformance.fuzz.evaluator import Evaluator
from conformance.fuzz.heavy_evaluator import HeavyEvaluator
from conformance.fuzz.memory import TooLong, Undefined
from conformance.fuzz.model import (
    DECLARATION,
    INT,
    UNIT,
    Decision,
    Integers,
    Node,
    Program,
    Variable,
    array,
    assign,
    block,
    builtin,
    constant,
    element,
    load,
    operator,
    place_of,
    pointer,
    value_of,
    when,
)

WORDS, NATURALS = Integers(32, 16), Integers(0, 0)
ALL = frozenset(Decision)
X, ROW, P = Variable("x", INT), Variable("row", array(INT, 3)), Variable("p", pointer(INT))


def evaluator(*items, integers=WORDS, decisions=ALL, mending=False, kind=Evaluator):
    root = block(*(Node("declare", DECLARATION, value=variable) for variable in (X, ROW, P)), *items)
    return kind(Program(root, decisions), integers, False, 1000, mending)


def shown(value):
    return builtin("show_line", UNIT, value)


@pytest.mark.parametrize(
    ("integers", "symbol", "left", "right", "result"),
    [
        (WORDS, "+", 2**31 - 1, 1, -(2**31)),
        (WORDS, "*", 65536, 65536, 0),
        (WORDS, "/", -7, 2, -3),
        (WORDS, "%", -7, 2, -1),
        (WORDS, "%", 7, -2, 1),
        (WORDS, "/", -(2**31), -1, -(2**31)),
        (NATURALS, "-", 3, 5, 0),
        (NATURALS, "/", 3, 0, 0),
        (NATURALS, "%", 3, 0, 0),
        (NATURALS, "*", 2**63, 4, 2**65),
    ],
)
@pytest.mark.parametrize("kind", [Evaluator, HeavyEvaluator])
def test_arithmetic(kind, integers, symbol, left, right, result):
    behaviour = evaluator(shown(operator(symbol, left, right)), integers=integers, kind=kind).behaviour()
    assert behaviour.output == b"%d\n" % result


@pytest.mark.parametrize(
    ("decision", "value"),
    [
        (Decision.WIDTH, operator("*", 200, 200)),
        (Decision.WIDTH, operator("/", -7, 2)),
        (Decision.ZEROED, value_of(X)),
        (Decision.CHECKS, operator("/", 1, 0)),
        (Decision.CHECKS, load(element(place_of(ROW), constant(3)))),
        (Decision.ORDER, operator("+", value_of(X), Node("assign", INT, place_of(X), constant(1)))),
        (Decision.ORDER, operator("-", Node("read", INT, value=[1]), Node("read", INT, value=[2]))),
    ],
)
def test_a_program_may_rely_only_on_its_decisions(decision, value):
    evaluator(shown(value)).behaviour()
    with pytest.raises(Undefined):
        evaluator(shown(value), decisions=ALL - {decision}).behaviour()


def test_a_run_time_error_keeps_the_output_before_it():
    behaviour = evaluator(shown(constant(5)), shown(load(value_of(P))), shown(constant(6))).behaviour()
    assert behaviour == (b"", b"5\n", 1, "nil dereference", "")


def test_freed_memory_is_never_used():
    allocate = assign(place_of(P), Node("allocate", P.type))
    with pytest.raises(Undefined):
        evaluator(allocate, builtin("delete", UNIT, value_of(P)), shown(load(value_of(P)))).behaviour()


def test_input_is_what_the_reads_give_in_turn():
    read = shown(Node("read", INT, value=[4, -9]))
    assert evaluator(read, read, read).behaviour()[:2] == (b"4\n-9\n4\n", b"4\n-9\n4\n")


def test_goto_enters_a_branch_inside_a_loop():
    branch = when(operator("=", value_of(X), 9), block(Node("label", UNIT, value="in"), shown(constant(7))))
    step = block(assign(place_of(X), operator("+", value_of(X), 1)))
    loop = Node("while", UNIT, operator("<", value_of(X), 2), block(shown(value_of(X)), branch), step)
    assert evaluator(Node("goto", UNIT, value="in"), loop).behaviour().output == b"7\n1\n"


def test_mending_leaves_a_defined_program():
    items = shown(operator("/", 14, 0)), assign(element(place_of(ROW), constant(4)), value_of(X))
    mender = evaluator(*items, decisions=frozenset(), mending=True)
    mender.behaviour()
    assert mender.mended
    assert evaluator(*items, decisions=frozenset()).behaviour().output == b"2\n"


@pytest.mark.parametrize(
    "value",
    [
        operator("/", 1, 0),
        load(element(place_of(ROW), constant(3))),
        load(element(place_of(ROW), constant(-1))),
        load(value_of(P)),
    ],
)
def test_a_heavy_program_may_not_fail(value):
    with pytest.raises(Undefined):
        evaluator(shown(value), kind=HeavyEvaluator).behaviour()


def test_a_heavy_program_reads_an_unassigned_element_only_if_memory_is_zeroed():
    item = shown(load(element(place_of(ROW), constant(1))))
    assert evaluator(item, kind=HeavyEvaluator).behaviour().output == b"0\n"
    with pytest.raises(Undefined):
        evaluator(item, decisions=ALL - {Decision.ZEROED}, kind=HeavyEvaluator).behaviour()


def test_a_heavy_program_finds_the_place_before_the_value():
    store = assign(element(place_of(ROW), Node("read", INT, value=[2])), Node("read", INT, value=[7]))
    behaviour = evaluator(store, shown(load(element(place_of(ROW), constant(2)))), kind=HeavyEvaluator).behaviour()
    assert behaviour[:2] == (b"2\n7\n", b"7\n")


def test_a_heavy_program_may_hold_what_is_not_translated_but_not_run_it():
    jump = Node("goto", UNIT, value="out")
    assert evaluator(when(operator("=", 1, 2), jump), kind=HeavyEvaluator).behaviour().status == 0
    with pytest.raises(Undefined):
        evaluator(when(operator("=", 1, 1), jump), kind=HeavyEvaluator).behaviour()


def test_an_endless_heavy_program_is_given_up():
    with pytest.raises(TooLong):
        evaluator(Node("while", UNIT, operator("=", 1, 1), block(), block()), kind=HeavyEvaluator).behaviour()
