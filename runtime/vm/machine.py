"""The definition of the JFTT machine, and the conventions of the comments in our code files."""

REGISTERS = "abcdefgh"
ACCUMULATOR = 0  # the number of register a
LAST_CELL = 2**62

# In our code for a language with recursion, the stack lies in these cells: static data is below, and the heap above.
STACK_CELLS = range(2**32, 2**48)

# The order gives the opcodes, which engine.c repeats.
COSTS = {
    "READ": 100,
    "WRITE": 100,
    "LOAD": 50,
    "STORE": 50,
    "ADD": 5,
    "SUB": 5,
    "GET": 1,
    "PUT": 1,
    "RST": 1,
    "INC": 1,
    "DEC": 1,
    "SHL": 1,
    "SHR": 1,
    "JUMP": 1,
    "JPOS": 1,
    "JZERO": 1,
    "STRK": 1,
    "JUMPR": 1,
    "HALT": 0,
}
WITHOUT_OPERAND = ("READ", "WRITE", "HALT")
WITH_TARGET = ("JUMP", "JPOS", "JZERO")

# A file that opens with this comment reads and writes one byte at a time.
TEXT_IO_MARK = "# text I/O"
END_OF_TEXT = 256
TEXT_IO_HEADER = f"{TEXT_IO_MARK}: each WRITE is one byte, each READ takes one byte, {END_OF_TEXT} means end of input"

# The instructions after the comment `# line N: TEXT` come from line N of the source; line 0 is shared code.
SOURCE_LINE_MARK = "# line "
