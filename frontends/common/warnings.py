"""Warnings of what is legal and nearly always a slip, as far as several languages share them.

None is an extension, so `--strict` leaves them warnings. Each keeps silent where the program may mean what it says.
"""

import re
from collections.abc import Callable
from typing import TypeVar

from frontends.common.diagnostics import Note, Report, count
from frontends.common.source import Source
from frontends.common.syntax import BinaryOperation, Conditional, Node, UnaryOperation
from ir.named_tuple import NamedTuple
from ir.span import Span

Expression = TypeVar("Expression", bound=Node)
Statement = TypeVar("Statement", bound=Node)

_LARGEST_FOLDED = 2**31 - 1  # Up to here the integers of all languages agree, and nothing wraps.


def constant_value(expression: Expression, literal_value: Callable[[Expression], int | None]) -> int | None:
    """The value of integer literals joined by signs, '+', '-' and '*'; None for anything else."""
    if isinstance(expression, UnaryOperation):
        operand = constant_value(expression.operand, literal_value)
        return None if operand is None else {"+": operand, "-": -operand}.get(expression.operator)
    if not isinstance(expression, BinaryOperation):
        return literal_value(expression)
    right = constant_value(expression.right, literal_value)
    left = None if right is None else constant_value(expression.left, literal_value)
    if left is None or right is None:
        return None
    value = {"+": left + right, "-": left - right, "*": left * right}.get(expression.operator)
    return value if value is not None and abs(value) <= _LARGEST_FOLDED else None


def check_constant_index(
    index: int, size: int | None, array: str, span: Span, report: Report, declared: Note | None = None
) -> None:
    """Warn of an index that `array` does not have. Its `size` is None if only the running program knows it."""
    if index < 0:
        report.warning(span, f"index {index} is out of range: indices start at 0")
    elif size is not None and 0 < size <= index:
        message = f"index {index} is out of range: {array} has {count(size, 'element')}"
        report.warning(span, message, f"indices start at 0, so the last is {size - 1}", declared)


class LastBody(NamedTuple):
    """The statement that ends a 'while' or an 'if': the `body` of `keyword`, which comes after `head`."""

    keyword: str
    head: Node
    body: Node


def last_branch(statement: Conditional[Expression, Statement]) -> LastBody:
    if statement.otherwise is None:
        return LastBody("if", statement.condition, statement.then)
    return LastBody("else", statement.then, statement.otherwise)


def check_empty_body(
    statement: Node, last: LastBody, opener: str, following: Node | None, is_idle: bool, report: Report
) -> None:
    """Warn of a ';' that is the whole `last` body of a statement, as in `while (i < n); { ... }`.

    `opener` is the token before the body. A ';' on a line of its own is taken to be meant. So is one
    after a condition that does the work, unless the `following` statement is laid out as a body. `is_idle` says that
    the statement is of no use without a body, or that a block follows it.
    """
    source = report.source
    found = re.compile(rf"[\s)]*{re.escape(opener)}[ \t]*;").match(source.text, last.head.span.end)
    if found is None:
        return
    semicolon = source.span(found.end() - 1, found.end())
    if is_idle or (following and _is_laid_out_as_body(following, statement, source)):
        hint = "remove it, or put it on a line of its own if the body is meant to be empty"
        report.warning(semicolon, f"the body of this '{last.keyword}' is empty: the ';' ends it", hint)


def _is_laid_out_as_body(following: Node, statement: Node, source: Source) -> bool:
    return _indentation(following, source) > _indentation(statement, source)


def _indentation(node: Node, source: Source) -> int:
    line = source.line_text(node.span.line).expandtabs()
    return len(line) - len(line.lstrip())
