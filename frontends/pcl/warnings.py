"""Warnings of what is legal PCL and nearly always a slip."""

from frontends.common.diagnostics import Report, quote
from frontends.common.warnings import LastBody, check_constant_index, check_empty_body, constant_value, last_branch
from frontends.pcl import syntax
from frontends.pcl.types import UNKNOWN

_OPENERS = {"while": "do", "if": "then", "else": "else"}


def check_bodies(statement: syntax.If | syntax.While, following: syntax.Statement | None, report: Report) -> None:
    """Warn of a ';' that parts a 'while', an 'if' or an 'else' from the `following` statement."""
    if isinstance(statement, syntax.While):
        last = LastBody("while", statement.condition, statement.body)
    else:
        last = last_branch(statement)
    if not isinstance(last.body, syntax.Block) or last.body.statements:
        return
    if following and _does_nothing(following):
        following = None
    is_idle = isinstance(following, syntax.Block) or (last.keyword != "else" and _only_reads(statement.condition))
    check_empty_body(statement, last, _OPENERS[last.keyword], following, is_idle, report)


def _does_nothing(statement: syntax.Statement) -> bool:
    return isinstance(statement, syntax.Block) and all(map(_does_nothing, statement.statements))


def _only_reads(condition: syntax.Expression) -> bool:
    """Whether a condition tests variables and changes nothing."""
    return not isinstance(condition, syntax.Constant) and not _has_call(condition)


def _has_call(expression: syntax.Expression) -> bool:
    match expression:
        case syntax.Binary():
            return _has_call(expression.left) or _has_call(expression.right)
        case syntax.Index():
            return _has_call(expression.array) or _has_call(expression.index)
        case syntax.Unary(operand=part) | syntax.Dereference(pointer=part) | syntax.AddressOf(place=part):
            return _has_call(part)
    return isinstance(expression, syntax.Call)


def check_index(element: syntax.Index, size: int | None, report: Report) -> None:
    index = constant_value(element.index, _literal_value)
    if index is not None:
        array = quote(element.array.text) if isinstance(element.array, syntax.Name) else "this array"
        check_constant_index(index, size, array, element.index.span, report)


def _literal_value(expression: syntax.Expression) -> int | None:
    return int(expression.value) if isinstance(expression, syntax.Constant) and expression.kind == "integer" else None


def check_result(definition: syntax.Definition, report: Report) -> None:
    """Warn of a function whose `result` is never assigned, given to 'new', passed by reference or pointed at."""
    result = definition.result
    if result and result.type != UNKNOWN and not (result.assigned or result.address_taken):
        name = definition.header.name
        hint = "a function returns what was last assigned to 'result'"
        report.warning(name.span, f"the function {quote(name.text)} never sets its result", hint)


def report_return_from_main(statement: syntax.Return, report: Report) -> None:
    hint = "'return' is meant for leaving a procedure or a function"
    report.warning(statement.span, "'return' in the main program ends the whole program", hint)
