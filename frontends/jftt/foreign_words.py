"""Words that JFTT does not have. Most are keywords of the course's other editions."""

from frontends.common.foreign_words import C_INTEGER_TYPES, ELSE_IFS, ForeignWords

_ONLY_TWO_LOOPS = "this edition of the language has only 'WHILE' and 'REPEAT' loops"

FOREIGN_WORDS = ForeignWords(
    "JFTT",
    keywords={
        **dict.fromkeys(("for", "endfor", "downto"), _ONLY_TWO_LOOPS),
        **dict.fromkeys(("var", "declare"), "the variables are listed right after 'IS'"),
        **dict.fromkeys(("and", "or", "not"), "a condition is one comparison: nest one 'IF' in another"),
        **dict.fromkeys(ELSE_IFS, "write 'ELSE IF', and close each 'IF' with its own 'ENDIF'"),
        **dict.fromkeys(("break", "continue"), "a loop ends only by its condition"),
        **dict.fromkeys(("function", "return"), "a 'PROCEDURE' gives its results through its parameters"),
        **dict.fromkeys(("od", "wend", "done", "enddo"), "a 'WHILE' closes with 'ENDWHILE'"),
        "fi": "an 'IF' closes with 'ENDIF'",
        "begin": "in this edition of the language the commands follow 'IN'",
        "mod": "the remainder is written '%'",
        "div": "the quotient is written '/'",
    },
    types=dict.fromkeys(
        (*C_INTEGER_TYPES, "int", "integer", "float", "double", "real", "bool", "boolean", "char", "string"),
        "a variable is declared by its name alone: every value is a natural number",
    ),
)
