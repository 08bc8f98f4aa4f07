"""The grammar of PCL.

The course's grammar lets any expression precede '^' and leaves the rest to precedence. Here only what can bind tightly
enough does, so that a slip such as `x = 1` for `x := 1` is caught at the '='.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from frontends.common.diagnostics import Note
from frontends.common.parsing import Parser, Production, list_of, one_of, quoted, rule
from frontends.common.syntax import Identifier
from frontends.pcl import syntax
from frontends.pcl.lexer import ADDITIVE, COMPARISONS, LEXER, MULTIPLICATIVE

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.site import ErrorSite


class PclParser(Parser[syntax.Program]):
    lexer = LEXER
    precedence = (
        ("nonassoc", *quoted(COMPARISONS)),
        ("left", *quoted(ADDITIVE)),
        ("left", *quoted(MULTIPLICATIVE)),
        ("right", "'not'"),
        ("right", "SIGN"),
        ("left", "'^'"),
        ("right", "'@'"),
        ("left", "'['"),
    )
    expected_shift_reduce = 1  # An 'else' goes with the nearest 'if'.

    phrases = {
        "statement": "a statement",
        "expression": "an expression",
        "place": "a variable",
        "type": "a type",
        "local": "a declaration",
        "INTEGER": "an integer literal",
    }
    operators = (*COMPARISONS, *ADDITIVE, *MULTIPLICATIVE, "^", "[")
    brackets = {"(": ")", "[": "]", "begin": "end"}
    confusions = (
        *(("=", ":="), (":=", "="), ("==", "="), (": =", ":="), ("=<", "<="), ("=>", ">="), ("><", "<>")),
        *((";", "."), (".", ";"), (",", ";"), (";", ","), ("do", "then"), ("then", "do")),
    )
    often_missing = (";", ".", "then", "do", ",", "of", ":")

    def hint(self, site: ErrorSite) -> Note | str | None:
        from frontends.pcl.hints import explain  # Only a program with a syntax error pays for this.

        return explain(site)

    def foreign_words(self) -> ForeignWords:
        from frontends.pcl.foreign_words import FOREIGN_WORDS

        return FOREIGN_WORDS

    @rule("'program' identifier ';' body '.'")
    def program(self, p: Production) -> syntax.Program:
        return syntax.Program(p.span, p.identifier, p.body)

    @rule("NAME")
    def identifier(self, p: Production) -> Identifier:
        return Identifier(p.span, p.NAME)

    identifiers = list_of("identifier", ",")

    # Declarations. One 'var' may introduce several, so the value of `local` is a list.

    @rule("locals block")
    def body(self, p: Production) -> syntax.Body:
        return syntax.Body(p.span, [local for group in p.locals for local in group], p.block)

    locals = list_of("local", may_be_empty=True)

    @rule("'var' variable_lines")
    def local(self, p: Production) -> list[syntax.Local]:
        return list(p.variable_lines)

    @rule("'label' identifiers ';'")
    def local(self, p: Production) -> list[syntax.Local]:
        return [syntax.Labels(p.span, p.identifiers)]

    @rule("header ';' body ';'")
    def local(self, p: Production) -> list[syntax.Local]:
        return [syntax.Definition(p.span, p.header, p.body)]

    @rule("'forward' header ';'")
    def local(self, p: Production) -> list[syntax.Local]:
        return [syntax.Forward(p.span, p.header)]

    variable_lines = list_of("variable_line")

    @rule("identifiers ':' type ';'")
    def variable_line(self, p: Production) -> syntax.Variables:
        return syntax.Variables(p.span, p.identifiers, p.type)

    @rule("'procedure' identifier parameters")
    def header(self, p: Production) -> syntax.Header:
        return syntax.Header(p.span, p.identifier, p.parameters, None)

    @rule("'function' identifier parameters ':' type")
    def header(self, p: Production) -> syntax.Header:
        return syntax.Header(p.span, p.identifier, p.parameters, p.type)

    @rule("'(' ')'", "'(' formals ')'")
    def parameters(self, p: Production) -> list[syntax.Variables]:
        return p.formals if len(p) == 3 else []

    formals = list_of("formal", ";")

    @rule("identifiers ':' type", "'var' identifiers ':' type")
    def formal(self, p: Production) -> syntax.Variables:
        return syntax.Variables(p.span, p.identifiers, p.type, by_reference=len(p) == 4)

    @rule("'integer'", "'real'", "'boolean'", "'char'")
    def type(self, p: Production) -> syntax.TypeExpression:
        return syntax.BasicType(p.span, p[0])

    @rule("'array' 'of' type", "'array' '[' INTEGER ']' 'of' type")
    def type(self, p: Production) -> syntax.TypeExpression:
        return syntax.ArrayType(p.span, p.INTEGER if len(p) == 6 else None, p.type)

    @rule("'^' type")
    def type(self, p: Production) -> syntax.TypeExpression:
        return syntax.PointerType(p.span, p.type)

    # Statements

    @rule("'begin' statements 'end'")
    def block(self, p: Production) -> syntax.Block:
        return syntax.Block(p.span, p.statements)

    statements = list_of("statement", ";")

    @rule("", "block")
    def statement(self, p: Production) -> syntax.Statement:
        return p.block if p else syntax.Block(p.span, [])

    @rule("place ':=' expression")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Assign(p.span, p.place, p.expression)

    @rule("call")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.CallStatement(p.span, p.call)

    @rule("'if' expression 'then' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.If(p.span, p.expression, p.statement, None)

    @rule("'if' expression 'then' statement 'else' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.If(p.span, p.expression, p.statement0, p.statement1)

    @rule("'while' expression 'do' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.While(p.span, p.expression, p.statement)

    @rule("identifier ':' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Labelled(p.span, p.identifier, p.statement)

    @rule("'goto' identifier")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Goto(p.span, p.identifier)

    @rule("'return'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Return(p.span)

    @rule("'new' place", "'new' '[' expression ']' place")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.New(p.span, p.expression if len(p) == 5 else None, p.place)

    @rule("'dispose' place", "'dispose' '[' ']' place")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Dispose(p.span, len(p) == 4, p.place)

    # Expressions: a place is an l-value, a value an r-value, and a primary a value that needs no parentheses.

    expression = one_of("place", "value")

    @rule("NAME", "'result'")
    def place(self, p: Production) -> syntax.Place:
        return syntax.Name(p.span, p[0])

    @rule("STRING")
    def place(self, p: Production) -> syntax.Place:
        return syntax.String(p.span, p.STRING)

    @rule("place '[' expression ']'")
    def place(self, p: Production) -> syntax.Place:
        return syntax.Index(p.span, p.place, p.expression)

    @rule("place '^'", "primary '^'")
    def place(self, p: Production) -> syntax.Place:
        return syntax.Dereference(p.span, p[0])

    @rule("'(' place ')'")
    def place(self, p: Production) -> object:
        return p.place

    @rule("INTEGER")
    def primary(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "integer", p.INTEGER)

    @rule("REAL")
    def primary(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "real", p.REAL)

    @rule("CHARACTER")
    def primary(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "char", p.CHARACTER)

    @rule("'true'", "'false'")
    def primary(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "boolean", p[0] == "true")

    @rule("'nil'")
    def primary(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, "nil", 0)

    @rule("'@' place")
    def primary(self, p: Production) -> syntax.Expression:
        return syntax.AddressOf(p.span, p.place)

    @rule("call", "'(' value ')'")
    def primary(self, p: Production) -> object:
        return p.value if len(p) == 3 else p.call

    value = one_of("primary")

    @rule("'+' expression %prec SIGN", "'-' expression %prec SIGN", "'not' expression")
    def value(self, p: Production) -> syntax.Expression:
        return syntax.Unary(p.span, p[0], p.expression)

    @rule(*(f"expression {operator} expression" for operator in quoted(COMPARISONS + ADDITIVE + MULTIPLICATIVE)))
    def value(self, p: Production) -> syntax.Expression:
        return syntax.Binary(p.span, p[1], p.expression0, p.expression1)

    @rule("identifier '(' ')'", "identifier '(' arguments ')'")
    def call(self, p: Production) -> syntax.Call:
        return syntax.Call(p.span, p.identifier, p.arguments if len(p) == 4 else [])

    arguments = list_of("expression", ",")
