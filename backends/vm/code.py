"""Machine code with real registers, before it has addresses: a graph of `MachineBlock`s.

Registers are numbered 0 to 7, and a set of them is a bit mask.
"""

from collections.abc import Sequence

from backends.vm import steps
from ir.named_tuple import NamedTuple
from ir.program import Function
from runtime.vm.machine import REGISTERS

REGISTER_COUNT = len(REGISTERS)
A = 0  # the accumulator
STACK_POINTER = 7  # in programs with recursion
ONLY_A = 1 << A


def registers_up_to(last: int) -> int:
    """The set of the registers from the accumulator to `last`, inclusive."""
    return (2 << last) - 1


class Effects(NamedTuple):
    """The registers that some code reads, and those that it writes."""

    reads: int
    writes: int


def _effects_on(register: int) -> dict[str, Effects]:
    x = 1 << register
    return {
        "READ": Effects(reads=0, writes=ONLY_A),
        "WRITE": Effects(reads=ONLY_A, writes=0),
        "LOAD": Effects(reads=x, writes=ONLY_A),
        "STORE": Effects(reads=ONLY_A | x, writes=0),
        "ADD": Effects(reads=ONLY_A | x, writes=ONLY_A),
        "SUB": Effects(reads=ONLY_A | x, writes=ONLY_A),
        "GET": Effects(reads=x, writes=ONLY_A),
        "PUT": Effects(reads=ONLY_A, writes=x),
        "SWP": Effects(reads=ONLY_A | x, writes=ONLY_A | x),
        "RST": Effects(reads=0, writes=x),
        "INC": Effects(reads=x, writes=x),
        "DEC": Effects(reads=x, writes=x),
        "SHL": Effects(reads=x, writes=x),
        "SHR": Effects(reads=x, writes=x),
        "STRK": Effects(reads=0, writes=x),
        "JUMPR": Effects(reads=x, writes=0),
        "HALT": Effects(reads=0, writes=0),
    }


_EFFECTS = [_effects_on(register) for register in range(REGISTER_COUNT)]


class MachineInstruction:
    """What a machine block holds."""

    __slots__ = ("source_line",)
    source_line: int

    def effects(self) -> Effects:
        raise NotImplementedError

    def cost(self, costs: dict[str, int]) -> int:
        """The part of its cost that depends on how registers were allocated."""
        return 0


class Primitive(MachineInstruction):
    """One instruction of the machine, with no jump target. One that takes no operand has `A` as its register."""

    __slots__ = ("mnemonic", "register")

    def __init__(self, mnemonic: str, register: int = A, source_line: int = 0) -> None:
        self.mnemonic = mnemonic
        self.register = register
        self.source_line = source_line

    def effects(self) -> Effects:
        return _EFFECTS[self.register][self.mnemonic]

    def cost(self, costs: dict[str, int]) -> int:
        return costs[self.mnemonic]


class DirectAccess(Primitive):
    """A LOAD or STORE of a swap machine, with its address in the instruction."""

    __slots__ = ("address",)

    def __init__(self, mnemonic: str, address: int, source_line: int) -> None:
        super().__init__(mnemonic, A, source_line)
        self.address = address

    def effects(self) -> Effects:
        return Effects(reads=0, writes=ONLY_A) if self.mnemonic == "LOAD" else Effects(reads=ONLY_A, writes=0)


def operand_of(instruction: MachineInstruction, *mnemonics: str) -> int | None:
    """Its register, if it is one of these instructions."""
    return instruction.register if isinstance(instruction, Primitive) and instruction.mnemonic in mnemonics else None


class StepRun(MachineInstruction):
    """A long sequence of steps (see steps.py) on one register, which later stages take as one instruction."""

    __slots__ = ("register", "sequence")

    def __init__(self, sequence: str, register: int, source_line: int) -> None:
        self.sequence = sequence
        self.register = register
        self.source_line = source_line

    def effects(self) -> Effects:
        return Effects(reads=1 << self.register, writes=1 << self.register)

    def cost(self, costs: dict[str, int]) -> int:
        return len(self.sequence)


class Label:
    """A place in the code, whose address is known only when the text is written."""

    __slots__ = ()


OUTSIDE = Label()  # past the last instruction: a jump to it stops the machine with a run-time error


class Jump(NamedTuple):
    """A JUMP, JPOS, JZERO or CALL. In a macro, a number is an index into its body; in the writer, it is an address."""

    mnemonic: str
    target: int | Label | Function


class Macro(MachineInstruction):
    """Code with jumps of its own, such as a call or a division loop, which later stages take as one instruction.

    `table` maps addresses in the jump table, at the start of the program, to the indices in `body` that they lead to.
    """

    __slots__ = ("_effects", "body", "positive", "table")

    def __init__(
        self, body: Sequence[Primitive | Jump], effects: Effects, source_line: int, table: dict[int, int] | None = None
    ) -> None:
        self.body = body
        self._effects = effects
        self.source_line = source_line
        self.table = table or {}
        self.positive = 0  # the registers that it is certain to leave positive

    def effects(self) -> Effects:
        return self._effects


class TemplateMacro(Macro):
    """The part of a template that has jumps. They all stay within it."""

    __slots__ = ()


class MachineBlock(Label):
    """A basic block of machine code.

    With two `targets`, the first is taken if the accumulator is positive. With none, the last instruction leaves.
    With a `table`, it jumps to the address in the accumulator, and each of those addresses leads to its target.
    """

    __slots__ = ("aborts", "frequency", "instructions", "source_line", "table", "targets")

    def __init__(self, frequency: float) -> None:
        self.frequency = frequency
        self.instructions: list[MachineInstruction] = []
        self.targets: list[MachineBlock] = []
        self.table: Sequence[int] = ()
        self.source_line = 0  # of the jumps to the targets
        self.aborts = False  # whether it ends in a run-time error

    @property
    def branches(self) -> bool:
        return len(self.targets) == 2 and not self.table


def spell_steps(sequence: str, register: int, source_line: int) -> list[Primitive]:
    return [Primitive(steps.MNEMONICS[step], register, source_line) for step in sequence]


def build_constant(register: int, value: int, source_line: int) -> list[Primitive]:
    return [Primitive("RST", register, source_line), *spell_steps(steps.from_zero(value), register, source_line)]


def estimated_cost(blocks: list[MachineBlock], costs: dict[str, int]) -> float:
    """The cost of one run, leaving out macros, which cost the same whatever registers they get."""
    return sum(block.frequency * sum([each.cost(costs) for each in block.instructions]) for block in blocks)
