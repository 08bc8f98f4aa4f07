"""The grammar of Tally."""

# mypy: disable-error-code="no-redef"

from frontends.common.parsing import Parser, Production, list_of, one_of, rule
from tally import syntax
from tally.lexer import ARITHMETIC, COMPARISONS, LEXER


class TallyParser(Parser[syntax.Program]):
    lexer = LEXER
    precedence = (("right", "'else'"), ("left", "'+'", "'-'"), ("left", "'*'", "'/'", "'%'"), ("right", "SIGN"))
    phrases = {"statement": "a statement", "expression": "an expression", "NAME": "a name"}
    operators = ARITHMETIC
    brackets = {"(": ")", "{": "}"}
    confusions = (("=", "=="),)

    @rule("definitions statements")
    def program(self, p: Production) -> syntax.Program:
        return syntax.Program(p.span, p.definitions, p.statements)

    @rule("'fun' NAME '(' variables ')' '=' expression ';'")
    def definition(self, p: Production) -> syntax.Definition:
        return syntax.Definition(p.spans[1], p.NAME, p.variables, p.expression)

    @rule("'let' variable '=' expression ';'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Let(p.span, p.variable, p.expression)

    @rule("name '=' expression ';'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Assign(p.span, p.name, p.expression)

    @rule("'while' condition '{' statements '}'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.While(p.span, p.condition, p.statements)

    @rule("'print' items ';'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Print(p.span, p.items)

    @rule(*(f"expression '{operator}' expression" for operator in COMPARISONS))
    def condition(self, p: Production) -> syntax.Binary:
        return syntax.Binary(p.span, p[1], p.expression0, p.expression1)

    @rule(*(f"expression '{operator}' expression" for operator in ARITHMETIC))
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Binary(p.span, p[1], p.expression0, p.expression1)

    @rule("'-' expression %prec SIGN")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Binary(p.span, "-", syntax.Number(p.spans[0], 0), p.expression)

    @rule("'if' condition 'then' expression 'else' expression")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Conditional(p.span, p.condition, p.expression0, p.expression1)

    @rule("NAME '(' arguments ')'")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Call(p.span, p.NAME, p.arguments)

    @rule("NUMBER")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Number(p.span, p.NUMBER)

    @rule("'read'")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Read(p.span)

    @rule("name", "'(' expression ')'")
    def expression(self, p: Production) -> syntax.Expression:
        inner: syntax.Expression = p[0] if len(p) == 1 else p[1]
        return inner

    @rule("NAME")
    def name(self, p: Production) -> syntax.Name:
        return syntax.Name(p.span, p.NAME)

    @rule("NAME")
    def variable(self, p: Production) -> syntax.Variable:
        return syntax.Variable(p.span, p.NAME)

    @rule("STRING")
    def text(self, p: Production) -> syntax.Text:
        return syntax.Text(p.span, p.STRING)

    item = one_of("expression", "text")
    items = list_of("item", ",")
    arguments = list_of("expression", ",")
    variables = list_of("variable", ",")
    definitions = list_of("definition", may_be_empty=True)
    statements = list_of("statement", may_be_empty=True)
