"""Moves the quads whose operands do not change in a loop to its preheader.

Arithmetic may run on speculation, while its results stay short. A load or a division may not, unless it is always
defined; nor may a check, which also must not overtake output or another check. These move only from the *prefix*: the
start of the header, up to the first effect that stays, which is certain to run whenever the preheader does.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.loops import Loop
from ir.analysis.memory import find_loop_writes
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.passes.loops.speculation import Speculation
from ir.program import Block, Function, Quad
from ir.types import F64, NAT
from ir.values import Const, Value

_STAYS = ops.WRITES | ops.IO | ops.ALLOCATES


def run(function: Function, context: Context) -> bool:
    changed = False
    loops = context.loops(function)
    for loop, preheader in formed_loops(loops):
        if not loop.header.cold:
            changed |= _Hoisting(function, context, loop, loops.dominators).into(preheader)
    return changed


class _Hoisting:
    def __init__(self, function: Function, context: Context, loop: Loop, tree: Dominators) -> None:
        self.context, self.loop = context, loop
        self.addresses, self.memory = context.addresses(function), context.memory()
        self.tree = tree
        self.speculation = Speculation()
        self.varying: set[Value | None] = {quad.result for block in loop.blocks for quad in block.phis + block.quads}
        self.writes = find_loop_writes(function, loop, self.memory, self.addresses)

    def into(self, preheader: Block) -> bool:
        invariant: list[Quad] = []
        for block in self.loop.blocks:
            in_prefix = block is self.loop.header
            every_round = self.tree.dominates(block, self.loop.latches[0])
            for quad in block.quads[:-1] if not block.cold else ():
                if self.varying.isdisjoint(quad.args) and self.may_move(quad, in_prefix, every_round):
                    invariant.append(quad)
                    self.varying.discard(quad.result)
                elif self.memory.effects(quad) & (ops.TRAPS | ops.IO | ops.LOOPS):
                    in_prefix = False
        # What is too cheap to be worth a register moves only for the sake of something else.
        moved: dict[Quad, None] = {}
        needed: set[Value | None] = set()
        for quad in reversed(invariant):
            if quad.result in needed or not self.is_cheap(quad):
                moved[quad] = None
                needed.update(quad.args)
        if moved:
            for block in self.loop.blocks:
                block.quads = [quad for quad in block.quads if quad not in moved]
            preheader.quads[-1:-1] = reversed(moved)
        return bool(moved)

    def may_move(self, quad: Quad, in_prefix: bool, every_round: bool) -> bool:
        effects = self.memory.effects(quad)
        if effects & _STAYS or (effects & ops.READS and self.writes.may_change(quad)):
            return False
        if in_prefix:
            return True
        return self.may_speculate(quad, effects, every_round) and self.speculation.admit(quad)

    def may_speculate(self, quad: Quad, effects: int, every_round: bool) -> bool:
        op = quad.op
        if op is ops.LOAD:
            return self.addresses.always_valid(quad.args[0]) and (every_round or self.context.profile.cheap_addressing)
        if op in ops.DIVISIONS:
            divisor = quad.args[1]
            always_defined = divisor.type in (F64, NAT) or (isinstance(divisor, Const) and divisor.value != 0)
            return every_round and always_defined and op in (ops.DIV, ops.REM)
        slow = op is ops.CALL or (
            op is ops.MUL and (quad.args[0].type is NAT or self.context.profile.slow_multiplication)
        )
        return not effects and (every_round or not slow)

    def is_cheap(self, quad: Quad) -> bool:
        if quad.op in ops.COMPARISONS or quad.op is ops.NOT:
            return True  # a backend fuses it with its branch
        if self.context.profile.slow_multiplication:  # such a target has few registers, and cheap additions
            return not quad.effects and not (quad.op is ops.MUL and not isinstance(quad.args[1], Const))
        return quad.op is ops.FIELD or (quad.op is ops.ELEMENT and isinstance(quad.args[1], Const))
