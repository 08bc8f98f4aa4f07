"""The grammar of Tony."""

from __future__ import annotations

from typing import TYPE_CHECKING

from frontends.common.diagnostics import Note
from frontends.common.limits import MAX_TYPE_NESTING
from frontends.common.parsing import Parser, Production, list_of, one_of, quoted, rule
from frontends.common.syntax import Identifier
from frontends.tony import syntax, types
from frontends.tony.lexer import ADDITIVE, BINARY, COMPARISONS, LEXER, MULTIPLICATIVE

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.site import ErrorSite


class TonyParser(Parser[syntax.Definition]):
    lexer = LEXER
    precedence = (
        ("left", "'or'"),
        ("left", "'and'"),
        ("right", "'not'"),
        ("nonassoc", *quoted(COMPARISONS)),
        ("right", "'#'"),
        ("left", *quoted(ADDITIVE)),
        ("left", *quoted(MULTIPLICATIVE)),
        ("right", "SIGN"),
    )

    phrases = {
        "expression": "an expression",
        "statement": "a statement",
        "simple": "an assignment, a call or 'skip'",
        "local": "a declaration",
        "type": "a type",
    }
    operators = (*BINARY, "#", "[", "(")
    brackets = {"(": ")", "[": "]", "def": "end", "if": "end", "for": "end"}
    confusions = (
        *(("=", ":="), (":=", "="), ("==", "="), (": =", ":="), ("=<", "<="), ("=>", ">="), ("><", "<>")),
        *((",", ";"), (";", ","), (";", ":"), ("::", "#")),
        ("else if", "elsif"),
    )
    often_missing = (":", ",", ";")

    def hint(self, site: ErrorSite) -> Note | str | None:
        from frontends.tony.hints import explain  # Only a program with a syntax error pays for this.

        return explain(site)

    def foreign_words(self) -> ForeignWords:
        from frontends.tony.foreign_words import FOREIGN_WORDS

        return FOREIGN_WORDS

    program = one_of("definition")

    # Declarations

    @rule("'def' header ':' locals statements 'end'")
    def definition(self, p: Production) -> syntax.Definition:
        return syntax.Definition(p.span, p.header, p.locals, p.statements)

    locals = list_of("local", may_be_empty=True)

    local = one_of("definition", "variables")

    @rule("'decl' header")
    def local(self, p: Production) -> syntax.Local:
        return syntax.Declaration(p.span, p.header)

    @rule("type identifiers")
    def variables(self, p: Production) -> syntax.Variables:
        return syntax.Variables(p.span, p.type, p.identifiers)

    @rule("identifier parameters", "type identifier parameters")
    def header(self, p: Production) -> syntax.Header:
        return syntax.Header(p.span, p.type if len(p) == 3 else None, p.identifier, p.parameters)

    @rule("'(' ')'", "'(' formals ')'")
    def parameters(self, p: Production) -> list[syntax.Variables]:
        return p.formals if len(p) == 3 else []

    formals = list_of("formal", ";")

    formal = one_of("variables")

    @rule("'ref' type identifiers")
    def formal(self, p: Production) -> syntax.Variables:
        return syntax.Variables(p.span, p.type, p.identifiers, by_reference=True)

    @rule("NAME")
    def identifier(self, p: Production) -> Identifier:
        return Identifier(p.span, p.NAME)

    identifiers = list_of("identifier", ",")

    @rule("'int'", "'bool'", "'char'")
    def type(self, p: Production) -> types.Type:
        return types.BASIC[p[0]]

    @rule("type '[' ']'", "'list' '[' type ']'")
    def type(self, p: Production) -> types.Type:
        if p.type.depth == MAX_TYPE_NESTING:
            message = f"this type nests deeper than the limit of {MAX_TYPE_NESTING:,} levels"
            self.report.fatal(p.span, message, stage="parse")
        return types.array_of(p.type) if len(p) == 3 else types.list_of(p.type)

    # Statements

    statements = list_of("statement")

    statement = one_of("simple")

    @rule("'exit'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Exit(p.span)

    @rule("'return' expression")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Return(p.span, p.expression)

    @rule("'if' branches 'end'", "'if' branches 'else' ':' statements 'end'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.If(p.span, p.branches, p.statements if len(p) == 6 else [])

    @rule("'for' simples ';' expression ';' simples ':' statements 'end'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.For(p.span, p.simples0, p.expression, p.simples1, p.statements)

    branches = list_of("branch", "elsif")

    @rule("expression ':' statements")
    def branch(self, p: Production) -> syntax.Branch:
        return syntax.Branch(p.span, p.expression, p.statements)

    simples = list_of("simple", ",")

    @rule("'skip'")
    def simple(self, p: Production) -> syntax.Statement:
        return syntax.Skip(p.span)

    @rule("atom ':=' expression")
    def simple(self, p: Production) -> syntax.Statement:
        return syntax.Assign(p.span, p.atom, p.expression)

    @rule("call")
    def simple(self, p: Production) -> syntax.Statement:
        return syntax.CallStatement(p.span, p.call)

    # Expressions. Only an atom can be indexed.

    atom = one_of("call")

    @rule("NAME")
    def atom(self, p: Production) -> syntax.Expression:
        return syntax.Name(p.span, p.NAME)

    @rule("STRING")
    def atom(self, p: Production) -> syntax.Expression:
        return syntax.String(p.span, p.STRING)

    @rule("atom '[' expression ']'")
    def atom(self, p: Production) -> syntax.Expression:
        return syntax.Index(p.span, p.atom, p.expression)

    @rule("NAME '(' ')'", "NAME '(' arguments ')'")
    def call(self, p: Production) -> syntax.Call:
        return syntax.Call(p.span, Identifier(p.spans[0], p.NAME), p.arguments if len(p) == 4 else [])

    arguments = list_of("expression", ",")

    expression = one_of("atom")

    @rule("'(' expression ')'")
    def expression(self, p: Production) -> object:
        return p.expression

    @rule("INTEGER")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "int", p.INTEGER)

    @rule("CHARACTER")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "char", p.CHARACTER)

    @rule("'true'", "'false'")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "bool", p[0] == "true")

    @rule("'nil'")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Nil(p.span)

    @rule("'new' type '[' expression ']'")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.New(p.span, p.type, p.expression)

    @rule("'head' '(' expression ')'", "'tail' '(' expression ')'", "'nil?' '(' expression ')'")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.ListOperation(p.span, p[0], p.expression)

    @rule("expression '#' expression")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Cons(p.span, p.expression0, p.expression1)

    @rule("'+' expression %prec SIGN", "'-' expression %prec SIGN", "'not' expression")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Unary(p.span, p[0], p.expression)

    @rule(*(f"expression {operator} expression" for operator in quoted(BINARY)))
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Binary(p.span, p[1], p.expression0, p.expression1)
