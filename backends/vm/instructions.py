"""The form between instruction selection and register allocation.

It is quads again, so that the shared analyses apply, but of the operations below. Every operand is a variable or a
`nat` constant; only a call also names a routine.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

from ir import operations as ops
from ir.program import Block, Quad
from ir.span import Span
from ir.types import NAT
from ir.values import Const, Value, Var


class MachineOp(ops.Op):
    """An operation of this backend alone, which stays out of the shared table."""

    def __init__(self, name: str, effects: int = 0) -> None:
        self.name, self.effects = name, effects


COPY, PHI, ADD, SUB = ops.COPY, ops.PHI, ops.ADD, ops.SUB
STEPS = MachineOp("steps")  # x, after the steps in `detail` (see steps.py)
TEMPLATE = MachineOp("template")  # the outputs of the template in `detail`
MEMORY_TEMPLATE = MachineOp("memory_template", ops.WRITES)
SECOND = MachineOp("second")  # the second result of the template or call before it
FRAME = MachineOp("frame")  # the address of cell number `detail` among the objects of the stack frame
LOAD = MachineOp("load")  # the cell at x after the steps in `detail`
STORE = MachineOp("store", ops.WRITES)  # y, to that same cell
READ = MachineOp("read", ops.IO)
WRITE = MachineOp("write", ops.IO)
CALL = MachineOp("call", ops.ANY_EFFECT)  # of the routine in `detail`, or else of the last operand
SHARED = MachineOp("shared")  # a call of the one copy of the template in `detail`

# Terminators. A branch goes to its first target if its condition holds.
JUMP, RETURN, TRAP = ops.JUMP, ops.RETURN, ops.TRAP
TAILCALL = MachineOp("tailcall")
HALT = MachineOp("halt")
AT_LEAST = MachineOp("at_least")  # x >= the number in `detail`
GREATER = MachineOp("greater")  # x > y; `detail` is the index of the operand that had best be the minuend, or None
EQUAL = MachineOp("equal")


class Instruction(Quad):
    """`next_uses` gives, for each operand and then the result, where in the block's reckoning it is next used."""

    __slots__ = ("detail", "next_uses")

    def __init__(
        self,
        op: ops.Op,
        result: Var | None,
        args: list[Value],
        span: Span,
        detail: Any = None,
        targets: Sequence[Block] = (),
    ) -> None:
        self.op, self.result, self.args, self.span, self.targets = op, result, args, span, targets
        self.detail = detail
        self.next_uses: list[int | None] = []


def instructions(block: Block) -> list[Instruction]:
    return cast("list[Instruction]", block.quads)


def number(value: int) -> Const:
    return Const(NAT, value)
