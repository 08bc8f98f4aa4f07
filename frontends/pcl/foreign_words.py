"""Words of Pascal, of C and of other courses' languages that PCL does not have."""

from frontends.common.foreign_words import BLOCK_CLOSERS, C_INTEGER_TYPES, ELSE_IFS, PASCAL_INTEGER_TYPES, ForeignWords

FOREIGN_WORDS = ForeignWords(
    "PCL",
    keywords={
        **dict.fromkeys(("for", "foreach", "downto", "repeat", "until"), "the only loop of PCL is 'while'"),
        **dict.fromkeys(("break", "continue"), "a loop is left early, or goes round again, with 'goto'"),
        **dict.fromkeys(BLOCK_CLOSERS, "an 'if' or 'while' has no closer: several statements go in 'begin' and 'end'"),
        **dict.fromkeys(ELSE_IFS, "write 'else if'"),
        **dict.fromkeys(("type", "record", "struct"), "PCL has no type definitions and no records"),
        **dict.fromkeys(("case", "switch"), "PCL has no 'case': use 'else if'"),
        "const": "PCL has no named constants: use a variable",
        "uses": "PCL has no units: the library routines need no declaration",
        "exit": "'return' leaves a routine or the main program",
        "null": "the pointer to nothing is 'nil'",
        "xor": "compare the two booleans with '<>'",
        "writeln": 'writeString("\\n") ends a line',
    },
    types={
        **dict.fromkeys((*C_INTEGER_TYPES, *PASCAL_INTEGER_TYPES), "the only integer type of PCL is 'integer'"),
        **{word: f"write 'real' here, not '{word}'" for word in ("float", "double", "single", "extended")},
        "int": "write 'integer' here, not 'int'",
        "bool": "write 'boolean' here, not 'bool'",
        "string": "a string is an 'array [n] of char', and as a 'var' parameter an 'array of char'",
        "void": "a routine without a result is a 'procedure'",
    },
    own_type="integer",
    on_unknown_type="the types of PCL are 'integer', 'real', 'boolean', 'char', arrays and pointers",
    with_foreign_body=("case", "switch", "type", "record", "struct", "const"),
    replacements={
        **dict.fromkeys(ELSE_IFS, "else if"),
        **dict.fromkeys(("int", *C_INTEGER_TYPES, *PASCAL_INTEGER_TYPES), "integer"),
        **dict.fromkeys(("float", "double", "single", "extended"), "real"),
        "bool": "boolean",
        "exit": "return",
        "null": "nil",
        "xor": "<>",
    },
)
