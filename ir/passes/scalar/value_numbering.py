"""Computes each value once.

A walk down the dominator tree keeps a table of the expressions that are available: pure operations, loads of constant
fields, calls of pure routines, checks that have passed, and the outcomes of the branches that led here. Each quad is
folded, simplified by ir.algebra, and then looked up.
"""

from __future__ import annotations

from collections.abc import Hashable

from ir import algebra
from ir import operations as ops
from ir.analysis.addresses import is_constant_field
from ir.editing import substitute
from ir.folding import fold
from ir.operations import Op
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import BOOL, F64, Scalar
from ir.values import TRUE, Const, Value, Var

_IMPURE = ops.READS | ops.WRITES | ops.IO | ops.ALLOCATES
_SIGNED = {ops.UDIV: ops.DIV, ops.UREM: ops.REM}


def run(function: Function, context: Context) -> bool:
    return _Numbering(function, context).changed


def _comparison_key(op: Op, a: Value, b: Value) -> Hashable:
    if op.commutative:
        return op, frozenset((a, b))
    return (op, a, b) if op in (ops.LT, ops.LE) else (ops.SWAPPED[op], b, a)


class _Numbering:
    def __init__(self, function: Function, context: Context) -> None:
        self.definitions: dict[Value, Quad] = {}
        self.changed = False
        self._context = context
        self._replaced: dict[Value, Value] = {}
        self._available: dict[Hashable, Value] = {}
        self._scopes: list[list[Hashable]] = []
        self._output: list[Quad] = []
        self._span = function.span
        tree = context.dominators(function)
        for block, entering in tree.walk():
            if entering:
                self._scopes.append([])
                if len(tree.predecessors[block]) == 1:
                    self._learn_branch(tree.predecessors[block][0], block)
                self._number_block(block)
            else:
                for key in self._scopes.pop():
                    del self._available[key]
        substitute(function, self._replaced)

    def _learn(self, key: Hashable, value: Value) -> None:
        if key not in self._available:
            self._available[key] = value
            self._scopes[-1].append(key)

    def _learn_branch(self, source: Block, block: Block) -> None:
        branch = source.terminator
        if branch.op is ops.BRANCH:
            taken = block is branch.targets[0]
            self._learn((ops.BRANCH, branch.args[0]), Const(BOOL, taken))
            test = self.definitions.get(branch.args[0])
            if test is not None and test.op in ops.NEGATED:
                self._learn((ops.BRANCH, self._key(test)), Const(BOOL, taken))
                if test.args[0].type is not F64:
                    self._learn((ops.BRANCH, _comparison_key(ops.NEGATED[test.op], *test.args)), Const(BOOL, not taken))

    def _number_block(self, block: Block) -> None:
        replaced = self._replaced
        if block.phis:
            block.phis = [phi for phi in block.phis if self._keep_phi(phi, block)]
        self._output = []
        for quad in block.quads:
            if replaced:
                quad.args = [replaced.get(arg, arg) for arg in quad.args]
            self._span = quad.span
            value = self._number(quad)
            if value is not None:
                self.changed = True
                if quad.result is not None:
                    replaced[quad.result] = value
        block.quads = self._output

    def _keep_phi(self, phi: Quad, block: Block) -> bool:
        assert phi.result is not None
        args = [self._replaced.get(arg, arg) for arg in phi.args]
        distinct = [value for value in dict.fromkeys(args) if value is not phi.result]
        key = (block, frozenset(zip(phi.targets, [None if arg is phi.result else arg for arg in args], strict=True)))
        same = distinct[0] if len(distinct) == 1 else self._available.get(key)
        if same is None:
            self._learn(key, phi.result)
            return True
        self._replaced[phi.result], self.changed = same, True
        return False

    def make(self, op: Op, *args: Value, type: Scalar | None = None) -> Value:
        result = Var(type or (BOOL if op in ops.COMPARISONS else args[-1].type))
        return self._number(Quad(op, result, list(args), self._span)) or result

    def _number(self, quad: Quad) -> Value | None:
        """The value that makes the quad needless; otherwise the quad is appended to the output."""
        op, result = quad.op, quad.result
        if op is ops.COPY:
            return quad.args[0]
        if result is not None:
            if simpler := (quad.args and fold(quad, quad.args)) or algebra.simplify(self, quad):
                return simpler
        elif op is ops.BRANCH:
            self._simplify_branch(quad)
        elif op in ops.CHECKS and self._passes(quad):
            return TRUE
        key = self._key(quad)
        if key is not None:
            known = (op in ops.COMPARISONS and self._available.get((ops.BRANCH, key))) or self._available.get(key)
            if known:
                return known
            self._learn(key, result or TRUE)
        if result is not None:
            self.definitions[result] = quad
        self._output.append(quad)
        return None

    def _simplify_branch(self, branch: Quad) -> None:
        test = self.definitions.get(branch.args[0])
        if test is not None and test.op is ops.NOT:
            branch.args, branch.targets, self.changed = [test.args[0]], branch.targets[::-1], True
        if outcome := self._available.get((ops.BRANCH, branch.args[0])):
            branch.args, self.changed = [outcome], True

    def _passes(self, check: Quad) -> bool:
        numbers = [arg.value for arg in check.args if isinstance(arg, Const)]
        if len(numbers) == len(check.args):
            return bool(check.op.compute(check.args[0].type, BOOL)(*numbers))
        return algebra.is_object(self, check.args[0])

    def _key(self, quad: Quad) -> Hashable | None:
        op, args = quad.op, quad.args
        if op in ops.COMPARISONS:
            return _comparison_key(op, *args)
        if op.commutative:
            return op, frozenset(args)
        if op is ops.LOAD:
            pure = is_constant_field(self.definitions.get(args[0]))
        elif op is ops.CALL:
            pure = not self._context.effects(quad) & _IMPURE
        else:
            pure = not op.terminator and not op.effects & _IMPURE
        return (_SIGNED.get(op, op), quad.result and quad.result.type, quad.layout, quad.index, *args) if pure else None
