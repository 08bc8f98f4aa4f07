"""The LR parsing algorithm: shift and reduce, as the tables of `tables.py` direct.

The stack holds the symbols that have been recognised so far, each with the state that the automaton reached after it.
The top state and the next token select an action:

    shift     push the token, and go on to the next one
    reduce    pop the symbols of an alternative, run its semantic action on their values, and push its nonterminal
    accept    the value on top is that of the whole input
    (none)    a syntax error

With `sum: sum '+' NAME | NAME`, the input `a + b` is parsed so:

    stack           next    action
                    a       shift
    NAME            +       reduce by sum: NAME
    sum             +       shift
    sum '+'         b       shift
    sum '+' NAME    end     reduce by sum: sum '+' NAME
    sum             end     accept

Invariant: the stack spells a viable prefix, so no token is shifted unless some valid input goes on with it.
"""

from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from frontends.common.frontend import Token
from frontends.common.limits import MAX_NESTING
from frontends.common.tables import ACCEPT, Tables
from ir.span import Span

# No level of nesting keeps more than eight symbols waiting on the stack.
_MAX_STACK = 8 * MAX_NESTING


class Production(list[Any]):
    """The values of an alternative's symbols: `p[0]`, or by name `p.NAME`, and `p.expr0`, `p.expr1` for repeats."""

    __slots__ = ("span", "spans")
    span: Span  # Of the whole alternative.
    spans: list[Span]  # Of each symbol.

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


# A method of some parser class. Each nonterminal has values of its own type, which the tables do not record.
SemanticAction = Callable[[Any, Production], object]


class Alternative:
    """`nonterminal: text`, in sly's notation. One without an action has the value of its first symbol."""

    def __init__(self, nonterminal: str, text: str, action: SemanticAction | None) -> None:
        self.nonterminal = nonterminal
        self.text = text
        self.action = action
        self.production_class: type[Production] | None = None  # Made at the first reduction: most are never needed.

    def make_production_class(self) -> type[Production]:
        """A `Production` with a property for each named symbol."""
        symbols = self.text.partition("%prec")[0].split()
        members: dict[str, object] = {"__slots__": ()}
        for index, symbol in enumerate(symbols):
            suffix = symbols[:index].count(symbol) if symbols.count(symbol) > 1 else ""
            members[f"{symbol}{suffix}"] = property(itemgetter(index))
        self.production_class = type("Production", (Production,), members)
        return self.production_class


class UnexpectedTokenError(Exception):
    def __init__(self, token: Token) -> None:
        self.token = token


class TooDeepError(Exception):
    def __init__(self, span: Span) -> None:
        self.span = span


def parse(tokens: Iterable[Token], tables: Tables, alternatives: list[Alternative], parser: object) -> Any:
    """The value of the start symbol. The semantic actions get `parser` as their `self`."""
    actions, gotos, productions, _ = tables
    # The stack is four parallel lists, so that a slice gives the values or the spans of an alternative.
    states = [0]
    values: list[object] = [None]
    spans = [Span(1, 0, 0)]
    heights = [0]  # Of the tree in each value. Later stages recurse that deep.

    for token in tokens:
        kind, token_value, token_span = token
        action = actions[states[-1]].get(kind)

        # Reduce, for as long as the token ends a phrase.
        while action is not None and action < 0:
            nonterminal, length = productions[-action]
            alternative = alternatives[-action - 1]  # The tables count from 1.
            if length == 1:
                # The commonest case: the nonterminal takes the place of its symbol, and keeps its span and height.
                if alternative.action is not None:
                    p = (alternative.production_class or alternative.make_production_class())(values[-1:])
                    p.span = spans[-1]
                    p.spans = spans[-1:]
                    values[-1] = alternative.action(parser, p)
                states.pop()
            else:
                _replace_symbols(alternative, length, values, spans, heights, parser)
                del states[len(states) - length :]
            state = gotos[states[-1]][nonterminal]
            states.append(state)
            action = actions[state].get(kind)

        if action is None:
            raise UnexpectedTokenError(token)
        if action == ACCEPT:
            break

        # Shift.
        states.append(action)
        values.append(token_value)
        spans.append(token_span)
        heights.append(0)
        if len(states) > _MAX_STACK:
            raise TooDeepError(token_span)

    return values[-1]


def _replace_symbols(
    alternative: Alternative, length: int, values: list[object], spans: list[Span], heights: list[int], parser: object
) -> None:
    """Pops the value, span and height of `length` symbols, and pushes those of the nonterminal that they form."""
    first = len(values) - length
    p = (alternative.production_class or alternative.make_production_class())(values[first:])
    p.spans = spans[first:]
    p.span = span = _covering(p.spans, spans[-1])
    value = p[0] if alternative.action is None else alternative.action(parser, p)

    height = 0
    if length > 0:
        height = max(heights[first:])
        if value is not p[0] and value is not p[-1]:  # An action that extends a list adds no level.
            height += 1
        if height > MAX_NESTING:
            raise TooDeepError(spans[-1])

    del values[first:], spans[first:], heights[first:]
    values.append(value)
    spans.append(span)
    heights.append(height)


def _covering(parts: list[Span], last: Span) -> Span:
    """From the first part that is not empty to the end of `last`, the top of the stack."""
    for line, start, end in parts:
        if start < end:
            return tuple.__new__(Span, (line, start, last.end))  # Twice as fast as calling the class.
    if parts:
        return Span(parts[0].line, parts[0].start, last.end)
    return Span(last.line, last.end, last.end)
