"""Instruction selection: from the quads of one routine to instructions that still name SSA values.

The quads are visited from last to first, so every use of a value is seen before its definition. A rule may fold the
quad that defines an operand into its own instruction: a comparison into a branch, an `element` into an addressing mode,
a load into an addition. It then does not ask for that value, and a quad without effects whose value nobody asked for
gives no code.
"""

from __future__ import annotations

from collections.abc import Callable

from backends.x86_64.code import Instruction
from backends.x86_64.selection import arithmetic, calls, conditions, division, memory, packed
from backends.x86_64.selection.selector import Selector
from ir import operations as ops
from ir.program import Block, Quad

_RULES: dict[ops.Op, Callable[[Selector, Quad], None]] = {
    ops.COPY: arithmetic.copy,
    ops.CONVERT: arithmetic.convert,
    **dict.fromkeys((ops.ADD, ops.SUB, ops.AND, ops.OR, ops.XOR), arithmetic.binary),
    ops.MUL: arithmetic.multiply,
    ops.MULHI: arithmetic.multiply_high,
    **dict.fromkeys((ops.SHL, ops.SHR), arithmetic.shift),
    **dict.fromkeys((ops.NEG, ops.ABS, ops.SQRT, ops.NOT), arithmetic.unary),
    **dict.fromkeys(ops.DIVISIONS, division.divide),
    **dict.fromkeys(ops.COMPARISONS, conditions.comparison),
    **dict.fromkeys(ops.CHECKS, conditions.check),
    ops.SELECT: conditions.select,
    ops.BRANCH: conditions.branch,
    ops.TRAP: conditions.trap,
    ops.ELEMENT: memory.element,
    ops.FIELD: memory.field,
    ops.LOAD: memory.load,
    ops.STORE: memory.store,
    ops.CLEAR: memory.clear,
    ops.MOVE: memory.move,
    ops.NEW: memory.new,
    ops.NEW_ARRAY: memory.new_array,
    ops.CALL: calls.call,
    ops.TAILCALL: calls.tail_call,
    ops.RETURN: calls.return_,
    ops.JUMP: lambda s, quad: s.emit(""),
    ops.UNREACHABLE: lambda s, quad: s.emit("ud2"),
}


def select(s: Selector, order: list[Block]) -> dict[Block, list[Instruction]]:
    """The instructions of each block; `order` has dominators first. Phis stay as they are."""
    code: dict[Block, list[Instruction]] = {}
    needed = s.needed
    for block in reversed(order):
        s.start_block(block)
        backwards: list[Instruction] = []
        for quad in reversed(block.quads):
            if quad.result is None or quad.result in needed or quad.effects & ops.OBSERVABLE:
                s.quad = quad
                rule = packed.packed if packed.is_packed(quad) else _RULES[quad.op]
                rule(s, quad)
                backwards += reversed(s.emitted)
                s.emitted.clear()
        if block is order[0]:
            s.quad = block.quads[0]
            calls.receive_arguments(s)
            backwards += s.emitted
        backwards[0].targets = block.successors
        code[block] = backwards[::-1]
    return code
