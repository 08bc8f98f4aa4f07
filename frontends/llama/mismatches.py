"""The hints that go with Llama's errors about types. Each is given only where it fits the types and the expression."""

import re

from frontends.common.diagnostics import Note, quote, with_fix
from frontends.common.source import Source
from frontends.llama import syntax
from frontends.llama.symbols import Kind
from frontends.llama.types import Array, Clash, Function, Reference, Type, Unknown, User, is_basic, resolve

FORGOTTEN_DEREFERENCE = "a mutable or an element is a reference: '!' gives what it holds"


def explain_clash(clash: Clash, expression: syntax.Expression | None, source: Source) -> list[Note | str | None]:
    """`expression` is given if its whole type is what clashes, and not only a part of it."""
    found, expected = clash
    if isinstance(found, User) and isinstance(expected, User) and found.label.name == expected.label.name:
        return [
            Note("these are two types with one name: the one that was found is defined here", found.label.span),
            Note("and the expected one here", expected.label.span),
        ]
    if expression is None:
        return []
    if holds(found, expected):
        return [dereference_hint(expression, source)]
    if isinstance(found, Function) and not isinstance(expected, Function):
        return [_call_hint(found, expression, source)]
    return [_conversion_hint(found, expected, expression, source)]


def holds(reference: Type, content: Type) -> bool:
    """Whether `reference` is one, and what it refers to may well be `content`."""
    if not isinstance(reference, Reference):
        return False
    held = resolve(reference.content)
    return isinstance(held, Unknown) or (type(held) is type(content) and held.label == content.label)


def is_cell(expression: syntax.Expression | None) -> bool:
    """Whether an expression is a mutable or an element, which other languages read without a '!'."""
    if isinstance(expression, syntax.Name):
        return expression.symbol.kind is Kind.MUTABLE
    return isinstance(expression, syntax.Element)


def is_string(type_: Type) -> bool:
    type_ = resolve(type_)
    return isinstance(type_, Array) and type_.rank == 1 and is_basic(type_.element, "char")


def dereference_hint(expression: syntax.Expression, source: Source) -> Note | str:
    if isinstance(expression, syntax.Name | syntax.Element):
        text = source.excerpt(expression.span)
        hint = f"{quote(text)} is a reference, and '!' gives what it holds: write {quote('!' + text)}"
        return with_fix(hint, expression.span, "!" + text)
    return "this is a reference: '!' gives what it holds"


def precedes_minus(expression: syntax.Expression, source: Source) -> bool:
    return re.compile(r"\s*-[^->]").match(source.text, expression.span.end) is not None


def _call_hint(function: Function, expression: syntax.Expression, source: Source) -> str:
    if len(function.parameters) == 1 and is_basic(function.parameters[0], "unit"):
        return "this function is not called: an empty argument is written 'f ()'"
    if precedes_minus(expression, source):
        return "this function is not called: a negative argument is written 'f (-1)'"
    return "this function is not called"


def _conversion_hint(found: Type, expected: Type, expression: syntax.Expression, source: Source) -> Note | str | None:
    is_literal = isinstance(expression, syntax.Literal)
    if is_basic(found, "float") and is_basic(expected, "int"):
        if _comes_from_operator(expected):
            return "the operators on floats are +. -. *. /. and **; int_of_float and round convert"
        return "int_of_float and round make an int of a float"
    if is_basic(found, "int") and is_basic(expected, "float"):
        if not is_literal:
            return "float_of_int makes a float of an int"
        return with_fix(
            "a float literal has a point, as in 2.0", expression.span, f"{source.excerpt(expression.span)}.0"
        )
    if is_basic(found, "int") and is_basic(expected, "bool") and not is_literal:
        return "an int is not a truth value: compare it, as in n <> 0"
    if isinstance(expression, syntax.Assignment) and is_basic(expected, "bool"):
        return "':=' assigns; a comparison is written '!x = y'"
    if isinstance(expression, syntax.String) and len(expression.value) == 1 and is_basic(expected, "char"):
        return "a character literal stands in single quotes"
    if is_literal and is_basic(found, "char") and is_string(expected):
        return "a string literal stands in double quotes"
    return None


def _comes_from_operator(type_: Type) -> bool:
    return type_.origin is not None and type_.origin.operator is not None


def swallowed_operand(binary: syntax.Binary) -> syntax.Call | None:
    """The call in `print_int n + 1`: it stands bare on the left of an operator, and so takes the operand `n`."""
    call = binary.left
    return call if isinstance(call, syntax.Call) and call.span.start == binary.span.start else None


def parentheses_hint(binary: syntax.Binary, call: syntax.Call, source: Source) -> str:
    start = call.arguments[-1].span.start
    hint = f"a call binds tighter than '{binary.operator}': add parentheses"
    before = source.text[call.span.start : start]
    if "\n" in source.excerpt(binary.span) or before.rstrip().endswith("("):
        return hint
    return f"{hint}, as in {quote(f'{before}({source.text[start : binary.span.end]})')}"


def takes_arguments(expression: syntax.Expression) -> bool:
    """Whether a checked argument is a bare function, so that what follows it may be its own arguments."""
    return isinstance(expression, syntax.Name) and isinstance(resolve(expression.type), Function)
