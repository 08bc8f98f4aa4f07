"""Words of C, of Pascal and of other courses' dialects that C-minus does not have."""

from frontends.common.foreign_words import BLOCK_CLOSERS, C_INTEGER_TYPES, ELSE_IFS, ForeignWords

_ONLY_INT = "the only types of C-minus are 'int', arrays of 'int', and 'void' for functions"

FOREIGN_WORDS = ForeignWords(
    "C-minus",
    keywords={
        **dict.fromkeys(("for", "foreach", "do", "repeat", "until"), "the only loop of C-minus is 'while'"),
        **dict.fromkeys(BLOCK_CLOSERS, "an 'if' or 'while' ends with its statement or its '}': remove this word"),
        **dict.fromkeys(("begin", "end"), "a block stands between '{' and '}'"),
        **dict.fromkeys(ELSE_IFS, "write 'else if'"),
        **dict.fromkeys(("switch", "case", "default"), "C-minus has no 'switch': use 'else if'"),
        **dict.fromkeys(("break", "continue", "goto"), "a loop ends only by its condition, or by 'return'"),
        **dict.fromkeys(("const", "static", "extern", "volatile", "struct", "union", "enum", "typedef"), _ONLY_INT),
        **dict.fromkeys(("var", "let"), "a variable is declared with its type: int n;"),
        **dict.fromkeys(("def", "function", "procedure"), "a function has 'int' or 'void' before its name"),
        **dict.fromkeys(("true", "false"), "a condition is an 'int': 0 is false, and any other value is true"),
        **dict.fromkeys(("and", "or", "not"), "C-minus has no logical operators: nest 'if's, or compare with zero"),
        "then": "the statement follows the condition directly: if (x > 0) output(x);",
        "mod": "C-minus has no remainder operator: write a - a / b * b",
        "div": "the quotient is written '/'",
    },
    types={
        **dict.fromkeys((*C_INTEGER_TYPES, "char", "string", "float", "double", "real", "bool", "boolean"), _ONLY_INT),
        "integer": "write 'int' here, not 'integer'",
    },
    own_type="int",
    on_unknown_type=_ONLY_INT,
    with_foreign_body=("switch", "case", "default", "struct", "union", "enum", "typedef"),
    replacements={
        **dict.fromkeys(ELSE_IFS, "else if"),
        **dict.fromkeys((*BLOCK_CLOSERS, "then"), ""),
        **dict.fromkeys(("integer", "bool", "boolean", *C_INTEGER_TYPES), "int"),
        "begin": "{",
        "end": "}",
        "div": "/",
    },
)
