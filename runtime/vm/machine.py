"""The machine of 2023/24 as its code generator sees it, and the conventions of the comments in our code files."""

from runtime.vm.machines import default_machine

DEFAULT_MACHINE = default_machine()

REGISTERS = "".join(DEFAULT_MACHINE.registers)
LAST_CELL = DEFAULT_MACHINE.highest_address
COSTS = DEFAULT_MACHINE.costs()
WITHOUT_OPERAND = tuple(each.mnemonic for each in DEFAULT_MACHINE.operations if not each.operands)
WITH_TARGET = tuple(
    each.mnemonic for each in DEFAULT_MACHINE.operations if each.operands and each.operands[0].is_target
)

# In our code for a language with recursion, the stack lies in these cells: static data is below, and the heap above.
STACK_CELLS = range(2**32, 2**48)

# A file that opens with this comment reads and writes one byte at a time.
TEXT_IO_MARK = "# text I/O"
END_OF_TEXT = 256
TEXT_IO_HEADER = f"{TEXT_IO_MARK}: each WRITE is one byte, each READ takes one byte, {END_OF_TEXT} means end of input"

# The instructions after the comment `# line N: TEXT` come from line N of the source; line 0 is shared code.
SOURCE_LINE_MARK = "# line "
