"""Rules for arithmetic, bits and conversions. Division has a file of its own."""

from __future__ import annotations

from backends.x86_64.code import Fixed
from backends.x86_64.locations import RAX, RDX, SCRATCH, WIDTH
from backends.x86_64.selection.selector import RESULT, Selector, immediate, result_of
from backends.x86_64.symbols import ALL_BUT_SIGN_BIT, SIGN_BIT
from ir import operations as ops
from ir.program import Quad
from ir.types import BOOL, F64, I8, I32, I64
from ir.values import Const, Value, Var


def copy(s: Selector, quad: Quad) -> None:
    s.update(result_of(quad), "", quad.args[0])


def ordered_operands(s: Selector, quad: Quad) -> tuple[Value, Value]:
    """Only the second operand of an instruction can be an immediate or memory, so put such a one there."""
    left, right = quad.args
    if quad.op.commutative and type(right) is not Const and (type(left) is Const or s.foldable_load(left)):
        return right, left
    return left, right


def binary(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    left, right = ordered_operands(s, quad)
    if result.type is F64:
        s.update(result, f"{quad.op.name}sd", left, right, quad.op.commutative)
        return
    if not (quad.op is ops.ADD and _add_by_address(s, result, left, right)):
        s.update(result, quad.op.name, left, right, quad.op.commutative)
    if quad.op is ops.ADD or quad.op is ops.SUB:
        s.wrap_byte(result)


def _scaled(s: Selector, quad: Quad | None) -> tuple[Value, int] | None:
    """The result of `quad` as something times 2, 4 or 8."""
    if quad is None or quad.op not in (ops.MUL, ops.SHL):
        return None
    left, right = ordered_operands(s, quad)
    number = immediate(right)
    if number in ((2, 4, 8) if quad.op is ops.MUL else (1, 2, 3)):
        return left, number if quad.op is ops.MUL else 1 << number
    return None


def _add_by_address(s: Selector, result: Var, left: Value, right: Value) -> bool:
    """`a * 4 + b` in one `lea`."""
    for product, other in (left, right), (right, left):
        scaled = _scaled(s, s.nearby(product) if type(other) is Const else s.exclusive(product))
        if scaled is not None:
            number = immediate(other)
            term = f"{s.register(scaled[0], 'q')}*{scaled[1]}"
            s.define(result, "lea", f"[{s.register(other, 'q')}+{term}]" if number is None else f"[{term}{number:+}]")
            return True
    return False


def multiply(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    left, right = ordered_operands(s, quad)
    if result.type is F64:
        s.update(result, "mulsd", left, right, commutes=True)
    else:
        product(s, result, left, right)
        s.wrap_byte(result)


def product(s: Selector, result: Var, left: Value, right: Value) -> Var:
    factor = immediate(right)
    if factor is None:
        return s.update(result, "imul", left, right, commutes=True)
    if factor in (2, 3, 5, 9):
        register = s.register(left, "q")
        return s.define(result, "lea", f"[{register}+{register}*{factor - 1}]")
    if factor > 1 and factor.bit_count() == 1:
        return s.update(result, "shl", left, str(factor.bit_length() - 1))
    operand = s.register_or_memory(left) if left.type is result.type else s.register(left, WIDTH[result.type])
    return s.define(result, "imul", f"{operand}, {factor}")


def multiply_high(s: Selector, quad: Quad) -> None:
    high_product(s, result_of(quad), "mul", *quad.args)


def high_product(s: Selector, result: Var, mnemonic: str, left: Value, right: Value) -> Var:
    s.emit_fixed(f"{mnemonic}\tr11", result, [left, right], Fixed([SCRATCH, RAX], RDX, RAX.bit | RDX.bit))
    return result


def shift(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    s.update(result, "shl" if quad.op is ops.SHL else "sar", quad.args[0], quad.args[1])
    s.wrap_byte(result)


def unary(s: Selector, quad: Quad) -> None:
    result, (value,) = result_of(quad), quad.args
    if quad.op is ops.NOT:
        s.update(result, "xor", value, "1")
    elif quad.op is ops.SQRT:
        s.update(result, "sqrtsd", value, RESULT[F64])  # in place, so that it waits for no unrelated register
    elif result.type is F64:
        s.symbols.uses_sign_masks = True
        mnemonic, bits = ("xorpd", SIGN_BIT) if quad.op is ops.NEG else ("andpd", ALL_BUT_SIGN_BIT)
        s.update(result, mnemonic, value, f"xmmword ptr [rip+{bits}]")
    elif quad.op is ops.NEG:
        s.update(result, "neg", value)
    else:
        s.share(value)
        s.register(s.update(Var(result.type), "neg", value))
        s.emit_tied(f"cmovs\t{RESULT[result.type]}, {s.register(value)}", result)


def convert(s: Selector, quad: Quad) -> None:
    result, (value,) = result_of(quad), quad.args
    source, target = value.type, result.type
    if source is target or (source.size == 1 and target is not F64 and target is not BOOL):
        copy(s, quad)
    elif target is F64:
        # The conversion keeps half of its destination; clearing that ends a false dependence.
        s.emit(f"xorps\t{{0.q}}, {{0.q}}\ncvtsi2sd\t{{0.q}}, {s.register_or_memory(value)}", result)
    elif source is F64:
        s.define(result, "cvttsd2si", s.register_or_memory(value))
    elif target is BOOL:
        s.emit(f"cmp\t{s.register(value)}, 0\nmov\t{{0.d}}, 0\nsetne\t{{0.b}}", result)
    elif target is I8:
        s.define(result, "movzx", s.register(value, "b"))
    elif target is I32:
        s.define(result, "mov", s.register(value, "d"))
    else:
        assert source is I32 and target is I64
        s.define(result, "movsxd", s.register_or_memory(value))
