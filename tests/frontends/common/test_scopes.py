from frontends.common.diagnostics import Report
from frontends.common.scopes import Scopes
from frontends.common.source import Source
from frontends.common.suggestions import did_you_mean
from ir.span import Span

FIRST, SECOND = Span(1, 0, 1), Span(1, 1, 2)


def test_inner_name_hides_outer_until_its_scope_closes():
    scopes = Scopes(Report(Source("")))
    scopes.declare("x", "outer", FIRST)
    with scopes:
        assert (scopes.lookup("x"), scopes.lookup_local("x")) == ("outer", None)
        assert scopes.declare("x", "inner", SECOND)
        scopes.bind("y", "inner")
        assert scopes.lookup("x") == "inner"
    assert (scopes.lookup("x"), scopes.lookup("y")) == ("outer", None)


def test_second_declaration_points_at_the_first_and_changes_nothing():
    report = Report(Source("xx"))
    scopes = Scopes(report)
    scopes.declare("x", "first", FIRST)
    assert not scopes.declare("x", "second", SECOND)
    (diagnostic,) = report.diagnostics
    assert (diagnostic.span, diagnostic.notes[0].span, scopes.lookup("x")) == (SECOND, FIRST, "first")


def test_unknown_name_is_reported_once_with_a_suggestion():
    report = Report(Source("xx"))
    scopes = Scopes(report)
    scopes.bind("counter", "symbol")
    assert scopes.resolve("countr", FIRST) is scopes.resolve("countr", SECOND) is None
    (diagnostic,) = report.diagnostics
    assert diagnostic.notes[0].message == "did you mean 'counter'?"


def test_suggestions():
    assert did_you_mean("True", ["tree", "true"]).startswith("did you mean 'true'?")
    assert did_you_mean("x", ["y", "total"]) is None
