"""LALR(1) tables: sly builds them from a grammar, and a store keeps them, so that most runs never import sly."""

import marshal
from binascii import crc32
from sys import intern

from frontends.common.frontend import Store
from ir.named_tuple import NamedTuple

ACCEPT = 0  # The action that ends a parse.

_FORMAT = 1
_CHECKSUM_BYTES = 4
_STATES_SHOWN = 3  # Of those with a shift/reduce conflict. Each takes many lines.
_REDUCTIONS_SHOWN = 10  # Of the reduce/reduce conflicts.


class Grammar(NamedTuple):
    """Plain data that determines the tables. The first production's symbol is the start symbol."""

    productions: tuple[tuple[str, str], ...]  # A nonterminal and one alternative for it, in sly's notation.
    precedence: tuple[tuple[str, ...], ...]
    shift_reduce_conflicts: int
    reduce_reduce_conflicts: int


class Tables(NamedTuple):
    """Productions count from 1, as in sly. An action is a state to shift to, minus a production, or ACCEPT."""

    actions: list[dict[str, int]]  # By state, then by kind of token.
    gotos: list[dict[str, int]]  # By state, then by nonterminal.
    productions: list[tuple[str, int]]  # The nonterminal, and the number of symbols that it replaces.
    first: dict[str, list[str]]  # The kinds of token that can begin each nonterminal.


class GrammarError(Exception):
    """A mistake in a frontend's grammar, never in the program being compiled."""


def load_tables(name: str, grammar: Grammar, store: Store | None) -> Tables:
    """The tables from the store if they are whole and were made from this very grammar; otherwise new ones."""
    identity = repr((_FORMAT, marshal.version, grammar)).encode()
    key = f"{name}-{crc32(identity):08x}.tables"
    data = store.load(key) if store is not None else None
    if data:
        checksum = data[:_CHECKSUM_BYTES]
        payload = data[_CHECKSUM_BYTES:]
        if checksum == _checksum(payload) and payload.startswith(identity):
            return Tables(*marshal.loads(payload[len(identity) :]))
    tables = build_tables(grammar)
    if store is not None:
        payload = identity + marshal.dumps(tuple(tables))
        store.save(key, _checksum(payload) + payload)
    return tables


def _checksum(data: bytes) -> bytes:
    """`Store` promises no integrity, and marshal must not read damaged data."""
    return crc32(data).to_bytes(_CHECKSUM_BYTES, "little")


def build_tables(grammar: Grammar) -> Tables:
    # `yacc.Grammar` and `yacc.LRTable` are outside sly's `__all__`. So its version is pinned, and only this function
    # uses them.
    from sly import yacc

    # sly takes only single characters in quotes, so it sees 'begin' as `begin`: a token like any other.
    alternatives = [(name, text.replace("'", "`").split()) for name, text in grammar.productions]
    nonterminals = {name for name, _ in alternatives}
    used = {symbol for _, symbols in alternatives for symbol in symbols} - nonterminals - {"%prec"}
    if undefined := sorted(symbol for symbol in used if symbol[0] != "`" and not symbol.isupper()):
        raise GrammarError(f"no rule defines {', '.join(undefined)}")
    sly_grammar = yacc.Grammar(sorted(used))
    for level, (associativity, *terminals) in enumerate(grammar.precedence, 1):
        for terminal in terminals:
            sly_grammar.set_precedence(terminal.replace("'", "`"), associativity, level)
    for name, symbols in alternatives:
        sly_grammar.add_production(name, symbols)
    sly_grammar.set_start(alternatives[0][0])
    if unreachable := sly_grammar.find_unreachable():
        raise GrammarError(f"the start symbol never leads to {', '.join(sorted(unreachable))}")
    table = yacc.LRTable(sly_grammar)

    found = (len(table.sr_conflicts), len(table.rr_conflicts))
    if found != (grammar.shift_reduce_conflicts, grammar.reduce_reduce_conflicts):
        lines = [f"unexpected conflicts: {found[0]} shift/reduce and {found[1]} reduce/reduce"]
        for state, token, how in table.sr_conflicts[:_STATES_SHOWN]:
            lines.append(f"{how} on {token} in{table.state_descriptions[state]}")
        for _, chosen, rejected in table.rr_conflicts[:_REDUCTIONS_SHOWN]:
            lines.append(f"({chosen}) is preferred to ({rejected})")
        raise GrammarError("\n".join(lines))

    def kind(terminal: str) -> str:
        return intern(terminal.strip("`"))

    states = range(len(table.lr_action))
    return Tables(
        # None is how sly forbids a chain of non-associative operators.
        [{kind(t): action for t, action in table.lr_action[state].items() if action is not None} for state in states],
        [table.lr_goto[state] for state in states],
        [(production.name, production.len) for production in sly_grammar.Productions],
        {name: sorted(kind(t) for t in sly_grammar.First[name] if t != "<empty>") for name, _ in alternatives},
    )
