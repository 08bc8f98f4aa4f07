"""The sizes beyond which a program is refused. docs/languages/common.md states them for users."""

MAX_SOURCE_BYTES = 8 * 2**20

# The height of the syntax tree. Checkers and lowerings recurse on it, so the driver's recursion limit follows from it.
MAX_NESTING = 25_000

# Routines within routines. A variable that is used far below its owner costs something at every level between.
MAX_ROUTINE_NESTING = 1_000

# Array and pointer types within one another.
MAX_TYPE_NESTING = 1_000

# Lexical and syntax errors that are reported for one source.
MAX_SYNTAX_ERRORS = 20

# Characters in one name, number or string literal.
MAX_TOKEN_LENGTH = 100_000

# Scalars in one array whose size is written in the source, over all its dimensions.
MAX_ARRAY_ELEMENTS = 2**27
