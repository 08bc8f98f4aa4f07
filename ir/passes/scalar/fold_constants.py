r"""Sparse conditional constant propagation (SCCP; Wegman and Zadeck).

Finds the variables that hold one constant, and the branches that go one way. Each variable has a place in a lattice:

              TOP              no assignment to it has been reached yet
         /   /   \   \
      ...   0     1   ...      always this constant (a number, or the address of something static)
         \   \   /   /
             BOTTOM            it may vary

The search is optimistic: every variable starts at TOP, and no edge is executable. Taking an edge evaluates the quads of
its target. A phi is the meet of its operands on executable edges alone, so the search also finds constants that hold
only because some branch is never taken.

Invariant: a variable only moves down, so at most twice, and its uses are evaluated again each time. When no work is
left, no run of the routine takes an edge that the search did not take.

      %big: bool = gt 1:i32, 5:i32
      branch %big, other, join                    jump join
    other:
      jump join                           =>
    join:                                       join:
      %x: i32 = phi [1, start], [2, other]
      return %x                                   return 1
"""

from __future__ import annotations

from enum import Enum

from ir import operations as ops
from ir.editing import remove_unreachable, substitute
from ir.folding import fold
from ir.passes.context import Context
from ir.passes.scalar.simplify_cfg import fold_constant_branches
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var


class Extreme(Enum):
    """The two ends of the lattice."""

    TOP = "not reached yet"
    BOTTOM = "may vary"


TOP = Extreme.TOP
BOTTOM = Extreme.BOTTOM
LatticeValue = Value | Extreme


def meet(a: LatticeValue, b: LatticeValue) -> LatticeValue:
    """The highest lattice value that is above neither. Equal constants are one object."""
    if a is TOP:
        return b
    if b is TOP or a is b:
        return a
    return BOTTOM


def run(function: Function, context: Context) -> bool:
    constants = _Propagation(function).find_constants()
    if not constants:
        return False
    substitute(function, constants)
    for block in function.blocks:
        block.phis = [phi for phi in block.phis if phi.result not in constants]
        block.quads = [quad for quad in block.quads if quad.result not in constants]
    fold_constant_branches(function)
    remove_unreachable(function)
    return True


class _Propagation:
    def __init__(self, function: Function) -> None:
        self.entry = function.blocks[0]
        self.lattice: dict[Value, LatticeValue] = dict.fromkeys(function.params, BOTTOM)
        self.executable: set[tuple[Block, Block]] = set()
        self.reached: set[Block] = set()
        # A task is a quad with its block, or a phi with the predecessor whose operand is to be met.
        self.work: list[tuple[Quad, Block]] = []
        self.uses: dict[Value, list[tuple[Quad, Block]]] = {}  # the tasks to repeat when a variable moves down
        self.incoming = {
            phi: dict(zip(phi.targets, phi.args, strict=True)) for block in function.blocks for phi in block.phis
        }

    def find_constants(self) -> dict[Value, Value]:
        self.reach(self.entry)
        while self.work:
            quad, block = self.work.pop()
            if quad.op is ops.PHI:
                self.visit_phi(quad, block)
            else:
                self.visit_quad(quad, block)
        return {variable: value for variable, value in self.lattice.items() if isinstance(value, Value)}

    def visit_phi(self, phi: Quad, predecessor: Block) -> None:
        assert phi.result is not None
        self.lower(phi.result, self.read(self.incoming[phi][predecessor], phi, predecessor))

    def visit_quad(self, quad: Quad, block: Block) -> None:
        operands: list[Value] = []  # constants where they are known
        for arg in quad.args:
            value = self.read(arg, quad, block)
            if value is TOP:
                return  # the quad is visited again when this operand moves down
            operands.append(value if isinstance(value, Value) else arg)
        if quad.result is not None:
            result = operands[0] if quad.op is ops.COPY else fold(quad, operands)
            self.lower(quad.result, BOTTOM if result is None or type(result) is Var else result)
        elif quad.op is ops.BRANCH and isinstance(operands[0], Const):
            self.take_edge(block, quad.targets[0 if operands[0].value else 1])
        else:
            for target in quad.targets:
                self.take_edge(block, target)

    def read(self, operand: Value, user: Quad, block: Block) -> LatticeValue:
        """The operand's place in the lattice. If it can still move down, its user is noted."""
        if type(operand) is not Var:
            return operand
        value = self.lattice.get(operand, TOP)
        if value is not BOTTOM:
            self.uses.setdefault(operand, []).append((user, block))
        return value

    def lower(self, variable: Var, value: LatticeValue) -> None:
        old = self.lattice.get(variable, TOP)
        new = meet(old, value)
        if new is not old:
            self.lattice[variable] = new
            self.work += self.uses.pop(variable, ())

    def take_edge(self, source: Block, target: Block) -> None:
        if (source, target) in self.executable:
            return
        self.executable.add((source, target))
        if target not in self.reached:
            self.reach(target)
        self.work += [(phi, source) for phi in target.phis]

    def reach(self, block: Block) -> None:
        self.reached.add(block)
        self.work += [(quad, block) for quad in reversed(block.quads)]  # the last task is done first
