"""Operations that take several instructions, written over named roles that the allocator fills with registers.

A role is one letter, and `a` is the accumulator. Costs "a bit" are for each bit of the number that drives the loop.
The templates that divide are in division.py.
"""

from functools import cache

from backends.vm import steps
from backends.vm.code import A, Effects, Jump, Label, MachineInstruction, Macro, Primitive, TemplateMacro
from ir.arithmetic import Compute
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.types import Scalar
from runtime.vm.machine import COSTS, WITH_TARGET


class _Statement(NamedTuple):
    mnemonic: str
    operand: str  # a role, or the label of a jump


def _parse(text: str) -> tuple[list[_Statement], dict[str, int]]:
    """The statements, and the index that each label stands for."""
    code: list[_Statement] = []
    labels: dict[str, int] = {}
    for statement in text.replace("\n", ";").replace(":", ":;").split(";"):
        words = statement.split()
        if len(words) == 1:
            labels[words[0].removesuffix(":")] = len(code)
        elif words:
            code.append(_Statement(*words))
    return code, labels


class Template(Label):
    """`text` is instructions and `labels:`, separated by `;` or line ends.

    The `inputs` are destroyed unless they are also `kept`. An output may be an input, another role, or `a`.
    The `positive` roles are not 0 where its part with jumps ends.
    A label that is a number is where the jump at that address of the program leads.
    As a `Label`, a template stands for its shared copy.
    """

    def __init__(self, name: str, text: str, inputs: str, outputs: str, kept: str = "", positive: str = "") -> None:
        self.name = name
        self.inputs = inputs
        self.outputs = outputs
        self.kept = kept
        self.positive = positive
        self._code, self._labels = _parse(text)
        used = "".join(operand for mnemonic, operand in self._code if mnemonic not in WITH_TARGET)
        self.roles = "".join(dict.fromkeys(inputs + outputs + used)).replace("a", "")

    def shared_registers(self) -> dict[str, int]:
        """The register of each role in the shared copy."""
        return {role: register for register, role in enumerate(self.roles, 1)}

    def shared_link(self) -> int:
        """The register of the shared copy's return address."""
        return len(self.roles) + 1

    def instantiate(self, registers: dict[str, int], source_line: int) -> list[MachineInstruction]:
        """The part with jumps becomes a macro. Straight code at either end stays open to the peephole pass."""
        registers = {**registers, "a": A}

        def straight(code: list[_Statement]) -> list[MachineInstruction]:
            return [Primitive(mnemonic, registers[role], source_line) for mnemonic, role in code]

        if not self._labels:
            return straight(self._code)
        jumps = [index for index, statement in enumerate(self._code) if statement.mnemonic in WITH_TARGET]
        start = min([*self._labels.values(), *jumps])
        end = max([*self._labels.values(), *(index + 1 for index in jumps)])
        macro = self._macro(start, end, registers, source_line)
        return [*straight(self._code[:start]), macro, *straight(self._code[end:])]

    def _macro(self, start: int, end: int, registers: dict[str, int], source_line: int) -> Macro:
        assembled: dict[_Statement, Primitive | Jump] = {}  # few statements differ, so they share their instructions
        for statement in set(self._code[start:end]):
            mnemonic, operand = statement
            if mnemonic in WITH_TARGET:
                assembled[statement] = Jump(mnemonic, self._labels[operand] - start)
            else:
                assembled[statement] = Primitive(mnemonic, registers[operand], source_line)
        body = [assembled[statement] for statement in self._code[start:end]]
        used = sum({1 << register for register in registers.values()})
        kept = sum({1 << registers[role] for role in self.kept})
        table = {int(label): index - start for label, index in self._labels.items() if label.isdigit()}
        macro = TemplateMacro(body, Effects(reads=used, writes=used & ~kept), source_line, table)
        macro.positive = sum({1 << registers[role] for role in self.positive})
        return macro


class Inline(LibraryRoutine):
    """A library routine without effects whose calls become a template with one output."""

    __slots__ = ("template",)

    def __init__(self, template: Template, parameters: tuple[Scalar, ...], result: Scalar, compute: Compute) -> None:
        super().__init__(template.name, parameters, result, compute=compute)
        self.template = template


def spell(sequence: str, role: str) -> str:
    return "".join(f"{steps.MNEMONICS[step]} {role};" for step in sequence)


def times(factor: int, role: str) -> str:
    """Leaves `factor` times `role` in the accumulator."""
    spelling = {"<": "SHL a;", "+": f"ADD {role};", "-": f"SUB {role};"}
    return f"GET {role};" + "".join(spelling[step] for step in steps.multiples(factor, COSTS["ADD"]))


def scale(factor: int) -> Template:
    return Template("scale", times(factor, "x"), "x", "a", kept="x")


def low_bits(count: int) -> Template:
    return Template("low bits", f"GET x; {spell('>' * count + '<' * count, 'x')} SUB x", "x", "a")


def smaller_to_y(swaps: bool) -> str:
    """An `ordering` for the loops below, on a swap machine or on the other."""
    if swaps:
        return "GET y; SUB x; JZERO ordered; GET x; SWP y; PUT x; ordered:"
    return "GET y; PUT p; SUB x; JZERO ordered; GET x; PUT y; GET p; PUT x; ordered:"


@cache
def multiplication(ordering: str) -> Template:
    """Shift-and-add multiplication, at a cost of 13 a bit.

    A subtraction is the only way to see low bits, so each iteration takes two bits of y.
    It begins with the `ordering`, which moves the smaller factor to y, or is empty.
    """
    text = f"""{ordering}
               RST p; GET y; JZERO done
        digit: SHR y; SHR y; SHL y; SHL y; SUB y
               JZERO zero; DEC a; JZERO one; DEC a; JZERO two
               GET x
        two:   ADD p; SHL x; ADD x; PUT p; JUMP next
        one:   GET p; ADD x; PUT p
        zero:  SHL x
        next:  SHL x; SHR y; SHR y; GET y; JPOS digit
        done:
    """
    return Template("multiplication", text, "xy", "p")


def interleaved_multiplication(ordering: str, bits: int, to_address: str) -> Template:
    """Several bits an iteration; 10.5 a bit for three. The steps `to_address` lead from a digit to its jump."""
    dispatch = f"{spell('>' * bits + '<' * bits, 'y')} SUB y; {spell('>' * bits, 'y')} {spell(to_address, 'a')}"
    return _table_multiplication(ordering, dispatch, [steps.apply(to_address, digit) for digit in range(1 << bits)])


def wide_multiplication(ordering: str, bits: int, table_end: int) -> Template:
    """With one more register, 9.1 a bit for four. The subtraction that isolates a digit gives `table_end` minus it."""
    rounded_up = "+" * (table_end >> bits) + "<" * bits
    dispatch = f"PUT t; {spell('>' * bits, 'a')} PUT y; {spell(rounded_up, 'a')} SUB t"
    return _table_multiplication(ordering, dispatch, [table_end - digit for digit in range(1 << bits)])


def _table_multiplication(ordering: str, dispatch: str, addresses: list[int]) -> Template:
    bits = len(addresses).bit_length() - 1
    handlers = [
        f"{addresses[digit]}: {_add_multiple(digit, bits)} GET y; JPOS digit; JUMP done;"
        for digit in range(2, len(addresses))
    ]
    text = f"""{ordering}
               RST p; GET y
        digit: {dispatch}; JUMPR a
               {"".join(handlers)}
        {addresses[1]}: GET p; ADD x; PUT p
        {addresses[0]}: {"SHL x;" * bits} GET y; JPOS digit
        done:
    """
    return Template("multiplication", text, "xy", "p")


def _add_multiple(digit: int, bits: int) -> str:
    """Add `digit` times x to p, and shift x by `bits`. A long run of ones is cheaper as a difference: 7x = 8x - x."""
    zeros = (digit & -digit).bit_length() - 1
    odd = digit >> zeros
    bit_by_bit = "".join("ADD x; SHL x;" if digit >> bit & 1 else "SHL x;" for bit in range(bits))
    by_difference = f"{spell('<' * zeros, 'x')} {times(odd, 'x')} ADD p; {spell('<' * (bits - zeros), 'x')}"
    return min(f"GET p; {bit_by_bit}", by_difference, key=_straight_cost) + "PUT p;"


def _straight_cost(text: str) -> int:
    return sum(COSTS[statement.split()[0]] for statement in text.split(";") if statement.strip())


@cache
def times_bit() -> Template:
    return Template("multiplication", "GET y; JZERO zero; GET x; zero:", "xy", "a", kept="xy")


@cache
def select() -> Template:
    return Template("select", "GET c; JZERO no; GET y; PUT n; no:", "cyn", "n", kept="cy")


@cache
def clear() -> Template:
    """Zero the n cells at p."""
    text = "JUMP test; cell: RST a; STORE p; INC p; DEC n; test: GET n; JPOS cell"
    return Template("clear", text, "pn", "")


@cache
def move() -> Template:
    """Copy the n cells at f, at least one, to t."""
    return Template("move", "cell: LOAD f; STORE t; INC f; INC t; DEC n; GET n; JPOS cell", "tfn", "")
