"""Lowers structured control flow to blocks: short-circuit conditions, chains of branches, and loops."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Generic, Protocol, TypeVar

from frontends.common.syntax import BinaryOperation, Conditional, UnaryOperation
from ir.builder import Builder
from ir.program import Block
from ir.span import Span
from ir.types import BOOL
from ir.values import FALSE, TRUE, Value, Var

# Under each spelling that some language has for them.
_CONNECTIVES = {"and": "and", "&&": "and", "or": "or", "||": "or"}


class _Located(Protocol):
    @property
    def span(self) -> Span: ...


Condition = TypeVar("Condition", bound=_Located)
Statement = TypeVar("Statement")
Body = Callable[[], object]  # Lowers some statements where the builder stands.


class ControlFlow(Generic[Condition]):
    """A language says how to lower a boolean expression to a `value`. `and`, `or` and `not` become jumps instead."""

    def __init__(self, builder: Builder, value: Callable[[Condition], Value]) -> None:
        self._builder = builder
        self._value = value

    def branch(self, condition: Condition, if_true: Block, if_false: Block) -> None:
        """End the current block by going to one of two others, evaluating no more than decides which."""
        builder = self._builder
        if isinstance(condition, UnaryOperation) and condition.operator == "not":
            self.branch(condition.operand, if_false, if_true)
        elif isinstance(condition, BinaryOperation) and (connective := _CONNECTIVES.get(condition.operator)):
            undecided = Block(connective)
            self.branch(condition.left, *((undecided, if_false) if connective == "and" else (if_true, undecided)))
            builder.start(undecided)
            self.branch(condition.right, if_true, if_false)
        else:
            value = self._value(condition)
            builder.span = condition.span
            builder.branch(value, if_true, if_false)

    def short_circuit(self, condition: Condition) -> Value:
        """The value of an `and` or `or`."""
        result = Var(BOOL)
        assign = self._builder.assign
        self.if_chain([(condition, lambda: assign(result, TRUE))], lambda: assign(result, FALSE))
        return result

    def if_chain(self, arms: Iterable[tuple[Condition, Body]], otherwise: Body | None = None) -> None:
        """Run the body of the first arm whose condition holds, or else `otherwise`."""
        builder = self._builder
        done = Block("endif")
        arms = list(arms)
        for number, (condition, body) in enumerate(arms, 1):
            then = Block("then")
            rest = Block("else") if otherwise or number < len(arms) else done
            self.branch(condition, then, rest)
            builder.start(then)
            body()
            if rest is not done:
                builder.jump(done)
                builder.start(rest)
        if otherwise:
            otherwise()
        builder.start(done)

    def conditional(self, first: Conditional[Condition, Statement], lower: Callable[[Statement], object]) -> None:
        """An `if` and each `else if` after it as one chain. `lower` lowers a branch."""
        arms = [(first.condition, partial(lower, first.then))]
        rest = first.otherwise
        while isinstance(rest, Conditional):
            arms.append((rest.condition, partial(lower, rest.then)))
            rest = rest.otherwise
        self.if_chain(arms, partial(lower, rest) if rest else None)

    def while_loop(self, condition: Condition, body: Body) -> None:
        builder = self._builder
        test = Block("while")
        inside = Block("do")
        done = Block("endwhile")
        builder.span = condition.span
        builder.start(test)
        self.branch(condition, inside, done)
        builder.start(inside)
        body()
        builder.span = condition.span
        builder.jump(test)
        builder.start(done)

    def repeat_until(self, body: Body, condition: Condition) -> None:
        inside = Block("repeat")
        done = Block("endrepeat")
        self._builder.start(inside)
        body()
        self.branch(condition, done, inside)
        self._builder.start(done)
