"""Instruction selection: from the quads of one routine to tiles, whose instructions have virtual registers.

The quads are visited from last to first, so every use of a value is seen before its definition. A rule may fold the
quad that defines an operand into its own instruction: a comparison into a branch, an `element` into an addressing mode,
a load into an addition. It then does not ask for that value, and a quad without effects whose value nobody asked for
gives no code.

    %p: ptr = element i32, %a, %i
    %x: i32 = load %p                   add %y, dword ptr [%a+%i*4]      with %y tied to %s
    %y: i32 = add %s, %x

Invariant: a load is folded only into a quad of its block with no write to memory between them, and no work moves into
a loop.
"""

from __future__ import annotations

from collections.abc import Callable

from backends.native.routines import MARK_CARD
from backends.x86_64.selection import arithmetic, calls, conditions, division, failures, memory, packed
from backends.x86_64.selection.selector import Selector
from backends.x86_64.tiles import Tile, Tiling
from ir import operations as ops
from ir.analysis.loops import Loops
from ir.program import Block, Quad


def _call(s: Selector, quad: Quad) -> None:
    rule = memory.mark_card if quad.args[0] is MARK_CARD else calls.call
    rule(s, quad)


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
    ops.SWITCH: conditions.switch,
    ops.TRAP: failures.fail,
    ops.ELEMENT: memory.element,
    ops.FIELD: memory.field,
    ops.LOAD: memory.load,
    ops.STORE: memory.store,
    ops.CLEAR: memory.clear,
    ops.MOVE: memory.move,
    ops.NEW: memory.new,
    ops.NEW_ARRAY: memory.new_array,
    ops.CALL: _call,
    ops.TAILCALL: calls.tail_call,
    ops.RETURN: calls.return_,
    ops.JUMP: conditions.jump_,
    ops.UNREACHABLE: conditions.unreachable,
}


def select(s: Selector, order: list[Block], loops: Loops) -> Tiling:
    """The tiles of each block; `order` has dominators first. The quads and the phis stay as they are."""
    tiling: Tiling = {block: [] for block in order}
    for block in reversed(order):
        s.start_block(block, loops.innermost.get(block))
        backwards: list[Tile] = []
        for quad in reversed(block.quads):
            if quad.result is None or quad.result in s.needed or quad.effects & ops.OBSERVABLE:
                s.quad = quad
                rule = packed.packed if packed.is_packed(quad) else _RULES[quad.op]
                rule(s, quad)
                backwards += reversed(s.emitted)
                s.emitted.clear()
        if block is order[0]:
            s.quad = block.quads[0]
            calls.receive_arguments(s)
            backwards += s.emitted
        tiling[block] = backwards[::-1]
    return tiling
