"""Parsers written in sly's manner and run on sly's tables, by a loop of our own that keeps exact spans.

    class SumParser(Parser[Expression]):
        lexer = LEXER
        precedence = (("left", "'+'", "'-'"), ("right", "SIGN"))

        @rule("expression '+' expression", "expression '-' expression")
        def expression(self, p: Production) -> Expression:
            return Binary(p.span, p[1], p.expression0, p.expression1)

        @rule("'-' expression %prec SIGN")
        def expression(self, p: Production) -> Expression: ...

    tree = SumParser(report).parse(store)

A method is named after its nonterminal, and the first one's is the start symbol. Keywords and symbols stand in quotes,
other tokens in upper case; "" is the empty alternative. In place of EBNF there are `list_of` and `one_of`; a list
that they cannot express is left-recursive, appends to `p[0]` and returns it. The first syntax error ends the parse.
"""

from collections.abc import Callable, Iterable, Mapping
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NoReturn, TypeVar

from frontends.common.diagnostics import Note, Report
from frontends.common.frontend import Frontend, Store, Token, Tree
from frontends.common.lexing import Lexer
from frontends.common.limits import MAX_NESTING
from frontends.common.tables import Grammar, Tables, load_tables
from ir.span import Span

if TYPE_CHECKING:
    from frontends.common.syntax_fault import SyntaxFault

Action = TypeVar("Action", bound=Callable[..., object])

# No level of nesting keeps more symbols than this waiting on the parser's stack.
_MAX_STACK = 8 * MAX_NESTING

_ITSELF = "%itself"  # In an alternative, the nonterminal that is being defined.


class Production(list[Any]):
    """The values of an alternative's symbols: `p[0]`, or by name `p.NAME`, and `p.expr0`, `p.expr1` for repeats."""

    __slots__ = ("span", "spans")
    span: Span  # Of the whole alternative.
    spans: list[Span]  # Of each symbol.

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def rule(*alternatives: str) -> Callable[[Action], Action]:
    """Makes a method the action of these alternatives."""

    def mark(action: Action) -> Action:
        vars(action)["alternatives"] = alternatives
        return action

    return mark


def quoted(kinds: Iterable[str]) -> tuple[str, ...]:
    """Keywords or symbols as rules and precedence levels write them."""
    return tuple(f"'{kind}'" for kind in kinds)


def one_of(*symbols: str) -> Callable[[Any, Production], object]:
    """`value = one_of("number", "name")` in a parser's body: a nonterminal that has the value of its one symbol."""
    return rule(*symbols)(lambda parser, p: p[0])


def list_of(item: str, separator: str = "", may_be_empty: bool = False) -> Callable[[Any, Production], object]:
    """`names = list_of("name", ",")` in a parser's body. Only a list without a separator may be empty."""

    def extend(parser: object, p: Production) -> object:
        if len(p) < 2:
            return list(p)
        p[0].append(p[-1])
        return p[0]

    longer = f"{_ITSELF} '{separator}' {item}" if separator else f"{_ITSELF} {item}"
    return rule("" if may_be_empty else item, longer)(extend)


class _ClassBody(dict[str, Any]):
    """Remembers every action, although many have the same name."""

    def __setitem__(self, name: str, value: Any) -> None:
        for alternative in getattr(value, "alternatives", ()):
            self.setdefault("_rules", []).append((name, alternative.replace(_ITSELF, name), value))
        if not hasattr(value, "alternatives"):
            super().__setitem__(name, value)


class _ParserType(type):
    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **keywords: Any) -> _ClassBody:
        return _ClassBody()


class Parser(Generic[Tree], metaclass=_ParserType):
    lexer: ClassVar[Lexer]
    precedence: ClassVar[tuple[tuple[str, ...], ...]] = ()  # From the loosest binding to the tightest.
    # Building the tables fails unless the grammar has exactly these many conflicts.
    expected_shift_reduce: ClassVar[int] = 0
    expected_reduce_reduce: ClassVar[int] = 0

    # The rest shapes syntax errors. Kinds of token are written here without quotes.
    # How to call a nonterminal or a kind of token: {"expression": "an expression", "NAME": "a name"}. Wider ones first.
    phrases: ClassVar[Mapping[str, str]] = {}
    operators: ClassVar[tuple[str, ...]] = ()  # Summed up as "an operator".
    brackets: ClassVar[Mapping[str, str]] = {"(": ")", "[": "]"}  # Each opener and its closer, keywords too.
    confusions: ClassVar[tuple[tuple[str, str], ...]] = ()  # The text that people write, and the kind that they mean.
    often_missing: ClassVar[tuple[str, ...]] = (";",)

    _rules: ClassVar[list[tuple[str, str, Callable[[Any, Production], object]]]]
    _tables: ClassVar[Tables]
    _production_classes: ClassVar[dict[int, type[Production]]]

    def __init__(self, report: Report) -> None:
        self.report = report

    def hint(self, fault: "SyntaxFault") -> Note | str | None:
        """Advice on a slip that is peculiar to the language. It replaces the general hints."""
        return None

    @classmethod
    def grammar(cls) -> Grammar:
        productions = tuple((name, alternative) for name, alternative, _ in cls._rules)
        return Grammar(productions, cls.precedence, cls.expected_shift_reduce, cls.expected_reduce_reduce)

    @classmethod
    def tables(cls, store: Store | None = None) -> Tables:
        if "_tables" not in vars(cls):
            cls._production_classes = {}
            cls._tables = load_tables(cls.__name__, cls.grammar(), store)
        return cls._tables

    def parse(self, store: Store | None = None) -> Tree:
        """The value of the start symbol for `report.source`."""
        actions, gotos, productions, _ = self.tables(store)
        rules, classes, new = self._rules, self._production_classes, tuple.__new__
        # Four parallel stacks. A height is that of the tree in the value; a rule that returns a child adds nothing.
        states, spans, heights = [0], [Span(1, 0, 0)], [0]
        values: list[Any] = [None]
        state = 0
        for token in self.lexer.scan(self.report):
            kind, token_value, token_span = token
            while (action := actions[state].get(kind, 0)) < 0:
                name, length = productions[-action]
                p = (classes.get(action) or self._production_class(action))(values[-length:] if length else ())
                if length == 1:
                    p.span = spans[-1]
                    p.spans = spans[-1:]
                    values[-1] = rules[~action][2](self, p)
                    states[-1] = state = gotos[states[-2]][name]
                    continue
                if length:
                    p.spans = parts = spans[-length:]
                    line, start, end = parts[0]
                    if start == end:
                        line, start, end = next((part for part in parts if part[1] < part[2]), parts[0])
                    p.span = span = new(Span, (line, start, parts[-1][2]))
                    value = rules[~action][2](self, p)
                    height = max(heights[-length:]) + (value is not p[0] and value is not p[-1])
                    if height > MAX_NESTING:
                        self._refuse_nesting(parts[-1])
                    del states[-length:], values[-length:], spans[-length:], heights[-length:]
                else:
                    line, _, end = spans[-1]
                    p.span = span = new(Span, (line, end, end))
                    p.spans = []
                    value, height = rules[~action][2](self, p), 0
                state = gotos[states[-1]][name]
                states.append(state)
                values.append(value)
                spans.append(span)
                heights.append(height)
            if not action:
                if kind not in actions[state]:
                    self._refuse_token(token)
                break
            state = action
            states.append(state)
            values.append(token_value)
            spans.append(token_span)
            heights.append(0)
            if len(states) > _MAX_STACK:
                self._refuse_nesting(token_span)
        tree: Tree = values[-1]
        return tree

    def _production_class(self, action: int) -> type[Production]:
        """A `Production` with a property for each named symbol of one alternative. Made when first needed."""
        symbols = self._rules[~action][1].partition("%prec")[0].split()
        members: dict[str, object] = {"__slots__": ()}
        for index, symbol in enumerate(symbols):
            suffix = symbols[:index].count(symbol) if symbols.count(symbol) > 1 else ""
            members[f"{symbol}{suffix}"] = property(itemgetter(index))
        self._production_classes[action] = made = type("Production", (Production,), members)
        return made

    def _refuse_nesting(self, span: Span) -> NoReturn:
        message = f"the program nests deeper than the limit of {MAX_NESTING:,} levels"
        self.report.fatal(span, message, "each operator of a long chain counts as a level", stage="parse")

    def _refuse_token(self, token: Token) -> NoReturn:
        from frontends.common.syntax_errors import report_syntax_error
        from frontends.common.syntax_fault import SyntaxFault

        report_syntax_error(SyntaxFault(self, token))


class GrammarFrontend(Frontend[Tree]):
    """A language whose tokens and tree come from a `Parser`."""

    parser: type[Parser[Tree]]

    def tokens(self, report: Report) -> list[Token]:
        return self.parser.lexer.tokens(report)

    def parse(self, report: Report, store: Store | None = None) -> Tree:
        return self.parser(report).parse(store)
