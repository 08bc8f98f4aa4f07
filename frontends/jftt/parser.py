"""The grammar of every edition of JFTT, in the standard spelling. grammar.py makes one edition's from it.

'SEPARATOR' is what stands between variables, and 'SIGN' the minus of a negative literal.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, ClassVar

from editions.language import ARITHMETIC, COMPARISONS, Language
from frontends.common.diagnostics import Note
from frontends.common.parsing import Parser, Production, list_of, one_of, rule
from frontends.jftt import syntax
from frontends.jftt.grammar import alternatives_for
from frontends.jftt.lexer import lexer_for, refuse_literal
from frontends.jftt.spelling import standard_tokens
from ir.span import Span

if TYPE_CHECKING:
    from frontends.common.foreign_words import ForeignWords
    from frontends.common.syntax_errors.site import ErrorSite

_BRACKETS = {"(": ")", "[": "]", "IN": "END", "IF": "ENDIF", "WHILE": "ENDWHILE", "REPEAT": "UNTIL", "FOR": "ENDFOR"}
_OFTEN_MISSING = (";", ",", "THEN", "DO", "IS")
# What people write, and the token that they mean.
_CONFUSIONS = (
    ("=", ":="),
    (":=", "="),
    ("==", "="),
    ("<>", "!="),
    ("DO", "THEN"),
    ("THEN", "DO"),
    ("END IF", "ENDIF"),
    ("END WHILE", "ENDWHILE"),
    ("END FOR", "ENDFOR"),
    ("DOWN TO", "DOWNTO"),
    (":=", "FROM"),
    ("=", "FROM"),
)


@cache
def parser_for(edition_language: Language) -> type[JfttParser]:
    spell = edition_language.spell
    present = edition_language.tokens()
    pairs = {opener: closer for opener, closer in _BRACKETS.items() if closer in present}
    if "do-while" in edition_language.loops:
        pairs.pop("WHILE", None)  # It may also be closed by ENDDO.
    confused = [(" ".join(map(spell, written.split())), meant) for written, meant in _CONFUSIONS]
    confused += [(token, token) for token, _ in edition_language.spellings]

    class EditionParser(JfttParser):
        language = edition_language
        standard = standard_tokens(edition_language)
        lexer = lexer_for(edition_language)
        operators = tuple(map(spell, ARITHMETIC))
        brackets = {spell(opener): spell(closer) for opener, closer in pairs.items()}
        confusions = tuple((written, spell(meant)) for written, meant in confused if meant in present)
        often_missing = tuple(spell(token) for token in _OFTEN_MISSING if token in present)
        _alternatives = alternatives_for(edition_language, JfttParser._alternatives)

    return EditionParser


class JfttParser(Parser[syntax.Program]):
    language: ClassVar[Language]
    standard: ClassVar[dict[str, str]]  # The token that each of the edition's texts stands for.
    phrases = {"command": "a command", "NUMBER": "a number"}

    def hint(self, site: ErrorSite) -> Note | str | None:
        from frontends.jftt.hints import explain  # Only a program with a syntax error pays for this.

        return explain(site, self.language)

    def foreign_words(self) -> ForeignWords:
        from frontends.jftt.foreign_words import foreign_words

        return foreign_words(self.language)

    @rule(
        "procedures 'PROGRAM' 'IS' variables 'IN' commands 'END'",
        "procedures variables 'IN' commands 'END' %if no_header",
    )
    def program(self, p: Production) -> syntax.Program:
        first = next((span for span in p.spans[1:] if span.start < span.end), p.spans[-1])
        main = syntax.Procedure(first._replace(end=p.span.end), None, [], p.variables, p.commands)
        return syntax.Program(p.span, p.procedures, main)

    @rule("'PROCEDURE' name '(' parameters ')' 'IS' variables 'IN' commands 'END'")
    def procedure(self, p: Production) -> syntax.Procedure:
        return syntax.Procedure(p.span, p.name, p.parameters, p.variables, p.commands)

    @rule("NAME", "'T' NAME")
    def parameter(self, p: Production) -> syntax.Declaration:
        return syntax.Declaration(p.spans[-1], p.NAME, is_array=len(p) == 2)

    @rule("'I' NAME")
    def parameter(self, p: Production) -> syntax.Declaration:
        return syntax.Input(p.spans[-1], p.NAME, is_array=False)

    @rule("'O' NAME")
    def parameter(self, p: Production) -> syntax.Declaration:
        return syntax.Output(p.spans[-1], p.NAME, is_array=False)

    @rule("%if nothing_declared", "'DECLARE' %if declare_alone")
    def variables(self, p: Production) -> list[syntax.Declaration]:
        return []

    @rule("declared %if no_declare", "'DECLARE' declared")
    def variables(self, p: Production) -> list[syntax.Declaration]:
        declared: list[syntax.Declaration] = p.declared
        return declared

    @rule("NAME")
    def declaration(self, p: Production) -> syntax.Declaration:
        return syntax.Declaration(p.span, p.NAME, is_array=False)

    @rule("NAME '[' NUMBER ']' %if sized_arrays")
    def declaration(self, p: Production) -> syntax.Declaration:
        return syntax.Declaration(p.span, p.NAME, is_array=True, size=self._literal(p.NUMBER, p.spans[2]).value)

    @rule("NAME '[' number ':' number ']'")
    def declaration(self, p: Production) -> syntax.Declaration:
        low = p.number0.value
        return syntax.RangeArray(p.span, p.NAME, is_array=True, size=p.number1.value - low + 1, low=low)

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

    @rule("'DO' commands 'WHILE' condition 'ENDDO'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.DoWhile(p.span, p.commands, p.condition)

    @rule(
        "'FOR' NAME 'FROM' value 'TO' value 'DO' commands 'ENDFOR'",
        "'FOR' NAME 'FROM' value 'DOWNTO' value 'DO' commands 'ENDFOR'",
    )
    def command(self, p: Production) -> syntax.Command:
        iterator = syntax.Iterator(p.spans[1], p.NAME, is_array=False)
        return syntax.For(p.span, iterator, p.value0, p.value1, self.standard[p[4]] == "DOWNTO", p.commands)

    # The first argument stands apart, so that where elements are written t(i), what follows ')' can decide.
    @rule("name '(' name ')' ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Call(p.span, p.name0, [p.name1])

    @rule("name '(' name ',' arguments ')' ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Call(p.span, p.name0, [p.name1, *p.arguments])

    @rule("'READ' place ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Read(p.span, p.place)

    @rule("'WRITE' value ';'")
    def command(self, p: Production) -> syntax.Command:
        return syntax.Write(p.span, p.value)

    @rule(*(f"value '{operator}' value" for operator in ARITHMETIC))
    def operation(self, p: Production) -> syntax.Binary:
        return syntax.Binary(p.span, self.standard[p[1]], p.value0, p.value1)

    @rule(*(f"value '{operator}' value" for operator in COMPARISONS))
    def condition(self, p: Production) -> syntax.Binary:
        return syntax.Binary(p.span, self.standard[p[1]], p.value0, p.value1)

    @rule("name", "name '[' name ']'", "name '[' number ']'")
    def place(self, p: Production) -> syntax.Place:
        return p[0] if len(p) == 1 else syntax.Element(p.span, p[0], p[2])

    @rule("NAME")
    def name(self, p: Production) -> syntax.Name:
        return syntax.Name(p.span, p.NAME)

    @rule("NUMBER")
    def number(self, p: Production) -> syntax.Number:
        return self._literal(p.NUMBER, p.span)

    @rule("'SIGN' NUMBER")
    def number(self, p: Production) -> syntax.Number:
        return self._literal(-p.NUMBER, p.span)

    def _literal(self, value: int, span: Span) -> syntax.Number:
        if not self.language.smallest_literal <= value <= self.language.largest_literal:
            refuse_literal(value, span, self.report, self.language)
        return syntax.Number(span, value)

    value = one_of("number", "place")
    procedures = list_of("procedure", may_be_empty=True)
    parameters = list_of("parameter", ",")
    declared = one_of("declarations %if separated", "declarations 'SEPARATOR' %if terminated")
    declarations = list_of("declaration", "SEPARATOR")
    arguments = list_of("name", ",")
    commands = list_of("command")
