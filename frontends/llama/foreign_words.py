"""Words of OCaml and of imperative languages that Llama does not have. Most parse as names, and reach the checker."""

from frontends.common.foreign_words import C_INTEGER_TYPES, ELSE_IFS, ForeignWords

FOREIGN_WORDS = ForeignWords(
    "Llama",
    keywords={
        **dict.fromkeys(
            ("fun", "lambda"), "Llama has no anonymous functions: define one with 'let f x = ... in' and use its name"
        ),
        **dict.fromkeys(ELSE_IFS, "write 'else if'"),
        **dict.fromkeys(("endif", "fi"), "an 'if' has no closer: a branch of several steps goes in 'begin' and 'end'"),
        **dict.fromkeys(("endwhile", "endfor", "od", "wend"), "a loop closes with 'done'"),
        **dict.fromkeys(("repeat", "until", "foreach"), "the loops of Llama are 'while' and 'for'"),
        **dict.fromkeys(("break", "continue"), "a loop ends only by its condition or its bound"),
        **dict.fromkeys(("case", "switch"), "write 'match ... with ... end'"),
        **dict.fromkeys(("try", "raise", "exception"), "Llama has no exceptions"),
        **dict.fromkeys(("open", "module"), "Llama has no modules: the library functions need no declaration"),
        **dict.fromkeys(("def", "var", "val"), "a definition begins with 'let'"),
        "function": "Llama has no 'function': name the parameter and write 'match ... with ... end'",
        "when": "a clause has no guard: test with 'if' after the '->'",
        "return": "the result of a function is the value of its body",
        "or": "the disjunction is '||'",
        "div": "the quotient is written '/'",
    },
    types={
        **dict.fromkeys((*C_INTEGER_TYPES, "integer"), "the only integer type of Llama is 'int'"),
        **dict.fromkeys(("double", "real"), "the type of real numbers is 'float'"),
        "boolean": "the type of truth values is 'bool'",
        "void": "the type of an expression without a value is 'unit'",
        "string": "the type of a string is 'array of char'",
    },
    with_foreign_body=("function", "case", "switch", "try", "module"),
    replacements={
        **dict.fromkeys(ELSE_IFS, "else if"),
        **dict.fromkeys(("endwhile", "endfor", "od", "wend"), "done"),
        **dict.fromkeys(("def", "var", "val"), "let"),
        **dict.fromkeys(("integer", *C_INTEGER_TYPES), "int"),
        **dict.fromkeys(("double", "real"), "float"),
        "boolean": "bool",
        "void": "unit",
        "string": "array of char",
        "or": "||",
        "div": "/",
    },
)
