"""The code that reports a run-time error. A check jumps to it, in a *stub* after the routine; a trap has it in place.

It calls the fault routine of its message (see writer.py) with the line in esi, a size or an index in r11, and a length
in rcx. r11 is written first and holds no value of the program, so no operand is overwritten before it is read.

    cmp eax, dword ptr [rdi]            .L1_fault:  movsxd r11, eax
    jae .L1_fault                                   movsxd rcx, dword ptr [rdi]
                                                    mov esi, 12
                                                    call .L2_index_out_of_range

Invariant: a stub reads only the operands of its comparison, so it keeps nothing alive and the check costs no more.
"""

from __future__ import annotations

from collections.abc import Sequence

from backends.native.failures import report_of, reported_values
from backends.x86_64.code import LABEL, Condition, Instruction, jump
from backends.x86_64.locations import RCX, RSI, SCRATCH
from backends.x86_64.operands import Immediate, Operand
from backends.x86_64.selection.selector import Selector
from ir.program import Quad
from ir.types import I32


def _failure(s: Selector, operands: Sequence[Operand]) -> list[Instruction]:
    quad = s.quad
    instructions = []
    for register, operand, value in zip((SCRATCH, RCX), operands, quad.args, strict=False):
        extends = value.type is I32 and type(operand) is not Immediate
        instructions.append(Instruction("movsxd" if extends else "mov", register.q, operand))
    instructions.append(Instruction("mov", RSI.d, Immediate(quad.span.line)))
    instructions.append(Instruction("call", s.symbols.fault(report_of(quad))))
    return instructions


def fail(s: Selector, quad: Quad) -> None:
    s.emit(*_failure(s, [s.register_or_immediate(value) for value in reported_values(quad)]))


def fail_if(s: Selector, condition: Condition) -> None:
    """For an error without values. The checks of a block share a stub if they have one message and one line."""
    key = (s.quad.fault, s.quad.span.line)
    stub = []
    if key not in s.fault_labels:
        s.fault_labels[key] = s.symbols.label("fault")
        stub = [Instruction(LABEL, s.fault_labels[key]), *_failure(s, [])]
    s.emit(jump(s.fault_labels[key], condition)).stub = stub


def fail_with_values_if(s: Selector, condition: Condition, operands: Sequence[Operand]) -> None:
    """`operands` are those of the comparison that was just emitted, so the stub joins that one's tile."""
    label = s.symbols.label("fault")
    s.emitted[-1].stub = [Instruction(LABEL, label), *_failure(s, operands)]
    s.emit(jump(label, condition))
