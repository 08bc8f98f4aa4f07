"""The grammar of C-minus, in both dialects. Each extension is reported where it is recognised."""

from __future__ import annotations

from typing import TYPE_CHECKING

from frontends.cminus import syntax
from frontends.cminus.lexer import ADDITIVE, COMPARISONS, LEXER, MULTIPLICATIVE
from frontends.common.diagnostics import Note, Report, quote
from frontends.common.parsing import Parser, Production, list_of, one_of, quoted, rule
from frontends.common.syntax import Identifier

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.site import ErrorSite


class CMinusParser(Parser[syntax.Program]):
    lexer = LEXER
    precedence = (
        ("nonassoc", *quoted(COMPARISONS)),
        ("left", *quoted(ADDITIVE)),
        ("left", *quoted(MULTIPLICATIVE)),
        ("right", "SIGN"),
    )
    expected_shift_reduce = 1  # It shifts: an 'else' goes with the nearest 'if'.

    phrases = {
        "statement": "a statement",
        "expression": "an expression",
        "INTEGER": "an integer literal",
    }
    operators = (*COMPARISONS, *ADDITIVE, *MULTIPLICATIVE, "=", "[", "(")
    brackets = {"(": ")", "[": "]", "{": "}"}
    confusions = (("<>", "!="), ("=<", "<="), ("=>", ">="), ("===", "=="), (";", ","))
    often_missing = (";", ",")

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._extended_names: set[str] = set()

    def hint(self, site: ErrorSite) -> Note | str | None:
        from frontends.cminus.hints import explain  # Only a program with a syntax error pays for this.

        return explain(site)

    def foreign_words(self) -> ForeignWords:
        from frontends.cminus.foreign_words import FOREIGN_WORDS

        return FOREIGN_WORDS

    @rule("declarations")
    def program(self, p: Production) -> syntax.Program:
        program = syntax.Program(p.span, [], [])
        for declaration in p.declarations:
            if not isinstance(declaration, syntax.Header):
                program.declarations.append(declaration)
            elif program.declarations and not self.is_lenient:
                note = Note("move it above this declaration", program.declarations[0].span)
                message = "a prototype must come before every variable and function definition"
                self.report.fatal(declaration.span, message, note, stage="parse")
            else:
                program.prototypes.append(declaration)
        return program

    # Declarations

    declarations = list_of("declaration")

    @rule("variable", "header ';'")
    def declaration(self, p: Production) -> object:
        return p[0]

    @rule("header block")
    def declaration(self, p: Production) -> object:
        return syntax.Function(p.span, p.header, p.block)

    type = one_of("'int'", "'void'")

    @rule("NAME")
    def identifier(self, p: Production) -> Identifier:
        name = p.NAME
        if not name.isalpha() and name not in self._extended_names:
            self._extended_names.add(name)
            message = f"the name {quote(name)} is an extension: C-minus names consist of letters only"
            self.report.extension(p.span, message, stage="lex")
        return Identifier(p.span, name)

    @rule("type identifier ';'")
    def variable(self, p: Production) -> syntax.VariableDeclaration:
        return syntax.VariableDeclaration(p.span, p.type, p.identifier)

    @rule("type identifier '[' INTEGER ']' ';'")
    def variable(self, p: Production) -> syntax.VariableDeclaration:
        return syntax.VariableDeclaration(p.span, p.type, p.identifier, is_array=True, size=p.INTEGER)

    @rule("type identifier '(' parameters ')'")
    def header(self, p: Production) -> syntax.Header:
        return syntax.Header(p.span, p.type, p.identifier, p.parameters)

    @rule("type identifier '(' 'void' ')'", "type identifier '(' ')'")
    def header(self, p: Production) -> syntax.Header:
        if len(p) == 4:
            message = "an empty parameter list is an extension: C-minus writes (void)"
            self.report.extension(p.spans[2]._replace(end=p.span.end), message, stage="parse")
        return syntax.Header(p.span, p.type, p.identifier, [])

    parameters = list_of("parameter", ",")

    @rule("type identifier", "type identifier '[' ']'")
    def parameter(self, p: Production) -> syntax.VariableDeclaration:
        return syntax.VariableDeclaration(p.span, p.type, p.identifier, is_array=len(p) == 4)

    # Statements

    @rule("'{' variables statements '}'")
    def block(self, p: Production) -> syntax.Block:
        return syntax.Block(p.span, p.variables, p.statements)

    variables = list_of("variable", may_be_empty=True)
    statements = list_of("statement", may_be_empty=True)

    statement = one_of("block")

    @rule("';'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Block(p.span, [], [])

    @rule("expression ';'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.ExpressionStatement(p.span, p.expression)

    @rule("'if' '(' expression ')' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.If(p.span, p.expression, p.statement, None)

    @rule("'if' '(' expression ')' statement 'else' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.If(p.span, p.expression, p.statement0, p.statement1)

    @rule("'while' '(' expression ')' statement")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.While(p.span, p.expression, p.statement)

    @rule("'return' ';'", "'return' expression ';'")
    def statement(self, p: Production) -> syntax.Statement:
        return syntax.Return(p.span, p.expression if len(p) == 3 else None)

    # Expressions. An operand holds no assignment outside parentheses, so `a + b = c` is refused.

    expression = one_of("operand")

    @rule("NAME '=' expression")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Assign(p.span, syntax.Name(p.spans[0], p.NAME), p.expression)

    @rule("element '=' expression")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Assign(p.span, p.element, p.expression)

    @rule("NAME '[' expression ']'")
    def element(self, p: Production) -> syntax.Index:
        return syntax.Index(p.span, syntax.Name(p.spans[0], p.NAME), p.expression)

    operand = one_of("element")

    @rule("NAME")
    def operand(self, p: Production) -> syntax.Expression:
        return syntax.Name(p.span, p.NAME)

    @rule("INTEGER")
    def operand(self, p: Production) -> syntax.Expression:
        return syntax.Constant(p.span, p.INTEGER)

    @rule("'(' expression ')'")
    def operand(self, p: Production) -> object:
        if isinstance(p.expression, syntax.Name):
            p.expression.parenthesised = True
        return p.expression

    @rule("NAME '(' ')'", "NAME '(' arguments ')'")
    def operand(self, p: Production) -> syntax.Expression:
        return syntax.Call(p.span, Identifier(p.spans[0], p.NAME), p.arguments if len(p) == 4 else [])

    @rule("'-' operand %prec SIGN")
    def operand(self, p: Production) -> syntax.Expression:
        self.report.extension(p.spans[0], "unary minus is an extension: C-minus writes 0 - x", stage="parse")
        return syntax.Negate(p.span, p.operand)

    @rule(*(f"operand {operator} operand" for operator in quoted(COMPARISONS + ADDITIVE + MULTIPLICATIVE)))
    def operand(self, p: Production) -> syntax.Expression:
        return syntax.Binary(p.span, p[1], p.operand0, p.operand1)

    arguments = list_of("expression", ",")
