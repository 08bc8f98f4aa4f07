"""Advice on syntax errors in JFTT, whose expressions are far smaller than people expect.

Tokens are named here in the standard spelling, and the advice is respelled at the end.
"""

from editions.language import ARITHMETIC, PARAMETER_MODES, SIGN, Language
from frontends.common.diagnostics import Note
from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_errors.site import ErrorSite
from frontends.jftt.lexer import describe_comments
from frontends.jftt.spelling import has_sign, respell, standard_tokens

_BEFORE_COMMANDS = ("IN", "THEN", "ELSE", "DO", "REPEAT")
_AFTER_COMMANDS = ("END", "ELSE", "ENDIF", "ENDWHILE", "UNTIL", "ENDFOR")
_FOREIGN_COMMENTS = ("//", "/*", "(*")


def explain(site: ErrorSite, language: Language) -> Note | str | None:
    slip = _Slip(site, language)
    foreign = [symbol for symbol in _FOREIGN_COMMENTS if symbol not in slip.standard]
    if note := site.advice_on_symbols(dict.fromkeys(foreign, describe_comments(language))):
        return note
    advice = slip.in_name() or slip.in_structure() or slip.in_declaration() or slip.in_sign() or slip.in_expression()
    return advice and respell(advice, language)


class _Slip:
    def __init__(self, site: ErrorSite, language: Language) -> None:
        self.site = site
        self.language = language
        self.standard = standard_tokens(language)
        self.previous = self.token(site.kind_at(-1))
        self.found = self.token(site.found.kind)

    def token(self, kind: str) -> str:
        return self.standard.get(kind, kind)

    def is_found(self, token: str) -> bool:
        return self.site.found.kind == self.language.spell(token)

    def is_expected(self, token: str) -> bool:
        return self.language.spell(token) in self.site.expected

    def in_name(self) -> str | None:
        site = self.site
        is_letter = self.found in PARAMETER_MODES and site.found.kind.isupper() and len(site.found.kind) == 1
        if is_letter and self.found == "T" and "THEN" in site.expected:
            return "keywords are written in upper case throughout: 'THEN'"
        if is_letter and site.source.text.startswith("If", site.found.span.start) and "IF" in site.expected:
            return "keywords are written in upper case throughout: 'IF'"
        continues_name = self.previous == "NAME" and (is_letter or self.found == "NUMBER") and site.touches_previous()
        if continues_name or is_letter and site.source.text[site.found.span.end :][:1].islower():
            return "a name has only lower-case letters and '_'"
        return None

    def in_structure(self) -> str | None:
        site = self.site
        if self.found in _AFTER_COMMANDS and self.previous in _BEFORE_COMMANDS:
            return f"at least one command must follow '{self.previous}'"
        if self.found == "PROCEDURE" and site.expected == [END_OF_FILE]:
            return "procedures come before " + ("'PROGRAM'" if self.language.program_header else "the main program")
        if not self.language.procedures:
            return None
        if (self.previous, self.found) == ("(", ")"):
            return "a procedure has at least one parameter"
        if (
            self.found in PARAMETER_MODES
            and self.previous in PARAMETER_MODES
            and len(self.language.parameter_modes) > 1
        ):
            return "a parameter has at most one mark"
        return self.in_parentheses() if self.is_found("[") or self.found in ("NUMBER", *PARAMETER_MODES) else None

    def in_parentheses(self) -> str | None:
        tokens = (self.token(token.kind) for token in self.site.tokens[: self.site.index])
        before = [token for token in tokens if token not in ("NAME", ",", *PARAMETER_MODES)]
        if before[-2:] == ["PROCEDURE", "("]:
            has_brackets = self.is_found("[") and "T" in self.language.parameter_modes
            return "an array parameter has a 'T' before its name, and no brackets" if has_brackets else None
        if before[-1:] == ["("] and (self.language.spell("[") != self.language.spell("(") or self.previous == ","):
            return "arguments are passed by reference, so each is the name of a variable and nothing more"
        return None

    def in_declaration(self) -> str | None:
        language = self.language
        if self.is_found("]") and self.site.expected == [language.spell(":")]:
            example = "t" + "".join(map(language.spell, ("[", "0", ":", "9", "]")))
            return f"an array is declared by its first and its last index, as in {example}"
        if self.previous == "DECLARE" and self.found == "IN":
            return "without variables, 'DECLARE' is left out too"
        if self.found == "NAME" and self.is_expected("DECLARE") and self.site.fits(language.spell("DECLARE")):
            return "the variables are listed after 'DECLARE'"
        if self.found == "IN" and self.site.fits(language.spell(language.variable_separator)):
            return f"a '{language.variable_separator}' follows every variable, the last one too"
        return None

    def in_sign(self) -> str | None:
        """Where subtraction has a spelling of its own, the sign is another token."""
        subtraction = self.language.spell("-")
        if subtraction == SIGN:
            return None
        if self.site.found.kind == SIGN and self.is_expected("-"):
            return f"subtraction is written {subtraction}, and {SIGN} is only the sign of a literal"
        if self.is_found("-") and SIGN in self.site.expected:
            return f"{subtraction} only subtracts: a negative literal is written {SIGN}1"
        return None

    def in_expression(self) -> str | None:
        is_operator = self.found in ARITHMETIC
        after_operand = self.previous in ("NAME", "NUMBER") or self.site.kind_at(-1) == self.language.spell("]")
        in_brackets = self.is_expected("]") and not self.is_expected("NAME") and bool(self.language.arrays)
        if (self.is_found("[") or is_operator) and in_brackets:
            return "between the brackets stands one number, or in an index the name of a scalar"
        if is_operator and after_operand:
            return "arithmetic stands only on the right of ':=', one operation at a time"
        if self.found == "-" and self.is_expected("NUMBER") and not has_sign(self.language):
            return "there are no negative " + ("literals" if self.language.signed else "numbers")
        if self.site.kind_at(-1) == "-" and self.found == "NAME" and self.site.expected == ["NUMBER"]:
            return f"only a literal can have a sign: write 0 {self.language.spell('-')} x"
        if self.found == "(" and self.is_expected("NUMBER"):
            return "only a procedure's arguments stand in parentheses" if self.language.procedures else None
        if self.found in ("THEN", "DO", ";") and self.is_expected("<"):
            return f"a condition compares two values, as in n {self.language.spell('>')} 0"
        return None
