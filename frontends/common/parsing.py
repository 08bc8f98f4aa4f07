"""Parsers written in sly's manner and run on sly's tables, by the loop of `lr.py`, which keeps exact spans.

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
that they cannot express is left-recursive, appends to `p[0]` and returns it.

The first lexical or syntax error ends the parse, and `syntax_errors` then looks for the others.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar, Generic, NoReturn, TypeVar

from frontends.common import lr
from frontends.common.diagnostics import Note, Report
from frontends.common.frontend import Frontend, Store, Token, Tree
from frontends.common.lexing import Lexer, LexicalError
from frontends.common.limits import MAX_NESTING
from frontends.common.lr import Alternative, SemanticAction
from frontends.common.lr import Production as Production
from frontends.common.tables import Grammar, Tables, load_tables
from ir.span import Span

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.endings import Endings
    from frontends.common.syntax_errors.site import ErrorSite

Action = TypeVar("Action", bound=Callable[..., object])

_ITSELF = "%itself"  # In an alternative, the nonterminal that is being defined.


def rule(*alternatives: str) -> Callable[[Action], Action]:
    """Makes a method the action of these alternatives."""

    def mark(action: Action) -> Action:
        vars(action)["alternatives"] = alternatives
        return action

    return mark


def quoted(kinds: Iterable[str]) -> tuple[str, ...]:
    """Keywords or symbols as rules and precedence levels write them."""
    return tuple(f"'{kind}'" for kind in kinds)


def one_of(*symbols: str) -> SemanticAction:
    """`value = one_of("number", "name")` in a parser's body: a nonterminal that has the value of its one symbol."""

    def first_value(parser: object, p: Production) -> object:
        return p[0]

    vars(first_value)["is_default"] = True  # The LR loop gets the same value without calling it.
    return rule(*symbols)(first_value)


def list_of(item: str, separator: str = "", may_be_empty: bool = False) -> SemanticAction:
    """`names = list_of("name", ",")` in a parser's body. Only a list without a separator may be empty."""

    def extend(parser: object, p: Production) -> object:
        if len(p) < 2:
            return list(p)
        p[0].append(p[-1])
        return p[0]

    longer = f"{_ITSELF} '{separator}' {item}" if separator else f"{_ITSELF} {item}"
    return rule("" if may_be_empty else item, longer)(extend)


class _ClassBody(dict[str, object]):
    """The name space of a parser's class body. It remembers every action, although many have the same name."""

    def __init__(self) -> None:
        self._alternatives: list[Alternative] = []

    def __setitem__(self, name: str, value: object) -> None:
        if not (callable(value) and hasattr(value, "alternatives")):
            super().__setitem__(name, value)
            return
        action = None if hasattr(value, "is_default") else value
        for text in value.alternatives:
            self._alternatives.append(Alternative(name, text.replace(_ITSELF, name), action))
        super().__setitem__("_alternatives", self._alternatives)


class _ParserType(type):
    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **keywords: object) -> _ClassBody:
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

    _alternatives: ClassVar[list[Alternative]]
    _tables: ClassVar[Tables]
    _endings: "ClassVar[Endings]"  # All in quotes, or `typing` would compile the name at each start.

    def __init__(self, report: Report) -> None:
        self.report = report
        self.is_lenient = False  # Whether an editor wants a tree, even if an action has to overlook an error.

    def hint(self, site: "ErrorSite") -> Note | str | None:
        """Advice on a slip that is peculiar to the language. It replaces the general hints."""
        return None

    def foreign_words(self) -> "ForeignWords | None":
        """The keywords and types of other languages that a syntax error should name."""
        return None

    @classmethod
    def grammar(cls) -> Grammar:
        productions = tuple((alternative.nonterminal, alternative.text) for alternative in cls._alternatives)
        return Grammar(productions, cls.precedence, cls.expected_shift_reduce, cls.expected_reduce_reduce)

    @classmethod
    def tables(cls, store: Store | None = None) -> Tables:
        if "_tables" not in vars(cls):
            cls._tables = load_tables(cls.__name__, cls.grammar(), store)
        return cls._tables

    def parse(self, store: Store | None = None) -> Tree:
        """The value of the start symbol for `report.source`."""
        try:
            return self.parse_until_error(store)
        except lr.UnexpectedTokenError as error:
            self._report_all_errors(error.token.span)
        except LexicalError as error:
            self.report.withdraw_latest()
            self._report_all_errors(error.span)
        except lr.TooDeepError as error:
            self._refuse_nesting(error.span)

    def parse_until_error(self, store: Store | None = None) -> Tree:
        """Like `parse`, but the errors of `lr.parse` and of the lexer are left to the caller."""
        tree: Tree = lr.parse(self.lexer.scan(self.report), self.tables(store), self._alternatives, self)
        return tree

    @classmethod
    def mend(cls, tokens: list[Token], store: Store | None = None) -> list[Token] | None:
        """The tokens of the nearest program; None if none is found. Only an editor pays for these imports."""
        from frontends.common.syntax_errors.endings import Endings
        from frontends.common.syntax_errors.mending import mend

        if "_endings" not in vars(cls):
            cls._endings = Endings(cls.grammar(), cls.tables(store))
        return mend(tokens, cls._endings, cls.lexer)

    def parse_mended(self, tokens: list[Token], store: Store | None = None) -> Tree | None:
        """The tree of the nearest program to `tokens`, which may have any errors; None if none is found."""
        self.is_lenient = True
        mended = self.mend(tokens, store)
        try:
            tree: Tree | None = lr.parse(mended, self.tables(store), self._alternatives, self) if mended else None
        except lr.TooDeepError:
            return None
        return tree

    def _refuse_nesting(self, span: Span) -> NoReturn:
        message = f"the program nests deeper than the limit of {MAX_NESTING:,} levels"
        self.report.fatal(span, message, "each operator of a long chain counts as a level", stage="parse")

    def _report_all_errors(self, first: Span) -> NoReturn:
        from frontends.common.syntax_errors.recovery import report_all_errors  # Only a wrong program pays for this.

        report_all_errors(self, first.start)


class GrammarFrontend(Frontend[Tree]):
    """A language whose tokens and tree come from a `Parser`."""

    parser: type[Parser[Tree]]

    def tokens(self, report: Report) -> list[Token]:
        return self.parser.lexer.tokens(report)

    def parse(self, report: Report, store: Store | None = None) -> Tree:
        return self.parser(report).parse(store)
