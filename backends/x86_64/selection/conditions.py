"""Rules for whatever reads the flags: branches, conditional moves, checks, and comparisons kept as values.

The flags live only from a comparison to the instruction after it. The allocator may put moves between the two, and
none of its moves changes the flags.
"""

from __future__ import annotations

from backends.x86_64.code import OPPOSITE
from backends.x86_64.selection.selector import RESULT, Selector, immediate, result_of
from ir import operations as ops
from ir.program import Quad
from ir.types import F64
from ir.values import Const, Value

_SIGNED = {ops.EQ: "e", ops.NE: "ne", ops.LT: "l", ops.LE: "le", ops.GT: "g", ops.GE: "ge"}
_UNSIGNED = {ops.EQ: "e", ops.NE: "ne", ops.LT: "b", ops.LE: "be", ops.GT: "a", ops.GE: "ae"}


def _compare(s: Selector, left: Value, right: Value) -> None:
    load = s.foldable_load(left)
    if load is not None and (left.type.size > 1 or immediate(right) is not None):
        s.emit(f"cmp\t{s.cell(load.args[0], left.type)}, {s.register_or_immediate(right)}")
    elif immediate(right) == 0:
        register = s.register(left)
        s.emit(f"test\t{register}, {register}")
    elif immediate(right) is not None:
        s.emit(f"cmp\t{s.register_or_memory(left)}, {s.operand(right)}")
    else:
        s.emit(f"cmp\t{s.register(left)}, {s.operand(right)}")


def _test_bits(s: Selector, value: Value) -> bool:
    """Compare `x & c` or `x % 2**k` with zero without computing it."""
    quad = s.exclusive(value)
    number = immediate(quad.args[1]) if quad is not None and quad.op in (ops.AND, ops.REM, ops.UREM) else None
    if quad is None or number is None or (quad.op is not ops.AND and (number < 1 or number.bit_count() != 1)):
        return False
    s.emit(f"test\t{s.register_or_memory(quad.args[0])}, {number if quad.op is ops.AND else number - 1}")
    return True


def _set_flags_by(s: Selector, comparison: Quad) -> str:
    """Returns the condition code that means true."""
    op, (left, right) = comparison.op, comparison.args
    if left.type is F64:
        return _compare_reals(s, op, left, right)
    if type(left) is Const:
        op, left, right = ops.SWAPPED[op], right, left
    if not (op.commutative and immediate(right) == 0 and _test_bits(s, left)):
        _compare(s, left, right)
    if left.type.size == 1:  # it may be compared in memory, at its own width, where only unsigned conditions are right
        return _UNSIGNED[op]
    if op in (ops.LT, ops.GE) and immediate(right) == 0:  # the sign alone, which the instruction before may have set
        return "s" if op is ops.LT else "ns"
    return _SIGNED[op]


def _compare_reals(s: Selector, op: ops.Op, left: Value, right: Value) -> str:
    """With a NaN, ucomisd says "below" and "equal" at once; only the conditions `a` and `ae` are then false."""
    if op in (ops.LT, ops.LE):
        op, left, right = ops.SWAPPED[op], right, left
    if op in (ops.GT, ops.GE):
        s.emit(f"ucomisd\t{s.register(left)}, {s.register_or_memory(right)}")
        return "a" if op is ops.GT else "ae"
    first, second = s.register(left), s.register_or_memory(right)
    s.emit(f"movaps\txmm15, {first}\ncmpeqsd\txmm15, {second}\nmovd\tr11d, xmm15\ntest\tr11d, r11d")
    return "ne" if op is ops.EQ else "e"


def _set_flags(s: Selector, truth: Value) -> str:
    """Test a bool, by repeating the comparison that made it if that is close. Returns the code that means true."""
    negated = False
    while (quad := s.exclusive(truth)) is not None and quad.op is ops.NOT:
        truth, negated = quad.args[0], not negated
    if quad is None and (quad := s.nearby(truth)) is not None and not s.is_fresh(quad):
        quad = None
    condition = _set_flags_by(s, quad) if quad is not None and quad.op in _SIGNED else _test(s, truth)
    return OPPOSITE[condition] if negated else condition


def _test(s: Selector, value: Value) -> str:
    _compare(s, value, Const(value.type, 0))
    return "ne"


def comparison(s: Selector, quad: Quad) -> None:
    s.emit(f"mov\t{{0.d}}, 0\nset{_set_flags_by(s, quad)}\t{{0.b}}", quad.result)


def branch(s: Selector, quad: Quad) -> None:
    s.conditions[s.block] = _set_flags(s, quad.args[0])


def select(s: Selector, quad: Quad) -> None:
    result, (truth, yes, no) = result_of(quad), quad.args
    if result.type is F64 and _select_extreme(s, quad):
        return
    condition = _set_flags(s, truth)
    if result.type is F64:  # SSE has no conditional move
        skip = s.symbols.label("selected")
        s.register(no)
        s.emit_tied(f"j{OPPOSITE[condition]}\t{skip}\nmovaps\t{{0.q}}, {s.register(yes)}\n{skip}:", result)
    elif (immediate(yes), immediate(no)) in ((1, 0), (0, 1)):
        s.emit(f"mov\t{{0.d}}, 0\nset{condition if immediate(yes) else OPPOSITE[condition]}\t{{0.b}}", result)
    else:
        if type(yes) is Const:
            condition, yes, no = OPPOSITE[condition], no, yes
        s.register(no)
        s.emit_tied(f"cmov{condition}\t{RESULT[result.type]}, {s.register(yes)}", result)


def _select_extreme(s: Selector, quad: Quad) -> bool:
    """`a < b ? a : b` is exactly minsd, NaNs and signed zeros included; likewise maxsd."""
    truth, yes, no = quad.args
    test = s.nearby(truth)
    if test is None or test.op not in (ops.LT, ops.GT) or test.args not in ([yes, no], [no, yes]):
        return False
    smaller = (test.op is ops.LT) == (test.args[0] is yes)
    s.update(result_of(quad), "minsd" if smaller else "maxsd", yes, no)
    return True


def check(s: Selector, quad: Quad) -> None:
    if all(type(arg) is Const for arg in quad.args):
        numbers = [arg.value for arg in quad.args if isinstance(arg, Const)]
        if not quad.op.compute(quad.args[0].type, quad.args[0].type)(*numbers):
            s.fail_by("jmp")
    elif quad.op is ops.CHECK_INDEX:
        # Taken as unsigned, a negative index is larger than any length.
        index, length = quad.args
        constant = type(index) is Const
        _compare(s, *((length, index) if constant else (index, length)))
        s.fail_by("jbe" if constant else "jae")
    elif quad.op is ops.CHECK_POSITIVE:
        _test(s, quad.args[0])
        s.fail_by("jle")
    else:
        s.fail_by("j" + OPPOSITE[_set_flags(s, quad.args[0])])


def trap(s: Selector, quad: Quad) -> None:
    s.emit(s.failure())
