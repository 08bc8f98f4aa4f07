"""The shortest way to end a program from a parser's stack: the *continuation* of Röhrich's error correction.

Each state has its items, such as `statement: 'if' condition . 'then' statement`. To finish an item costs the fewest
tokens that its rest can derive, and leads to the stack after its reduction. Dijkstra's algorithm over these steps finds
the cheapest way to a stack that accepts.
"""

from functools import cache
from heapq import heappop, heappush
from itertools import count

from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_errors.recogniser import Recogniser, Stack
from frontends.common.tables import ACCEPT, Grammar, Tables
from ir.named_tuple import NamedTuple

Kinds = tuple[str, ...]


class _Rule(NamedTuple):
    nonterminal: str
    symbols: tuple[str, ...]  # Keywords and symbols keep their quotes.


class Endings:
    def __init__(self, grammar: Grammar, tables: Tables) -> None:
        self._grammar = grammar
        self.tables = tables
        self._items: dict[int, dict[tuple[str, int], Kinds]] = {}

    def shortest(self, start: Stack, recogniser: Recogniser) -> Kinds:
        """Precedence may forbid what the rules allow, so the caller must see whether the parser reads these tokens."""
        items = self._items = self._items or self._find_items()
        order = count()
        waiting = [(0, next(order), start)]
        steps: dict[Stack, tuple[int, Stack, Kinds]] = {start: (0, start, ())}  # Its cost, and how it was reached.
        while waiting:
            cost, _, stack = heappop(waiting)
            if self.tables.actions[stack.state].get(END_OF_FILE) == ACCEPT:
                return _path(steps, start, stack)
            for (nonterminal, length), rest in items.get(stack.state, {}).items():
                recogniser.steps += 1
                after = recogniser.reduce(stack, nonterminal, length)
                if after not in steps or cost + len(rest) < steps[after][0]:
                    steps[after] = (cost + len(rest), stack, rest)
                    heappush(waiting, (cost + len(rest), next(order), after))
        return ()

    def _find_items(self) -> dict[int, dict[tuple[str, int], Kinds]]:
        """For each state: by a nonterminal and the number of its symbols on the stack, the shortest rest."""
        actions, gotos, _, _ = self.tables
        rules = [_Rule(name, tuple(text.partition("%prec")[0].split())) for name, text in self._grammar.productions]
        yields = _shortest_yields(rules)
        rest_of = cache(lambda symbols: _derived(symbols, yields))
        items: dict[int, dict[tuple[str, int], Kinds]] = {}
        for nonterminal, symbols in rules:
            states = {state for state, goto in enumerate(gotos) if nonterminal in goto}
            for length, symbol in enumerate(symbols, 1):
                table = gotos if symbol in yields else actions
                states = {after for state in states if (after := table[state].get(symbol.strip("'"), 0)) > 0}
                rest = rest_of(symbols[length:])
                for state in states:
                    known = items.setdefault(state, {})
                    known[nonterminal, length] = min(known.get((nonterminal, length), rest), rest, key=_price)
        return items


def _shortest_yields(rules: list[_Rule]) -> dict[str, Kinds]:
    """The fewest tokens that each nonterminal derives, found by iteration to a fixed point."""
    nonterminals = {rule.nonterminal for rule in rules}
    yields: dict[str, Kinds] = {}
    has_changed = True
    while has_changed:
        has_changed = False
        for nonterminal, symbols in rules:
            if any(symbol in nonterminals and symbol not in yields for symbol in symbols):
                continue
            kinds = _derived(symbols, yields)
            if nonterminal not in yields or _price(kinds) < _price(yields[nonterminal]):
                yields[nonterminal] = kinds
                has_changed = True
    return yields


def _derived(symbols: tuple[str, ...], yields: dict[str, Kinds]) -> Kinds:
    return tuple(kind for symbol in symbols for kind in yields.get(symbol, (symbol.strip("'"),)))


def _price(kinds: Kinds) -> tuple[int, int]:
    """Of equally long runs, one with names is best: a literal would need a value."""
    return len(kinds), -kinds.count("NAME")


def _path(steps: dict[Stack, tuple[int, Stack, Kinds]], start: Stack, end: Stack) -> Kinds:
    pieces = []
    while end is not start:
        _, end, kinds = steps[end]
        pieces.append(kinds)
    return tuple(kind for piece in reversed(pieces) for kind in piece)
