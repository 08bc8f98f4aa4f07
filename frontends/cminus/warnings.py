"""Warnings of what is legal C-minus and nearly always a slip."""

from frontends.cminus import syntax
from frontends.common.diagnostics import Report, quote
from frontends.common.scopes import Scopes, Symbol
from frontends.common.warnings import LastBody, check_constant_index, check_empty_body, constant_value, last_branch


def check_condition(statement: syntax.If | syntax.While, report: Report) -> None:
    """Warn of `if (x = 3)`. As in C, a second pair of parentheses says that the assignment is meant."""
    condition = statement.condition
    if not isinstance(condition, syntax.Assign) or _is_idiom(statement, condition):
        return
    if report.source.text.count("(", statement.span.start, condition.span.start) == 1:
        hint = "a comparison is written '=='; if the assignment is meant, put it in a second pair of parentheses"
        report.warning(condition.span, "this condition is an assignment", hint)


def _is_idiom(statement: syntax.If | syntax.While, assignment: syntax.Assign) -> bool:
    """Whether it is a chain of assignments, or a loop that fetches or counts, as `while (n = input())` does."""
    value = assignment.value
    if isinstance(value, syntax.Assign):
        return True
    if isinstance(statement, syntax.If):
        return False
    match assignment.target, value:
        case syntax.Name() as target, syntax.Binary(left=syntax.Name() as operand):
            return target.text == operand.text
    return isinstance(value, syntax.Call | syntax.Index)


def check_discarded(expression: syntax.Expression, report: Report) -> None:
    """Warn of the opposite slip, `x == 3;`."""
    match expression:
        case syntax.Binary(operator="==", left=syntax.Name() | syntax.Index()):
            report.warning(expression.span, "the result of this comparison is not used", "an assignment is written '='")


def check_bodies(statement: syntax.If | syntax.While, following: syntax.Statement | None, report: Report) -> None:
    """Warn of a ';' that parts a 'while', an 'if' or an 'else' from the `following` statement."""
    if isinstance(statement, syntax.While):
        last = LastBody("while", statement.condition, statement.body)
    else:
        last = last_branch(statement)
    if not isinstance(last.body, syntax.Block) or last.body.statements:
        return
    block_follows = isinstance(following, syntax.Block) and bool(following.statements)
    is_idle = block_follows or (last.keyword != "else" and _only_reads(statement.condition))
    check_empty_body(statement, last, "else" if last.keyword == "else" else ")", following, is_idle, report)


def _only_reads(condition: syntax.Expression) -> bool:
    """Whether a condition tests variables and changes nothing."""
    return _integer_value(condition) is None and not _has_effect(condition)


def _has_effect(expression: syntax.Expression) -> bool:
    match expression:
        case syntax.Binary():
            return _has_effect(expression.left) or _has_effect(expression.right)
        case syntax.Negate():
            return _has_effect(expression.operand)
        case syntax.Index():
            return _has_effect(expression.index)
    return isinstance(expression, syntax.Call | syntax.Assign)


def check_index(element: syntax.Index, scopes: Scopes[Symbol], report: Report) -> None:
    index = _integer_value(element.index)
    if index is not None:
        array = element.array
        declared = scopes.declared_here(array.text)
        check_constant_index(index, array.variable.size, quote(array.text), element.index.span, report, declared)


def _integer_value(expression: syntax.Expression) -> int | None:
    return constant_value(expression, _literal_value)


def _literal_value(expression: syntax.Expression) -> int | None:
    if isinstance(expression, syntax.Negate):
        operand = _integer_value(expression.operand)
        return None if operand is None else -operand
    return expression.value if isinstance(expression, syntax.Constant) else None
