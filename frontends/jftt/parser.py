"""The grammar of JFTT."""

from __future__ import annotations

from typing import TYPE_CHECKING

from frontends.common.diagnostics import Note
from frontends.common.parsing import Parser, Production, list_of, one_of, rule
from frontends.jftt import syntax
from frontends.jftt.lexer import ARITHMETIC, COMPARISONS, LEXER

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.site import ErrorSite


class JfttParser(Parser[syntax.Program]):
    lexer = LEXER
    phrases = {"command": "a command", "NUMBER": "a number"}
    operators = ARITHMETIC
    brackets = {"(": ")", "[": "]", "IN": "END", "IF": "ENDIF", "WHILE": "ENDWHILE", "REPEAT": "UNTIL"}
    confusions = (
        ("=", ":="),
        (":=", "="),
        ("==", "="),
        ("<>", "!="),
        ("DO", "THEN"),
        ("THEN", "DO"),
        ("END IF", "ENDIF"),
        ("END WHILE", "ENDWHILE"),
    )
    often_missing = (";", ",", "THEN", "DO", "IS")

    def hint(self, site: ErrorSite) -> Note | str | None:
        from frontends.jftt.hints import explain  # Only a program with a syntax error pays for this.

        return explain(site)

    def foreign_words(self) -> ForeignWords:
        from frontends.jftt.foreign_words import FOREIGN_WORDS

        return FOREIGN_WORDS

    @rule("procedures 'PROGRAM' 'IS' variables 'IN' commands 'END'")
    def program(self, p: Production) -> syntax.Program:
        span = p.spans[1]._replace(end=p.span.end)
        return syntax.Program(p.span, p.procedures, syntax.Procedure(span, None, [], p.variables, p.commands))

    @rule("'PROCEDURE' name '(' parameters ')' 'IS' variables 'IN' commands 'END'")
    def procedure(self, p: Production) -> syntax.Procedure:
        return syntax.Procedure(p.span, p.name, p.parameters, p.variables, p.commands)

    @rule("NAME", "'T' NAME")
    def parameter(self, p: Production) -> syntax.Declaration:
        return syntax.Declaration(p.spans[-1], p.NAME, is_array=len(p) == 2)

    @rule("", "declarations")
    def variables(self, p: Production) -> list[syntax.Declaration]:
        return p[0] if p else []

    @rule("NAME")
    def declaration(self, p: Production) -> syntax.Declaration:
        return syntax.Declaration(p.span, p.NAME, is_array=False)

    @rule("NAME '[' NUMBER ']'")
    def declaration(self, p: Production) -> syntax.Declaration:
        return syntax.Declaration(p.span, p.NAME, is_array=True, size=p.NUMBER)

    @rule("place ':=' value ';'", "place ':=' operation ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Assign(p.span, p.place, p[2])

    @rule("'IF' condition 'THEN' commands 'ENDIF'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.If(p.span, p.condition, p.commands, [])

    @rule("'IF' condition 'THEN' commands 'ELSE' commands 'ENDIF'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.If(p.span, p.condition, p.commands0, p.commands1)

    @rule("'WHILE' condition 'DO' commands 'ENDWHILE'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.While(p.span, p.condition, p.commands)

    @rule("'REPEAT' commands 'UNTIL' condition ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Repeat(p.span, p.commands, p.condition)

    @rule("name '(' arguments ')' ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Call(p.span, p.name, p.arguments)

    @rule("'READ' place ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Read(p.span, p.place)

    @rule("'WRITE' value ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Write(p.span, p.value)

    @rule(*(f"value '{operator}' value" for operator in ARITHMETIC))
    def operation(self, p: Production) -> syntax.Binary:
        return syntax.Binary(p.span, p[1], p.value0, p.value1)

    @rule(*(f"value '{operator}' value" for operator in COMPARISONS))
    def condition(self, p: Production) -> syntax.Binary:
        return syntax.Binary(p.span, p[1], p.value0, p.value1)

    @rule("name", "name '[' name ']'", "name '[' number ']'")
    def place(self, p: Production) -> syntax.Place:
        return p[0] if len(p) == 1 else syntax.Element(p.span, p[0], p[2])

    @rule("NAME")
    def name(self, p: Production) -> syntax.Name:
        return syntax.Name(p.span, p.NAME)

    @rule("NUMBER")
    def number(self, p: Production) -> syntax.Number:
        return syntax.Number(p.span, p.NUMBER)

    value = one_of("number", "place")
    procedures = list_of("procedure", may_be_empty=True)
    parameters = list_of("parameter", ",")
    declarations = list_of("declaration", ",")
    arguments = list_of("name", ",")
    commands = list_of("command")
