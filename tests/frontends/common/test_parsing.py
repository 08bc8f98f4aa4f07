import pytest

from frontends.common import tables
from frontends.common.diagnostics import CompileError, Report
from frontends.common.lexing import Lexer, Rule
from frontends.common.limits import MAX_NESTING
from frontends.common.parsing import Parser, list_of, one_of, rule
from frontends.common.source import Source
from frontends.common.syntax import Identifier, Node, dump, filled_later


class Sum(Node):
    left: Node
    right: Node
    operator: str = "+"
    checked: bool = filled_later(False)


class Sums(Parser):
    lexer = Lexer([], ["+", "=", "(", ")", ",", "!"], [Rule("NAME", "[a-z]+")], [])
    precedence = (("nonassoc", "'='"), ("left", "'+'"))

    sums = list_of("sum", ",")

    @rule("sum '+' sum", "sum '=' sum")
    def sum(self, p):
        return Sum(p.span, p.sum0, p.sum1, p[1])

    @rule("'(' sum ')'")
    def sum(self, p):  # noqa: F811
        return p.sum

    sum = one_of("name")  # noqa: F811

    @rule("marks NAME marks")
    def name(self, p):
        return Identifier(p.span, p.NAME)

    marks = list_of("'!'", may_be_empty=True)


class Store(dict):
    load = dict.get
    save = dict.__setitem__


def parse(text):
    return Sums(Report(Source(text))).parse()


def test_tree_and_dump():
    trees = parse("a +\nb + c, d")
    assert dump(trees).splitlines() == [
        "Sum operator='+' (line 1)",
        "  left: Sum operator='+' (line 1)",
        "    left: Identifier text='a' (line 1)",
        "    right: Identifier text='b' (line 2)",
        "  right: Identifier text='c' (line 2)",
        "Identifier text='d' (line 2)",
    ]
    assert trees[0].checked is False


def test_spans_are_exact_around_empty_symbols_and_parentheses():
    (tree,) = parse(" (a) +\n  b! ")
    assert (tree.span, tree.left.span, tree.right.span) == ((1, 1, 11), (1, 2, 3), (2, 9, 11))


def test_error_lists_exactly_what_fits():
    with pytest.raises(CompileError, match=r"^expected '!', '\)' or '\+', but found '='$"):
        parse("(a = b = c)")


def test_earlier_syntax_error_wins_over_later_lexical_error():
    with pytest.raises(CompileError, match="but found 'b'"):
        parse("a b $")


@pytest.mark.parametrize("text", ["a" + "+a" * (MAX_NESTING + 1), "(" * 9 * MAX_NESTING], ids=["chain", "open"])
def test_nesting_has_a_limit(text):
    with pytest.raises(CompileError, match="nests deeper"):
        parse(text)


def test_a_list_is_not_nesting():
    assert len(parse("a" + ",a" * MAX_NESTING)) == MAX_NESTING + 1


def test_dump_of_a_deep_tree_neither_recurses_nor_grows_quadratically():
    assert len(dump(parse("a" + "+a" * 5000))) < 10_001 * 200


def test_stored_tables_are_used(monkeypatch):
    store = Store()
    built = tables.load_tables("sums", Sums.grammar(), store)
    monkeypatch.setattr(tables, "build_tables", None)
    assert tables.load_tables("sums", Sums.grammar(), store) == built


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-1] + b"?"])
def test_damaged_tables_are_rebuilt(damage):
    store = Store()
    built = tables.load_tables("sums", Sums.grammar(), store)
    ((key, data),) = store.items()
    store[key] = damage(data)
    assert tables.load_tables("sums", Sums.grammar(), store) == built
    assert store[key] != damage(data)


def test_tables_of_another_grammar_are_not_used():
    other = Sums.grammar()._replace(precedence=(("nonassoc", "'='"), ("right", "'+'")))
    stale = Store()
    tables.load_tables("sums", other, stale)
    (data,) = stale.values()
    stale.load = lambda key: data
    assert tables.load_tables("sums", Sums.grammar(), stale) == tables.build_tables(Sums.grammar())


def test_conflicts_must_be_declared():
    ambiguous = Sums.grammar()._replace(precedence=())
    with pytest.raises(tables.GrammarError, match="4 shift/reduce"):
        tables.build_tables(ambiguous)
    assert tables.build_tables(ambiguous._replace(shift_reduce_conflicts=4)).actions


def test_misspelt_nonterminal_is_named():
    with pytest.raises(tables.GrammarError, match="no rule defines summ"):
        tables.build_tables(tables.Grammar((("sum", "summ NAME"),), (), 0, 0))
