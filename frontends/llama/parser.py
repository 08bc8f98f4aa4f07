"""The grammar of Llama.

A `simple` expression is one that can be an argument. `;` is associative, so it is parsed from the right, like `let`
and `else if`. Such a chain is reduced from its end: its flat node is filled backwards and turned round at the end.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from frontends.common.diagnostics import Note, Report
from frontends.common.parsing import Parser, Production, list_of, one_of, quoted, rule
from frontends.llama import syntax
from frontends.llama.lexer import ADDITIVE, BINARY, BRACKETS, COMPARISONS, LEXER, MULTIPLICATIVE
from ir.span import Span

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.site import ErrorSite


class LlamaParser(Parser[syntax.Program]):
    lexer = LEXER
    precedence = (
        ("nonassoc", "SEQUENCE"),
        ("right", "';'"),
        ("nonassoc", "'then'"),
        ("nonassoc", "'else'"),
        ("nonassoc", "':='"),
        ("left", "'||'"),
        ("left", "'&&'"),
        ("nonassoc", *quoted(COMPARISONS)),
        ("left", *quoted(ADDITIVE)),
        ("left", *quoted(MULTIPLICATIVE)),
        ("right", "'**'"),
        ("right", "PREFIX"),
    )
    phrases = {
        "expression": "an expression",
        "simple": "an argument",
        "pattern": "a pattern",
        "type": "a type",
        "CONSTRUCTOR": "a constructor",
        "INTEGER": "an integer literal",
        "FLOAT": "a float literal",
    }
    operators = (*BINARY, ":=")
    brackets = BRACKETS
    confusions = (
        (":=", "="),
        ("==", "="),
        ("=>", "->"),
        (":", "->"),
        ("=", "->"),
        ("and", "&&"),
        ("|", "||"),
        ("end", "done"),
        ("done", "end"),
        ("do", "then"),
        ("then", "do"),
        ("of", "with"),
    )
    often_missing = (";", "in", "then", "do", "=", "of", "with", "|")

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._backward_lists: list[list[Any]] = []

    def hint(self, site: ErrorSite) -> Note | str | None:
        from frontends.llama.hints import explain  # Only a program with a syntax error pays for this.

        return explain(site)

    def foreign_words(self) -> ForeignWords:
        from frontends.llama.foreign_words import FOREIGN_WORDS

        return FOREIGN_WORDS

    @rule("groups")
    def program(self, p: Production) -> syntax.Program:
        for items in self._backward_lists:
            items.reverse()
        return syntax.Program(p.span, p.groups)

    groups = list_of("group", may_be_empty=True)
    group = one_of("let", "type_group")
    definitions = list_of("definition", "and")
    parameters = list_of("parameter")
    type_definitions = list_of("type_definition", "and")
    constructors = list_of("constructor", "|")
    fields = list_of("type")
    stars = list_of("'*'", ",")
    arguments = list_of("simple")
    indices = list_of("sequence", ",")
    clauses = list_of("clause", "|")
    field_patterns = list_of("simple_pattern")

    # Definitions

    @rule("'let' definitions", "'let' 'rec' definitions")
    def let(self, p: Production) -> syntax.Let:
        return syntax.Let(p.span, len(p) == 3, p.definitions)

    @rule("binder annotation '=' sequence")
    def definition(self, p: Production) -> syntax.Definition:
        return syntax.ConstantDefinition(p.span, p.binder, p.annotation, p.sequence)

    @rule("binder parameters annotation '=' sequence")
    def definition(self, p: Production) -> syntax.Definition:
        return syntax.FunctionDefinition(p.span, p.binder, p.annotation, p.parameters, p.sequence)

    @rule("'mutable' binder annotation")
    def definition(self, p: Production) -> syntax.Definition:
        return syntax.MutableDefinition(p.span, p.binder, p.annotation)

    @rule("'mutable' binder '[' indices ']' annotation")
    def definition(self, p: Production) -> syntax.Definition:
        return syntax.ArrayDefinition(p.span, p.binder, p.annotation, p.indices)

    @rule("NAME")
    def binder(self, p: Production) -> syntax.Binder:
        return syntax.Binder(p.span, p.NAME)

    @rule("", "':' type")
    def annotation(self, p: Production) -> syntax.TypeExpression | None:
        return p[1] if p else None

    @rule("binder", "'(' binder ':' type ')'")
    def parameter(self, p: Production) -> syntax.Parameter:
        return syntax.Parameter(p.span, p.binder, p.type if len(p) > 1 else None)

    @rule("'type' type_definitions")
    def type_group(self, p: Production) -> syntax.TypeGroup:
        return syntax.TypeGroup(p.span, p.type_definitions)

    @rule("binder '=' constructors")
    def type_definition(self, p: Production) -> syntax.TypeDefinition:
        return syntax.TypeDefinition(p.span, p.binder, p.constructors)

    @rule("CONSTRUCTOR", "CONSTRUCTOR 'of' fields")
    def constructor(self, p: Production) -> syntax.ConstructorDefinition:
        return syntax.ConstructorDefinition(p.span, syntax.Binder(p.spans[0], p[0]), p.fields if len(p) > 1 else [])

    # Types

    @rule("array_type", "array_type '->' type")
    def type(self, p: Production) -> syntax.TypeExpression:
        return syntax.ArrowType(p.span, p[0], p[2]) if len(p) > 1 else p[0]

    array_type = one_of("simple_type")

    @rule("'array' 'of' array_type", "'array' '[' stars ']' 'of' array_type")
    def array_type(self, p: Production) -> syntax.TypeExpression:
        return syntax.ArrayType(p.span, len(p.stars) if len(p) > 3 else 1, p.array_type)

    @rule("'unit'", "'int'", "'char'", "'bool'", "'float'")
    def simple_type(self, p: Production) -> syntax.TypeExpression:
        return syntax.BasicTypeName(p.span, p[0])

    @rule("NAME")
    def simple_type(self, p: Production) -> syntax.TypeExpression:
        return syntax.UserTypeName(p.span, p.NAME)

    @rule("simple_type 'ref'")
    def simple_type(self, p: Production) -> syntax.TypeExpression:
        return syntax.ReferenceType(p.span, p[0])

    @rule("'(' type ')'")
    def simple_type(self, p: Production) -> syntax.TypeExpression:
        inner: syntax.TypeExpression = p[1]
        return inner

    # Expressions

    sequence = one_of("expression %prec SEQUENCE")

    @rule("expression ';' sequence")
    def sequence(self, p: Production) -> syntax.Expression:
        return self._prepend_step(p.span, p.expression, p.sequence)

    @rule("let 'in' sequence")
    def expression(self, p: Production) -> syntax.Expression:
        return self._prepend_step(p.span, p.let, p.sequence)

    @rule("'if' sequence 'then' expression", "'if' sequence 'then' expression 'else' expression")
    def expression(self, p: Production) -> syntax.Expression:
        chain = p[5] if len(p) > 4 else None
        if not isinstance(chain, syntax.If):
            chain = syntax.If(p.span, self._backward_list(), chain)
        chain.span = p.span
        chain.branches.append(syntax.Branch(p.span._replace(end=p.spans[3].end), p[1], p[3]))
        return chain

    @rule("expression ':=' expression")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Assignment(p.span, p[0], p[2])

    @rule(*(f"expression {operator} expression" for operator in quoted(BINARY)))
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Binary(p.span, p[1], p[0], p[2], p.spans[1])

    @rule(*(f"{operator} expression %prec PREFIX" for operator in quoted((*ADDITIVE, "not"))))
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Unary(p.span, p[0], p[1])

    @rule("'delete' expression %prec PREFIX")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Delete(p.span, p[1])

    @rule("NAME arguments")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Call(p.span, syntax.Name(p.spans[0], p[0]), p[1])

    @rule("CONSTRUCTOR arguments")
    def expression(self, p: Production) -> syntax.Expression:
        return syntax.Construction(p.span, p[0], p[1])

    expression = one_of("simple")

    @rule("literal")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Literal(p.span, *p[0])

    @rule("'(' ')'")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Literal(p.span, "unit", 0)

    @rule("STRING")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.String(p.span, p[0])

    @rule("NAME")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Name(p.span, p[0])

    @rule("CONSTRUCTOR")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Construction(p.span, p[0], [])

    @rule("NAME '[' indices ']'")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Element(p.span, syntax.Name(p.spans[0], p[0]), p.indices)

    @rule("'dim' NAME", "'dim' INTEGER NAME")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Dimension(p.span, p[1] if len(p) > 2 else 1, syntax.Name(p.spans[-1], p.NAME))

    @rule("'!' simple")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Dereference(p.span, p[1])

    @rule("'new' type")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.New(p.span, p.type)

    @rule("'(' sequence ')'", "'begin' sequence 'end'")
    def simple(self, p: Production) -> syntax.Expression:
        inner: syntax.Expression = p[1]
        return inner

    @rule("'while' sequence 'do' sequence 'done'")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.While(p.span, p[1], p[3])

    @rule(*(f"'for' binder '=' sequence '{way}' sequence 'do' sequence 'done'" for way in ("to", "downto")))
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.For(p.span, p.binder, p.sequence0, p[4], p.sequence1, p.sequence2)

    @rule("'match' sequence 'with' clauses 'end'", "'match' sequence 'with' '|' clauses 'end'")
    def simple(self, p: Production) -> syntax.Expression:
        return syntax.Match(p.span, p.sequence, p.clauses)

    @rule("INTEGER")
    def literal(self, p: Production) -> tuple[str, syntax.Scalar]:
        return "int", p[0]

    @rule("FLOAT")
    def literal(self, p: Production) -> tuple[str, syntax.Scalar]:
        return "float", p[0]

    @rule("CHARACTER")
    def literal(self, p: Production) -> tuple[str, syntax.Scalar]:
        return "char", p[0]

    @rule("'true'", "'false'")
    def literal(self, p: Production) -> tuple[str, syntax.Scalar]:
        return "bool", p[0] == "true"

    # Patterns

    @rule("pattern '->' sequence")
    def clause(self, p: Production) -> syntax.Clause:
        return syntax.Clause(p.span, p.pattern, p.sequence)

    @rule("simple_pattern", "CONSTRUCTOR field_patterns")
    def pattern(self, p: Production) -> syntax.Pattern:
        return syntax.ConstructorPattern(p.span, p[0], p[1]) if len(p) > 1 else p[0]

    @rule("literal")
    def simple_pattern(self, p: Production) -> syntax.Pattern:
        return syntax.LiteralPattern(p.span, *p[0])

    @rule("'+' INTEGER", "'-' INTEGER", "'+.' FLOAT", "'-.' FLOAT")
    def simple_pattern(self, p: Production) -> syntax.Pattern:
        return syntax.LiteralPattern(p.span, "float" if "." in p[0] else "int", -p[1] if "-" in p[0] else p[1])

    @rule("CONSTRUCTOR")
    def simple_pattern(self, p: Production) -> syntax.Pattern:
        return syntax.ConstructorPattern(p.span, p[0], [])

    @rule("binder", "'(' pattern ')'")
    def simple_pattern(self, p: Production) -> syntax.Pattern:
        inner: syntax.Pattern = p[1] if len(p) > 1 else p[0]
        return inner

    def _prepend_step(self, span: Span, step: syntax.Let | syntax.Expression, rest: syntax.Expression) -> syntax.Block:
        block = rest if isinstance(rest, syntax.Block) else syntax.Block(span, self._backward_list(), rest)
        block.span = span
        block.steps.append(step)
        return block

    def _backward_list(self) -> list[Any]:
        self._backward_lists.append([])
        return self._backward_lists[-1]
