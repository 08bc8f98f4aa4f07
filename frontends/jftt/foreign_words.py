"""Words that an edition of JFTT does not have. Many are keywords of the course's other editions."""

from functools import cache

from editions.language import Language
from frontends.common.foreign_words import C_INTEGER_TYPES, ELSE_IFS, ForeignWords
from frontends.jftt.spelling import respell

FOREIGN_NAMES = dict.fromkeys(("true", "false"), "JFTT has no booleans: use 1 and 0")

_TYPES = (*C_INTEGER_TYPES, "int", "integer", "float", "double", "real", "bool", "boolean", "char", "string")
_LOOP_NAMES = {"while": "'WHILE'", "repeat": "'REPEAT'", "for": "'FOR'", "do-while": "'DO'"}
_LOOP_WORDS = {"while": ("while", "endwhile"), "repeat": ("repeat", "until"), "for": ("for", "endfor", "downto")}


@cache
def foreign_words(language: Language) -> ForeignWords:
    present = language.tokens()
    advice = {word: respell(text, language) for word, text in _advice(language).items()}
    for token, text in language.spellings:
        if token in present and token.isalpha() and len(token) > 1:
            advice.setdefault(token.lower(), f"this edition of the language writes '{text}' for '{token}'")
    own = {language.spell(token).lower() for token in present}
    values = "an integer" if language.signed else "a natural number"
    return ForeignWords(
        "JFTT",
        keywords={word: text for word, text in advice.items() if word not in own},
        types=dict.fromkeys(_TYPES, f"a variable is declared by its name alone: every value is {values}"),
        replacements={word: language.spell(token) for word, token in _tokens_meant(language).items()},
    )


def _tokens_meant(language: Language) -> dict[str, str]:
    """In the standard spelling, which is itself foreign where the edition has another."""
    meant = {"fi": "ENDIF", "begin": "IN", "mod": "%", "div": "/"}
    meant |= dict.fromkeys(("od", "wend", "done", "enddo"), "ENDWHILE")
    return meant | {token.lower(): token for token, _ in language.spellings}


def foreign_procedures(language: Language) -> dict[str, str]:
    write, read, end = map(language.spell, ("WRITE", "READ", ";"))
    advice = dict.fromkeys(("write", "writeln", "print", "output"), f"it prints with {write} x{end}")
    advice |= dict.fromkeys(("read", "readln", "scanf", "input"), f"it reads with {read} x{end}")
    return {name: f"JFTT has no '{name}': {text}" for name, text in advice.items()}


def _advice(language: Language) -> dict[str, str]:
    """In the standard spelling."""
    advice = {
        **dict.fromkeys(("var", "declare"), _where_variables_stand(language)),
        **dict.fromkeys(("and", "or", "not"), "a condition is one comparison: nest one 'IF' in another"),
        **dict.fromkeys(("break", "continue"), "a loop ends only by its condition"),
        **dict.fromkeys(("function", "return"), "a 'PROCEDURE' gives its results through its parameters"),
        **dict.fromkeys(("od", "wend", "done", "enddo"), "a 'WHILE' closes with 'ENDWHILE'"),
        "fi": "an 'IF' closes with 'ENDIF'",
        "begin": "in this edition of the language the commands follow 'IN'",
        "mod": "the remainder is written '%'",
        "div": "the quotient is written '/'",
    }
    else_if = f"{language.spell('ELSE')} {language.spell('IF')}"
    advice |= dict.fromkeys(ELSE_IFS, f"write '{else_if}', and close each 'IF' with its own 'ENDIF'")
    for loop, words in _LOOP_WORDS.items():
        if loop not in language.loops:
            advice |= dict.fromkeys(words, _which_loops(language))
    if "while" not in language.loops:
        advice |= dict.fromkeys(("od", "wend", "done", "enddo"), _which_loops(language))
    if not language.procedures:
        advice |= dict.fromkeys(("procedure", "function", "return"), "this edition of the language has no procedures")
    if not language.program_header:
        advice["program"] = "in this edition of the language a program has no heading"
    return advice


def _where_variables_stand(language: Language) -> str:
    if language.declare != "never":
        return "the variables are listed after 'DECLARE'"
    if language.program_header:
        return "the variables are listed right after 'IS'"
    return "the variables are listed right before 'IN'"


def _which_loops(language: Language) -> str:
    if not language.loops:
        return "this edition of the language has no loops"
    *others, last = (_LOOP_NAMES[loop] for loop in language.loops)
    return f"this edition of the language has only {', '.join(others)}{' and ' if others else ''}{last} loops"
