"""A machine, as an edition's file describes it. docs/machines.md explains each part.

The record is plain data, which can be hashed, pickled and cached. An effect is kept as its text, which is known to be
right: a run on an engine that is already built has no need to parse it. `notation.effects_of` gives the trees.
"""

from ir.named_tuple import NamedTuple

# The kinds of operand.
REGISTER = "register"
NUMBERED_REGISTER = "register or its number"
NATURAL = "natural"
SIGNED = "signed"
NON_ZERO = "non-zero"
REGISTER_KINDS = (REGISTER, NUMBERED_REGISTER)
OPERAND_KINDS = (*REGISTER_KINDS, NATURAL, SIGNED, NON_ZERO)

WORD = range(-(2**63), 2**63)  # what an operand, an address or a number in an effect can be
MOST_REGISTERS = 64  # machine.h repeats this

_LEAST_POWER_SPELLED = 2**16


class Operand(NamedTuple):
    name: str  # in the effect
    kind: str
    is_target: bool = False  # a number that says where to jump, or how far


class Operation(NamedTuple):
    """A row of the instruction table. An instruction of a program is an operation with its operands."""

    mnemonic: str
    operands: tuple[Operand, ...]
    cost: int
    effect: str
    does_io: bool
    may_jump: bool


class Syntax(NamedTuple):
    """How a code file is written."""

    comments: tuple[tuple[str, str], ...]  # each opener and its closer; "" is the end of the line
    separator: str  # between operands, or ""
    ignores_carriage_returns: bool
    clamps_long_operands: bool


class Machine(NamedTuple):
    name: str  # of its edition
    signed: bool
    registers: tuple[str, ...]
    accumulator: str | int | None  # what `acc` stands for: a register's name, or a cell's address
    counter: str  # what effects call the number of the current instruction
    lowest_address: int
    highest_address: int
    junk_in_registers: bool  # at the start; otherwise they hold 0
    junk_in_cells: bool
    syntax: Syntax
    operations: tuple[Operation, ...]

    def by_mnemonic(self) -> dict[str, Operation]:
        return {operation.mnemonic: operation for operation in self.operations}

    def operation(self, mnemonic: str) -> Operation:
        return next(operation for operation in self.operations if operation.mnemonic == mnemonic)

    def costs(self) -> dict[str, int]:
        return {operation.mnemonic: operation.cost for operation in self.operations}

    def register_range(self) -> str:
        """For messages: `a to h`."""
        return " to ".join(dict.fromkeys(self.registers[:1] + self.registers[-1:]))

    def address_problem(self, address: int) -> str | None:
        if address > self.highest_address:
            return f"there is no memory cell above {_spell_limit(self.highest_address)}"
        if address < self.lowest_address:
            return f"there is no memory cell below {_spell_limit(self.lowest_address)}"
        return None


def _spell_limit(limit: int) -> str:
    if limit < 0 and limit.bit_count() == 1:
        return f"-{_spell_limit(-limit)}"
    if limit >= _LEAST_POWER_SPELLED and limit.bit_count() == 1:
        return f"2^{limit.bit_length() - 1}"
    if limit >= _LEAST_POWER_SPELLED and (limit + 1).bit_count() == 1:
        return f"2^{limit.bit_length()} - 1"
    return str(limit)
