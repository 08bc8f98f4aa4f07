"""Rules for calls and returns; backends.x86_64.convention has the conventions."""

from __future__ import annotations

from collections.abc import Sequence

from backends.x86_64.code import Instruction
from backends.x86_64.convention import C_CLOBBERS, CODE_ADDRESS, assign_arguments, result_register
from backends.x86_64.locations import ALLOCATABLE, RAX, mask
from backends.x86_64.operands import Label, Operand
from backends.x86_64.selection.selector import RESULT_Q, Selector
from backends.x86_64.tiles import Fixed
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
            s.emit(Instruction(_mnemonic(parameter), RESULT_Q, s.symbols.argument_cell(number)), result=parameter)


def _transfer(s: Selector, mnemonic: str, quad: Quad) -> None:
    callee = quad.args[0]
    registers, in_area = assign_arguments(quad.args[1:])
    for number, value in enumerate(in_area):
        s.emit(Instruction(_mnemonic(value), s.symbols.argument_cell(number), s.register(value, "q")))
    target: Operand
    if isinstance(callee, Function):
        target = Label(s.symbols.of(callee))
    else:
        target = CODE_ADDRESS.q
        registers[CODE_ADDRESS] = callee
    result = result_register(quad.result.type) if quad.result else None
    clobbers = s.clobbers.get(callee, ALLOCATABLE) | mask(registers) | (result.bit if result else 0)
    fixed = Fixed(list(registers), result, clobbers, is_call=mnemonic == "call")
    s.emit_fixed([Instruction(mnemonic, target)], quad.result, list(registers.values()), fixed)


def call_c(s: Selector, symbol: str, args: Sequence[Value], result: Var | None = None) -> None:
    registers = assign_arguments(args)[0]
    instructions = [Instruction("call", Label(symbol))]
    # C leaves the upper bits of a narrow result unspecified.
    if result is not None and result.type is I32:
        instructions.append(Instruction("mov", RAX.d, RAX.d))
    elif result is not None and result.type.size == 1:
        instructions.append(Instruction("movzx", RAX.d, RAX.b))
    fixed = Fixed(list(registers), result_register(result.type) if result else None, C_CLOBBERS, is_call=True)
    s.emit_fixed(instructions, result, list(registers.values()), fixed)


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
    s.emit_fixed([Instruction("ret")], None, list(quad.args), Fixed(registers, None, mask(registers)))
