"""Idiom recognition: the selects that are a minimum, a maximum, an absolute value or a conditional sum.

    %c = lt %a, %b;   select %c, %a, %b             min %a, %b
    %c = lt %a, 0;    select %c, (neg %a), %a       abs %a
    select %c, (add %s, %x), %s                     add %s, (select %c, %x, 0)

Invariant: each rewriting holds for all operands. For reals that leaves only `a < b ? a : b` and `a > b ? a : b`, which
is how `min` and `max` are defined on them.
"""

from __future__ import annotations

from backends.x86_64.vectors import MAX, MIN
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I8, I32, I64
from ir.values import Const, Value, Var

_INTEGERS = (I8, I32, I64)
_Definitions = dict[Value | None, Quad]


def recognise_idioms(quads: list[Quad]) -> list[Quad]:
    definitions: _Definitions = {}
    rewritten: list[Quad] = []
    for quad in quads:
        for each in _rewrite(quad, definitions) if quad.op is ops.SELECT else [quad]:
            definitions[each.result] = each
            rewritten.append(each)
    return rewritten


def _rewrite(select: Quad, definitions: _Definitions) -> list[Quad]:
    truth, yes, no = select.args
    test = definitions.get(truth)
    if test is not None and test.op is ops.NOT:
        return _rewrite(select.derive(select.result, [test.args[0], no, yes]), definitions)
    if test is not None and test.op in (ops.LT, ops.LE, ops.GT, ops.GE):
        idiom = _extreme(select, test) or _absolute(select, test, definitions)
        if idiom is not None:
            return [idiom]
    return _conditional_sum(select, definitions) or [select]


def _extreme(select: Quad, test: Quad) -> Quad | None:
    _, yes, no = select.args
    is_exact = yes.type in _INTEGERS or (yes.type is F64 and test.op in (ops.LT, ops.GT))
    if not is_exact or test.args not in ([yes, no], [no, yes]):
        return None
    smaller = (test.op in (ops.LT, ops.LE)) == (test.args[0] is yes)
    return Quad(MIN if smaller else MAX, select.result, [yes, no], select.span)


def _absolute(select: Quad, test: Quad, definitions: _Definitions) -> Quad | None:
    _, yes, no = select.args
    number, limit = test.args
    if number.type not in (I32, I64) or limit is not Const(number.type, 0):
        return None
    if_negative, if_positive = (yes, no) if test.op in (ops.LT, ops.LE) else (no, yes)
    negation = definitions.get(if_negative)
    if if_positive is number and negation is not None and negation.op is ops.NEG and negation.args[0] is number:
        return Quad(ops.ABS, select.result, [number], select.span)
    return None


def _conditional_sum(select: Quad, definitions: _Definitions) -> list[Quad]:
    """A select with zero is one instruction, and the sum no longer waits for it."""
    truth, yes, no = select.args
    if yes.type not in _INTEGERS:
        return []
    zero = Const(yes.type, 0)
    for changed, kept in (yes, no), (no, yes):
        change = definitions.get(changed)
        if change is not None and change.op in (ops.ADD, ops.SUB) and change.args[0] is kept:
            term = Var(yes.type)
            choices = [change.args[1], zero] if changed is yes else [zero, change.args[1]]
            return [select.derive(term, [truth, *choices]), change.derive(select.result, [kept, term])]
    return []
