"""Words of Python, Pascal and C that Tony does not have."""

from frontends.common.foreign_words import BLOCK_CLOSERS, C_INTEGER_TYPES, PASCAL_INTEGER_TYPES, ForeignWords

_ONLY_FOR = "the only loop is 'for': write for skip; condition; skip:"

FOREIGN_WORDS = ForeignWords(
    "Tony",
    keywords={
        **dict.fromkeys(("while", "repeat", "until", "foreach"), _ONLY_FOR),
        **dict.fromkeys(BLOCK_CLOSERS, "every body closes with 'end'"),
        **dict.fromkeys(("elif", "elseif"), "write 'elsif'"),
        **{word: f"write ':' here, not '{word}'" for word in ("then", "do")},
        **{
            word: f"Tony has no '{word}': change the loop's condition, or leave the routine"
            for word in ("break", "continue")
        },
        **dict.fromkeys(("switch", "case"), "a choice among many is written with 'if' and 'elsif'"),
        **dict.fromkeys(("function", "procedure"), "a routine begins with 'def'"),
        **dict.fromkeys(("null", "none"), "the empty list is 'nil'"),
        "begin": "a body begins right after its ':'",
        "pass": "the empty statement is 'skip'",
        "var": "a variable has only its type before its name, and a reference parameter 'ref' before that",
        "const": "Tony has no named constants: use a variable",
        "div": "write '/' here, not 'div'",
    },
    types={
        **dict.fromkeys((*C_INTEGER_TYPES, *PASCAL_INTEGER_TYPES), "the only integer type of Tony is 'int'"),
        **dict.fromkeys(("float", "double", "real"), "Tony has no real numbers"),
        "integer": "write 'int' here, not 'integer'",
        "boolean": "write 'bool' here, not 'boolean'",
        "void": "a routine without a result has no type before its name",
        "string": "the type of a string is char[]",
    },
    own_type="int",
    on_unknown_type="the types of Tony are 'int', 'bool', 'char', arrays and lists",
    with_foreign_body=("switch", "case"),
    replacements={
        **dict.fromkeys(("elif", "elseif"), "elsif"),
        **dict.fromkeys(BLOCK_CLOSERS, "end"),
        **dict.fromkeys(("integer", *C_INTEGER_TYPES, *PASCAL_INTEGER_TYPES), "int"),
        **dict.fromkeys(("then", "do"), ":"),
        **dict.fromkeys(("function", "procedure"), "def"),
        **dict.fromkeys(("begin", "void"), ""),
        "boolean": "bool",
        "pass": "skip",
        "div": "/",
    },
)
