"""Dominator-based global value numbering (GVN), which eliminates common subexpressions (CSE).

Computes each value once. A walk down the dominator tree keeps a table of the expressions that are *available*: pure
operations, loads of constant fields, calls of pure routines, checks that have passed, and the outcomes of the branches
that led here. Each quad is folded, simplified by ir.algebra, and then looked up. In SSA form a variable never changes,
so the first variable to hold a value serves as its number.

Invariant: whatever is in the table was computed, or decided, on every path to the present quad. The entries of a block
therefore leave the table when the walk leaves that block's subtree.

    %x: i32 = add %a, %b              %x: i32 = add %a, %b
    %y: i32 = add %b, %a       =>
    %z: i32 = mul %x, %y              %z: i32 = mul %x, %x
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
from ir.values import FALSE, TRUE, Const, Value, Var

_IMPURE = ops.READS | ops.WRITES | ops.IO | ops.ALLOCATES
# A division is made unsigned only where that gives the same result, so both forms share a key.
_SIGNED = {ops.UDIV: ops.DIV, ops.UREM: ops.REM}


def run(function: Function, context: Context) -> bool:
    return _Numbering(function, context).run()


class _ScopedTable:
    """The available expressions, with one scope for each block from the root of the dominator tree to here."""

    def __init__(self) -> None:
        self.values: dict[Hashable, Value] = {}
        self._scopes: list[list[Hashable]] = []

    def enter_scope(self) -> None:
        self._scopes.append([])

    def leave_scope(self) -> None:
        for key in self._scopes.pop():
            del self.values[key]

    def add(self, key: Hashable, value: Value) -> None:
        if key not in self.values:
            self.values[key] = value
            self._scopes[-1].append(key)

    def add_outcome(self, condition: Hashable, holds: bool) -> None:
        """The condition is a variable, or the key of a comparison."""
        self.add((ops.BRANCH, condition), TRUE if holds else FALSE)

    def outcome(self, condition: Hashable) -> Value | None:
        return self.values.get((ops.BRANCH, condition))


class _Numbering:
    """The walk over one routine. `definitions` and `make` are what ir.algebra needs of it."""

    def __init__(self, function: Function, context: Context) -> None:
        self.function = function
        self.context = context
        self.available = _ScopedTable()
        self.definitions: dict[Value, Quad] = {}
        self.replaced: dict[Value, Value] = {}  # the result of each removed quad, and the value that stands for it
        self.kept: list[Quad] = []  # of the present block
        self.span = function.span  # of the present quad
        self.changed = False

    def run(self) -> bool:
        tree = self.context.dominators(self.function)
        for block, entering in tree.walk():
            if not entering:
                self.available.leave_scope()
                continue
            self.available.enter_scope()
            predecessors = tree.predecessors[block]
            if len(predecessors) == 1:
                self.learn_from_edge(predecessors[0], block)
            self.number_block(block)
        substitute(self.function, self.replaced)  # for the phis, whose operands may be defined later in the walk
        return self.changed

    def learn_from_edge(self, source: Block, block: Block) -> None:
        """If a branch is the only way into `block`, its condition has a known outcome there."""
        branch = source.terminator
        if branch.op is not ops.BRANCH:
            return
        condition = branch.args[0]
        holds = block is branch.targets[0]
        self.available.add_outcome(condition, holds)
        test = self.definitions.get(condition)
        if test is None or test.op not in ops.COMPARISONS:
            return
        self.available.add_outcome(_comparison_key(test.op, *test.args), holds)
        if test.args[0].type is not F64:  # with a NaN, a < b and a >= b are both false
            self.available.add_outcome(_comparison_key(ops.NEGATED[test.op], *test.args), not holds)

    def number_block(self, block: Block) -> None:
        if block.phis:
            self.number_phis(block)
        replaced = self.replaced
        self.kept = []
        for quad in block.quads:
            for arg in quad.args:
                if arg in replaced:
                    quad.args = [replaced.get(arg, arg) for arg in quad.args]
                    break
            self.span = quad.span
            value = self.number_quad(quad)
            if value is not None:
                self.changed = True
                if quad.result is not None:
                    replaced[quad.result] = value
        block.quads = self.kept

    def number_phis(self, block: Block) -> None:
        """A phi is needless if it merges only one value, or the same values as an earlier phi of its block."""
        kept = []
        for phi in block.phis:
            assert phi.result is not None
            # None stands for the phi itself, so that two phis that each keep their own value compare equal.
            args = [self.replaced.get(arg, arg) for arg in phi.args]
            operands = [None if arg is phi.result else arg for arg in args]
            distinct = set(operands) - {None}
            key = (block, frozenset(zip(phi.targets, operands, strict=True)))
            same = distinct.pop() if len(distinct) == 1 else self.available.values.get(key)
            if same is None:
                self.available.add(key, phi.result)
                kept.append(phi)
            else:
                self.replaced[phi.result] = same
                self.changed = True
        block.phis = kept

    def number_quad(self, quad: Quad) -> Value | None:
        """The value that makes the quad needless (TRUE for one without a result); or None, and the quad is kept."""
        simpler = self.simplify(quad)
        if simpler is not None:
            return simpler
        key = self.key(quad)
        if key is not None:
            if quad.op in ops.COMPARISONS and (outcome := self.available.outcome(key)):
                return outcome
            if key in self.available.values:
                return self.available.values[key]
            self.available.add(key, quad.result or TRUE)
        if quad.result is not None:
            self.definitions[quad.result] = quad
        self.kept.append(quad)
        return None

    def make(self, op: Op, *args: Value, type: Scalar | None = None) -> Value:
        """The value of `op args`, from a new quad unless it is available."""
        result = Var(type or (BOOL if op in ops.COMPARISONS else args[-1].type))
        return self.number_quad(Quad(op, result, list(args), self.span)) or result

    def simplify(self, quad: Quad) -> Value | None:
        """The quad's value, if its operands tell it. The quad may also be rewritten in place."""
        if quad.op is ops.COPY:
            return quad.args[0]
        if quad.result is not None:
            may_fold = quad.args and type(quad.args[-1]) is not Var
            constant = fold(quad, quad.args) if may_fold else None
            return constant or algebra.simplify(self, quad)
        if quad.op is ops.BRANCH:
            self.simplify_branch(quad)
        elif quad.op in ops.CHECKS and self.always_passes(quad):
            return TRUE
        return None

    def simplify_branch(self, branch: Quad) -> None:
        test = self.definitions.get(branch.args[0])
        if test is not None and test.op is ops.NOT:
            if_true, if_false = branch.targets
            branch.args = [test.args[0]]
            branch.targets = (if_false, if_true)
            self.changed = True
        outcome = self.available.outcome(branch.args[0])
        if outcome is not None:
            branch.args = [outcome]
            self.changed = True

    def always_passes(self, check: Quad) -> bool:
        numbers = [arg.value for arg in check.args if isinstance(arg, Const)]
        if len(numbers) == len(check.args):
            passes = check.op.compute(check.args[0].type, BOOL)
            return bool(passes(*numbers))
        return algebra.is_object(self, check.args[0])

    def key(self, quad: Quad) -> Hashable | None:
        """What two quads share if they compute the same value; None if a second run may give another."""
        op = quad.op
        if op in ops.COMPARISONS:
            return _comparison_key(op, *quad.args)
        if op.commutative:
            return op, frozenset(quad.args)
        if op is ops.LOAD:
            pure = is_constant_field(self.definitions.get(quad.args[0]))
        elif op is ops.CALL:
            pure = not self.context.effects(quad) & _IMPURE
        else:
            pure = not op.terminator and not op.effects & _IMPURE
        if not pure:
            return None
        result_type = None if quad.result is None else quad.result.type
        return _SIGNED.get(op, op), result_type, quad.layout, quad.index, *quad.args


def _comparison_key(op: Op, a: Value, b: Value) -> Hashable:
    """One key for a = b and b = a, and one for a < b and b > a."""
    if op.commutative:
        return op, frozenset((a, b))
    if op in (ops.LT, ops.LE):
        return op, a, b
    return ops.SWAPPED[op], b, a
