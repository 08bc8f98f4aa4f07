"""Sparse conditional constant propagation (Wegman and Zadeck).

Every variable starts unknown and every edge dead. Executing an edge evaluates the quads of its target; a variable only
moves from unknown to one constant to varying, and its uses are evaluated again when it does. Because a phi ignores dead
edges, this finds constants that hold only because some branch is never taken.
"""

from __future__ import annotations

from ir import operations as ops
from ir.editing import make_jump, remove_unreachable, substitute
from ir.folding import fold
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var


def run(function: Function, context: Context) -> bool:
    known = _Propagation(function).known
    constants = {variable: value for variable, value in known.items() if value is not variable}
    if not constants:
        return False
    substitute(function, constants)
    for block in function.blocks:
        block.phis = [phi for phi in block.phis if phi.result not in constants]
        block.quads = [quad for quad in block.quads if quad.result not in constants]
    for block in function.blocks:
        branch = block.terminator
        if branch.op is ops.BRANCH and isinstance(condition := branch.args[0], Const):
            make_jump(block, branch.targets[0 if condition.value else 1])
    remove_unreachable(function)
    return True


class _Propagation:
    def __init__(self, function: Function) -> None:
        self.known: dict[Value, Value] = {param: param for param in function.params}  # varying: maps to itself
        self._uses: dict[Value, list[tuple[Quad, Block]]] = {}  # by the quads reached so far; a phi's, on live edges
        phis = (phi for block in function.blocks for phi in block.phis)
        self._incoming = {phi: dict(zip(phi.targets, phi.args, strict=True)) for phi in phis}
        self._edges: set[tuple[Block, Block]] = set()
        self._reached = {function.blocks[0]}
        self._work = [(quad, function.blocks[0]) for quad in reversed(function.blocks[0].quads)]
        while self._work:
            self._evaluate(*self._work.pop())

    def _evaluate(self, quad: Quad, block: Block) -> None:
        """For a phi, `block` is the predecessor whose value flows in."""
        args = [self._incoming[quad][block]] if quad.op is ops.PHI else quad.args
        values = [self.known.get(arg) if type(arg) is Var else arg for arg in args]
        for arg, value in zip(args, values, strict=True):
            if value is not arg:
                self._uses.setdefault(arg, []).append((quad, block))
        operands = [value for value in values if value is not None]
        if len(operands) < len(values):
            return
        if quad.result is not None:
            value = operands[0] if quad.op in (ops.PHI, ops.COPY) else fold(quad, operands)
            self._lower(quad.result, quad.result if value is None or type(value) is Var else value)
        elif quad.op is ops.BRANCH and isinstance(operands[0], Const):
            self._take(block, quad.targets[0 if operands[0].value else 1])
        else:
            for target in quad.targets:
                self._take(block, target)

    def _lower(self, variable: Var, value: Value) -> None:
        old = self.known.get(variable)
        if old is not value and old is not variable:
            self.known[variable] = value if old is None else variable
            self._work += self._uses.pop(variable, ())

    def _take(self, source: Block, target: Block) -> None:
        if (source, target) not in self._edges:
            self._edges.add((source, target))
            if target not in self._reached:
                self._reached.add(target)
                self._work += [(quad, target) for quad in reversed(target.quads)]
            self._work += [(phi, source) for phi in target.phis]
