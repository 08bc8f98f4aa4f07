"""Rules for calls and returns; backends.x86_64.convention has the conventions."""

from __future__ import annotations

from collections.abc import Sequence

from backends.x86_64.code import Fixed
from backends.x86_64.convention import C_CLOBBERS, CODE_ADDRESS, assign_arguments, result_register
from backends.x86_64.locations import ALLOCATABLE, mask
from backends.x86_64.selection.selector import Selector
from ir import operations as ops
from ir.library import LibraryRoutine
from ir.program import Function, Quad
from ir.types import F64, I32, I64
from ir.values import Const, Value, Var
from runtime.native import abi


def _mnemonic(value: Value) -> str:
    return "movsd" if value.type is F64 else "mov"


def receive_arguments(s: Selector) -> None:
    """Read the arguments that found no register, before another call can overwrite them."""
    for number, parameter in enumerate(assign_arguments(s.function.params)[1]):
        if parameter in s.needed and isinstance(parameter, Var):
            s.emit(f"{_mnemonic(parameter)}\t{{0.q}}, {s.symbols.argument_cell(number)}", parameter)


def _transfer(s: Selector, mnemonic: str, quad: Quad) -> None:
    callee = quad.args[0]
    registers, in_area = assign_arguments(quad.args[1:])
    for number, value in enumerate(in_area):
        s.emit(f"{_mnemonic(value)}\t{s.symbols.argument_cell(number)}, {s.register(value, 'q')}")
    if isinstance(callee, Function):
        target = s.symbols.of(callee)
    else:
        target, registers[CODE_ADDRESS] = CODE_ADDRESS.q, callee
    result = result_register(quad.result.type) if quad.result else None
    clobbers = s.clobbers.get(callee, ALLOCATABLE) | mask(registers) | (result.bit if result else 0)
    fixed = Fixed(list(registers), result, clobbers, is_call=mnemonic == "call")
    s.emit_fixed(f"{mnemonic}\t{target}", quad.result, list(registers.values()), fixed)


def call_c(s: Selector, symbol: str, args: Sequence[Value], result: Var | None = None) -> None:
    registers = assign_arguments(args)[0]
    text = f"call\t{symbol}"
    if result is not None and result.type.size < 8:  # C leaves the upper bits unspecified
        text += "\nmov\teax, eax" if result.type is I32 else "\nmovzx\teax, al"
    fixed = Fixed(list(registers), result_register(result.type) if result else None, C_CLOBBERS, is_call=True)
    s.emit_fixed(text, result, list(registers.values()), fixed)


def call(s: Selector, quad: Quad) -> None:
    if isinstance(callee := quad.args[0], LibraryRoutine):
        line = [Const(I64, quad.span.line)] if callee.effects & ops.TRAPS else []
        call_c(s, abi.PREFIX + callee.name, quad.args[1:] + line, quad.result)
    else:
        _transfer(s, "call", quad)


def tail_call(s: Selector, quad: Quad) -> None:
    _transfer(s, "jmp", quad)


def return_(s: Selector, quad: Quad) -> None:
    registers = [result_register(value.type) for value in quad.args]
    s.emit_fixed("ret", None, list(quad.args), Fixed(registers, None, mask(registers)))
