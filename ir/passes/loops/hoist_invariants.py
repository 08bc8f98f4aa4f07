"""Loop-invariant code motion (LICM).

Moves to the preheader the quads whose operands do not change in the loop. Inner loops come first, so a quad can climb
out of a whole nest.

A moved quad runs even if the loop would never have reached it: it runs *on speculation*. Arithmetic may, while its
results stay short. A load or a division may not, unless it is always defined; nor may a check, which also must not
overtake output or another check. These move only from the *prefix*: the start of the header, up to the first effect
that stays, which is certain to run whenever the preheader does.

A `udiv` or `urem` relies on the tests before it to show that its dividend is not negative. So by a constant it moves as
a `div` or `rem`, which is always defined and gives the same wherever the loop would have reached it.

Invariant: a quad moves only with all the quads of the loop that it uses, and they keep their order.

    preheader:                            preheader:
                                            %area: i32 = mul %w, %h
      jump body                             jump body
    body:                          =>     body:
      %area: i32 = mul %w, %h
      %next: i32 = add %sum, %area          %next: i32 = add %sum, %area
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
from ir.types import F64, I32, I64, NAT
from ir.values import Const, Value

_NEVER_MOVES = ops.WRITES | ops.IO | ops.ALLOCATES
_SIGNED = {ops.UDIV: ops.DIV, ops.UREM: ops.REM}
_ENDS_THE_PREFIX = ops.TRAPS | ops.IO | ops.LOOPS


def run(function: Function, context: Context) -> bool:
    changed = False
    loops = context.loops(function)
    for loop, preheader in formed_loops(loops):
        if loop.header.cold:
            continue
        motion = _CodeMotion(function, context, loop, loops.dominators)
        invariants = motion.find_invariants()
        chosen = motion.worth_moving(invariants)
        if chosen:
            for quad in motion.speculated.intersection(chosen):
                quad.op = _SIGNED.get(quad.op, quad.op)
            _move(chosen, loop, preheader)
            changed = True
    return changed


def _move(quads: list[Quad], loop: Loop, preheader: Block) -> None:
    moved = set(quads)
    for block in loop.blocks:
        block.quads = [quad for quad in block.quads if quad not in moved]
    preheader.quads[-1:-1] = quads  # before its jump


class _CodeMotion:
    """Decides which quads leave one loop."""

    def __init__(self, function: Function, context: Context, loop: Loop, tree: Dominators) -> None:
        self.loop = loop
        self.tree = tree
        self.profile = context.profile
        self.addresses = context.addresses(function)
        self.memory = context.memory()
        self.writes = find_loop_writes(function, loop, self.memory, self.addresses)
        self.speculation = Speculation()
        self.speculated: set[Quad] = set()  # the invariants that are not in the prefix

    def find_invariants(self) -> list[Quad]:
        """The quads that may move. One walk finds them all, because it meets each definition before its uses."""
        invariants = []
        varying: set[Value | None] = {quad.result for block in self.loop.blocks for quad in block.phis + block.quads}
        for block in self.loop.blocks:
            if block.cold:
                continue
            in_prefix = block is self.loop.header
            every_iteration = self.tree.dominates(block, self.loop.latches[0])
            for quad in block.quads[:-1]:
                if varying.isdisjoint(quad.args) and self.may_move(quad, in_prefix, every_iteration):
                    invariants.append(quad)
                    if not in_prefix:
                        self.speculated.add(quad)
                    varying.discard(quad.result)
                elif self.memory.effects(quad) & _ENDS_THE_PREFIX:
                    in_prefix = False
        return invariants

    def may_move(self, quad: Quad, in_prefix: bool, every_iteration: bool) -> bool:
        effects = self.memory.effects(quad)
        if effects & _NEVER_MOVES:
            return False
        if effects & ops.READS and self.writes.may_change(quad):
            return False
        if in_prefix:
            return True
        if not self.is_always_defined(quad):
            return False
        if self.is_slow(quad) and not every_iteration:
            return False  # the loop may well never pay for it
        return self.speculation.admit(quad)

    def is_always_defined(self, quad: Quad) -> bool:
        """Whether the quad is harmless without the checks and tests that precede it in the loop."""
        if quad.op is ops.LOAD:
            return self.addresses.always_valid(quad.args[0])
        if quad.op in (ops.DIV, ops.REM):
            divisor = quad.args[1]
            return divisor.type in (F64, NAT) or (isinstance(divisor, Const) and divisor.value != 0)
        if quad.op in _SIGNED:
            return self.is_product_in_disguise(quad)
        return not self.memory.effects(quad)

    def is_slow(self, quad: Quad) -> bool:
        if quad.op is ops.MUL:
            return quad.args[0].type is NAT or self.profile.slow_multiplication
        return quad.op is ops.CALL or (quad.op in ops.DIVISIONS and not self.is_product_in_disguise(quad))

    def is_product_in_disguise(self, division: Quad) -> bool:
        """Whether the target divides by multiplying with the reciprocal."""
        divisor = division.args[1]
        by_constant = isinstance(divisor, Const) and divisor.type in (I32, I64) and divisor.value > 0
        return by_constant and not self.profile.slow_multiplication

    def worth_moving(self, invariants: list[Quad]) -> list[Quad]:
        """A moved value holds a register throughout the loop, so a cheap one moves only for the sake of its users."""
        chosen = []
        needed: set[Value] = set()
        for quad in reversed(invariants):
            if quad.result in needed or not self.is_cheap(quad):
                chosen.append(quad)
                needed.update(quad.args)
        chosen.reverse()
        return chosen

    def is_cheap(self, quad: Quad) -> bool:
        if quad.op in ops.COMPARISONS or quad.op is ops.NOT:
            return True  # a backend fuses it with its branch
        if self.profile.slow_multiplication:  # such a target has few registers, and cheap additions
            if quad.op is ops.MUL:
                return isinstance(quad.args[1], Const) and not self.frees_its_factor(quad)
            return not quad.effects
        # A constant offset becomes part of the load or the store.
        return quad.op is ops.FIELD or (quad.op is ops.ELEMENT and isinstance(quad.args[1], Const))

    def frees_its_factor(self, product: Quad) -> bool:
        """Whether a multiple of a natural can have the register of that natural, which the loop uses nowhere else."""
        factor = product.args[0]
        users = [quad for block in self.loop.blocks for quad in block.quads if factor in quad.args]
        return factor.type is NAT and users == [product]
