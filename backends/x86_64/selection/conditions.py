"""Rules for whatever reads the flags: branches, conditional moves, checks, and comparisons kept as values.

The flags live only from a comparison to the instruction after it. The allocator may put moves between the two, and
none of its moves changes the flags.
"""

from __future__ import annotations

from backends.native.routines import PRODUCT_OVERFLOWS
from backends.x86_64.code import LABEL, OPPOSITE, Condition, Instruction, JumpTable, jump
from backends.x86_64.locations import SCRATCH, SSE_SCRATCH, WORD_BYTES
from backends.x86_64.operands import ZERO, Immediate, Memory, Operand, Virtual, static_memory
from backends.x86_64.selection.failures import fail, fail_if, fail_with_values_if
from backends.x86_64.selection.selector import RESULT_B, RESULT_D, RESULT_Q, Selector, immediate, result_of
from ir import operations as ops
from ir.program import Quad, Switch
from ir.types import F64
from ir.values import Const, Value

_SIGNED: dict[ops.Op, Condition] = {ops.EQ: "e", ops.NE: "ne", ops.LT: "l", ops.LE: "le", ops.GT: "g", ops.GE: "ge"}
_UNSIGNED: dict[ops.Op, Condition] = {ops.EQ: "e", ops.NE: "ne", ops.LT: "b", ops.LE: "be", ops.GT: "a", ops.GE: "ae"}


def _compare(s: Selector, left: Value, right: Value) -> tuple[Operand, Operand]:
    """Returns the operands that stand for the two values."""
    load = s.foldable_load(left)
    operands: tuple[Operand, Operand]
    if load is not None and (left.type.size > 1 or immediate(right) is not None):
        operands = s.cell(load.args[0], left.type.size), s.register_or_immediate(right)
    elif immediate(right) == 0:
        register = s.register(left)
        s.emit(Instruction("test", register, register))
        return register, ZERO
    elif immediate(right) is not None:
        operands = s.register_or_memory(left), s.operand(right)
    else:
        operands = s.register(left), s.operand(right)
    s.emit(Instruction("cmp", *operands))
    return operands


def _test_bits(s: Selector, value: Value) -> bool:
    """Compare `x & c` or `x % 2**k` with zero without computing it. Returns whether `value` is such."""
    quad = s.exclusive(value)
    if quad is None or quad.op not in (ops.AND, ops.REM, ops.UREM):
        return False
    number = immediate(quad.args[1])
    if number is None:
        return False
    if quad.op is ops.AND:
        bits = number
    elif number > 0 and number.bit_count() == 1:
        bits = number - 1
    else:
        return False
    s.emit(Instruction("test", s.register_or_memory(quad.args[0]), Immediate(bits)))
    return True


def _set_flags_by(s: Selector, comparison: Quad) -> Condition:
    """Returns the condition code that means true."""
    op = comparison.op
    left, right = comparison.args
    if left.type is F64:
        return _compare_reals(s, op, left, right)
    if type(left) is Const:
        op = ops.SWAPPED[op]
        left, right = right, left
    asks_if_zero = op in (ops.EQ, ops.NE) and immediate(right) == 0
    if not (asks_if_zero and _test_bits(s, left)):
        _compare(s, left, right)
    if left.type.size == 1:  # it may be compared in memory, at its own width, where only unsigned conditions are right
        return _UNSIGNED[op]
    if op in (ops.LT, ops.GE) and immediate(right) == 0:  # the sign alone, which the instruction before may have set
        return "s" if op is ops.LT else "ns"
    return _SIGNED[op]


def _compare_reals(s: Selector, op: ops.Op, left: Value, right: Value) -> Condition:
    """With a NaN, ucomisd says "below" and "equal" at once; only the conditions `a` and `ae` are then false."""
    if op in (ops.LT, ops.LE):
        op = ops.SWAPPED[op]
        left, right = right, left
    if op in (ops.GT, ops.GE):
        s.emit(Instruction("ucomisd", s.register(left), s.register_or_memory(right)))
        return "a" if op is ops.GT else "ae"
    s.emit(
        Instruction("movaps", SSE_SCRATCH.q, s.register(left)),
        Instruction("cmpeqsd", SSE_SCRATCH.q, s.register_or_memory(right)),
        Instruction("movd", SCRATCH.d, SSE_SCRATCH.q),
        Instruction("test", SCRATCH.d, SCRATCH.d),
    )
    return "ne" if op is ops.EQ else "e"


def _set_flags(s: Selector, truth: Value) -> Condition:
    """Test a bool, by repeating the comparison that made it if that is close. Returns the code that means true."""
    negated = False
    quad = s.exclusive(truth)
    while quad is not None and quad.op is ops.NOT:
        truth = quad.args[0]
        negated = not negated
        quad = s.exclusive(truth)
    quad = s.nearby(truth)
    if quad is not None and quad.op in ops.COMPARISONS and (s.exclusive(truth) or s.is_fresh(quad)):
        if not s.exclusive(truth):  # load once, and the peephole step will also compare once
            for operand in quad.args:
                s.share(operand)
        condition = _set_flags_by(s, quad)
    elif quad is not None and quad.op is ops.CALL and quad.args[0] is PRODUCT_OVERFLOWS:
        condition = _test_product(s, quad)
    else:
        condition = _test(s, truth)
    return OPPOSITE[condition] if negated else condition


def _test_product(s: Selector, test: Quad) -> Condition:
    """The `imul` of the product itself has set the flags, if only the test stands between it and the branch."""
    left, right = test.args[1:]
    product = s.block.quads[-3] if s.block.quads[-2:] == [test, s.quad] and len(s.block.quads) > 2 else None
    has_constant = Const in (type(left), type(right))  # then the product may be a shift or a `lea`
    if product is not None and product.op is ops.MUL and product.args == [left, right] and not has_constant:
        s.needed.add(result_of(product))
        s.emit()
    else:
        s.emit(Instruction("mov", SCRATCH.q, s.register(left)), Instruction("imul", SCRATCH.q, s.register(right)))
    return "o"


def _test(s: Selector, value: Value) -> Condition:
    _compare(s, value, Const(value.type, 0))
    return "ne"


def flag_to_result(condition: Condition) -> list[Instruction]:
    """The result is 1 if the flags meet `condition`, and else 0."""
    return [Instruction("mov", RESULT_D, ZERO), Instruction("set", RESULT_B, condition=condition)]


def comparison(s: Selector, quad: Quad) -> None:
    condition = _set_flags_by(s, quad)
    s.emit(*flag_to_result(condition), result=quad.result)


def jump_(s: Selector, quad: Quad) -> None:
    s.emit()  # the layout adds the jump, if one is needed


def branch(s: Selector, quad: Quad) -> None:
    s.conditions[s.block] = _set_flags(s, quad.args[0])


def switch(s: Selector, quad: Quad) -> None:
    """Taken as unsigned, a negative index is past the end of the table. The entries are relative to the table."""
    assert isinstance(quad, Switch)
    table = JumpTable(s.symbols.label("table"), quad.table, to_default=Instruction("j", condition="ae"))
    s.tables[s.block] = table
    index = s.register(quad.args[0])
    base = SCRATCH.address_register()
    s.emit(
        Instruction("cmp", index, Immediate(len(quad.table))),
        table.to_default,
        Instruction("lea", base, static_memory(None, table.label.name)),
        Instruction("add", base, Memory(WORD_BYTES, base, None, Virtual(index.number, "q"), WORD_BYTES)),
        Instruction("jmp", base),
    )


def select(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    truth, yes, no = quad.args
    if result.type is F64 and _select_extreme(s, quad):
        return
    condition = _set_flags(s, truth)
    if result.type is F64:  # SSE has no conditional move
        skip = s.symbols.label("selected")
        s.tie(no)
        move = Instruction("movaps", RESULT_Q, s.register(yes))
        s.emit_tied(jump(skip, OPPOSITE[condition]), move, Instruction(LABEL, skip), result=result)
    elif immediate(yes) == 1 and immediate(no) == 0:
        s.emit(*flag_to_result(condition), result=result)
    elif immediate(yes) == 0 and immediate(no) == 1:
        s.emit(*flag_to_result(OPPOSITE[condition]), result=result)
    elif s.replaces(result, yes) or (type(yes) is Const and not s.replaces(result, no)):
        # Start with the value whose register the result wants, or with a constant, which `cmov` does not take.
        s.move_if(result, OPPOSITE[condition], no, otherwise=yes)
    else:
        s.move_if(result, condition, yes, otherwise=no)


def _select_extreme(s: Selector, quad: Quad) -> bool:
    """`a < b ? a : b` is exactly minsd, NaNs and signed zeros included; likewise maxsd."""
    truth, yes, no = quad.args
    test = s.nearby(truth)
    if test is None or test.op not in (ops.LT, ops.GT) or test.args not in ([yes, no], [no, yes]):
        return False
    smaller = (test.op is ops.LT) == (test.args[0] is yes)
    s.combine(result_of(quad), "minsd" if smaller else "maxsd", yes, no)
    return True


def check(s: Selector, quad: Quad) -> None:
    if all(type(arg) is Const for arg in quad.args):
        numbers = [arg.value for arg in quad.args if isinstance(arg, Const)]
        if not quad.op.compute(quad.args[0].type, quad.args[0].type)(*numbers):
            fail(s, quad)
    elif quad.op is ops.CHECK_INDEX:
        # Taken as unsigned, a negative index is larger than any length.
        index, length = quad.args
        if type(index) is Const:
            length_operand, index_operand = _compare(s, length, index)
            fail_with_values_if(s, "be", [index_operand, length_operand])
        else:
            fail_with_values_if(s, "ae", _compare(s, index, length))
    elif quad.op is ops.CHECK_POSITIVE:
        size, _ = _compare(s, quad.args[0], Const(quad.args[0].type, 0))
        fail_with_values_if(s, "le", [size])
    else:
        fail_if(s, OPPOSITE[_set_flags(s, quad.args[0])])


def unreachable(s: Selector, quad: Quad) -> None:
    s.emit(Instruction("ud2"))
