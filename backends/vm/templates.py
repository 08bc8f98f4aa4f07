"""Operations that take several instructions, written over named roles that the allocator fills with registers.

A role is one letter, and `a` is the accumulator. Costs "a bit" are for each bit of the number that drives the loop.
"""

from functools import cache

from backends.vm import steps, thresholds
from backends.vm.code import A, Effects, Jump, Label, MachineInstruction, Macro, Primitive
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
    A label that is a number is where the jump at that address of the program leads.
    As a `Label`, a template stands for its shared copy.
    """

    def __init__(self, name: str, text: str, inputs: str, outputs: str, kept: str = "") -> None:
        self.name = name
        self.inputs = inputs
        self.outputs = outputs
        self.kept = kept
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
        body: list[Primitive | Jump] = []
        for mnemonic, operand in self._code[start:end]:
            if mnemonic in WITH_TARGET:
                body.append(Jump(mnemonic, self._labels[operand] - start))
            else:
                body.append(Primitive(mnemonic, registers[operand], source_line))
        used = sum({1 << register for register in registers.values()})
        kept = sum({1 << registers[role] for role in self.kept})
        table = {int(label): index - start for label, index in self._labels.items() if label.isdigit()}
        return Macro(body, Effects(reads=used, writes=used & ~kept), source_line, table)


class Inline(LibraryRoutine):
    """A library routine without effects whose calls become a template with one output."""

    __slots__ = ("template",)

    def __init__(self, template: Template, parameters: tuple[Scalar, ...], result: Scalar, compute: Compute) -> None:
        super().__init__(template.name, parameters, result, compute=compute)
        self.template = template


def _spell(sequence: str, role: str) -> str:
    return "".join(f"{steps.MNEMONICS[step]} {role};" for step in sequence)


def _times(factor: int, role: str) -> str:
    """Leaves `factor` times `role` in the accumulator."""
    spelling = {"<": "SHL a;", "+": f"ADD {role};", "-": f"SUB {role};"}
    return f"GET {role};" + "".join(spelling[step] for step in steps.multiples(factor, COSTS["ADD"]))


def scale(factor: int) -> Template:
    return Template("scale", _times(factor, "x"), "x", "a", kept="x")


def low_bits(count: int) -> Template:
    return Template("low bits", f"GET x; {_spell('>' * count + '<' * count, 'x')} SUB x", "x", "a")


_SMALLER_TO_Y = "GET y; PUT p; SUB x; JZERO ordered; GET x; PUT y; GET p; PUT x; ordered:"


@cache
def multiplication(ordered: bool) -> Template:
    """Shift-and-add multiplication, at a cost of 13 a bit.

    A subtraction is the only way to see low bits, so each iteration takes two bits of y.
    Unless they are `ordered` already, the smaller factor is first moved to y.
    """
    text = f"""{"" if ordered else _SMALLER_TO_Y}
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


def interleaved_multiplication(ordered: bool, bits: int, to_address: str) -> Template:
    """Several bits an iteration; 10.7 a bit for three. The steps `to_address` lead from a digit to its jump."""
    dispatch = f"{_spell('>' * bits + '<' * bits, 'y')} SUB y; {_spell('>' * bits, 'y')} {_spell(to_address, 'a')}"
    return _table_multiplication(ordered, dispatch, [steps.apply(to_address, digit) for digit in range(1 << bits)])


def wide_multiplication(ordered: bool, bits: int, table_end: int) -> Template:
    """With one more register, 9.3 a bit for four. The subtraction that isolates a digit gives `table_end` minus it."""
    rounded_up = "+" * (table_end >> bits) + "<" * bits
    dispatch = f"PUT t; {_spell('>' * bits, 'a')} PUT y; {_spell(rounded_up, 'a')} SUB t"
    return _table_multiplication(ordered, dispatch, [table_end - digit for digit in range(1 << bits)])


def _table_multiplication(ordered: bool, dispatch: str, addresses: list[int]) -> Template:
    bits = len(addresses).bit_length() - 1
    handlers = []
    for digit in range(2, len(addresses), 2):
        additions = "".join("SHL x; ADD x;" if digit >> bit & 1 else "SHL x;" for bit in range(1, bits))
        handlers.append(f"""
            {addresses[digit + 1]}: GET p; ADD x; JUMP rest{digit}
            {addresses[digit]}: GET p
            rest{digit}: {additions} SHL x; PUT p; GET y; JPOS digit; JUMP done
        """)
    text = f"""{"" if ordered else _SMALLER_TO_Y}
               RST p; GET y
        digit: {dispatch}; JUMPR a
               {"".join(handlers)}
        {addresses[1]}: GET p; ADD x; PUT p
        {addresses[0]}: {"SHL x;" * bits} GET y; JPOS digit
        done:
    """
    return Template("multiplication", text, "xy", "p")


@cache
def times_bit() -> Template:
    return Template("multiplication", "GET y; JZERO zero; GET x; zero:", "xy", "a", kept="xy")


@cache
def division(outputs: str, zero_test: str, half_bits: int, reduction: str = "") -> Template:
    """Long division of n by d, giving the quotient q, the remainder n, or both: 8.5 a bit, and 1.5 more with q.

    n is kept one too high, so that a single stopping subtraction both tests and subtracts. An iteration takes twice
    `half_bits` bits. d moves up by that many for each test and for each step of the counter c, and comes back down to
    what it was. A quotient that is 0, or fits in `half_bits`, takes a short cut.
    The `zero_test` of d is `early`, `late` (behind the short cuts) or `none`.
    A remainder alone may begin with a `reduction`: code that takes multiples of d from n, and may jump to `done`.
    """
    with_quotient = "q" in outputs
    assert not (with_quotient and reduction)
    shift = "SHL d;" * half_bits

    def bits(first: int) -> str:
        quotient_shift = "SHL q;" if with_quotient else ""
        quotient_bit = "INC q;" if with_quotient else ""
        return "".join(
            f"{quotient_shift} SHR d; GET n; SUB d; JZERO clear{i}; PUT n; {quotient_bit} clear{i}:"
            for i in range(first, first + half_bits)
        )

    give_zero = f"{'RST n;' if 'n' in outputs else ''} JUMP done"
    early_test = f"GET d; JPOS divisible; {give_zero}; divisible:" if "n" in outputs else "GET d; JZERO done"
    text = f"""
               {"RST q" if with_quotient else ""}
               {early_test if zero_test == "early" else ""}
               INC n; GET n; SUB d; JZERO done
               {reduction}
               RST c; {shift} GET n; SUB d; JZERO half
               {f"GET d; JPOS climb; {give_zero}" if zero_test == "late" else "JUMP climb"}
        up:    INC c; {shift}
        climb: {shift} GET n; SUB d; JPOS up
        down:  {bits(0)}
        half:  {bits(half_bits)}
               GET c; DEC c; JPOS down
        done:  {"DEC n" if "n" in outputs else ""}
    """
    return Template("division", text, "nd", outputs, kept="d")


def subtractions(count: int) -> str:
    """A reduction for `division`, where the quotient is likely to be at most `count`. It finds n - d in `a`."""
    return "PUT n; SUB d; JZERO done;" * count


def barrett_reduction(divisor: int, bits: int) -> str:
    """A reduction for `division`, by a constant that is no power of two, of an n that likely has about so many `bits`.

    u = 2^bits / d is rounded down, so q = n * u / 2^bits is less than n / d, and n - q * d stays positive. If n has no
    more bits, q is less than 2 short, and one subtraction finishes. Otherwise long division does.
    """
    reciprocal = (1 << bits) // divisor
    twos = (reciprocal & -reciprocal).bit_length() - 1
    estimate = _times(reciprocal >> twos, "n") + _spell(">" * (bits - twos), "a")
    return f"{estimate} PUT c; {_times(divisor, 'c')} PUT c; GET n; SUB c; {subtractions(2)}"


def division_by_series(outputs: str, divisor: int) -> Template | None:
    """Division by a constant whose reciprocal repeats after a few bits, as those of 3, 7, 10 and 100 do: 3 a bit.

    If the odd part of the divisor is (2^p - 1) / f, then dividing by it is adding up n * f / 2^p, n * f / 2^2p and so
    on. The bits that fall off make the sum a little too small, which the last loop repairs from the remainder.
    A small quotient is left to that loop alone.
    """
    twos = (divisor & -divisor).bit_length() - 1
    odd = divisor >> twos
    periods = range(thresholds.SHORTEST_PERIOD.value, thresholds.LONGEST_PERIOD.value + 1)
    period = next((p for p in periods if (2**p - 1) % odd == 0), None)
    if period is None:
        return None
    least_quotient = thresholds.SMALLEST_SERIES_QUOTIENT.value * (1 if period < thresholds.LONG_PERIOD.value else 2)
    worthwhile = steps.threshold(divisor * least_quotient)
    text = f"""
                RST q; GET n; {_spell(worthwhile, "a")} JZERO small
                {_times((2**period - 1) // odd, "n")} PUT t; JUMP first
        term:   ADD q
        first:  PUT q; {_spell(">" * period, "t")} GET t; JPOS term
                {_spell(">" * (period + twos), "q")} {_times(divisor, "q")} PUT t; GET n; SUB t; PUT n
        small:  RST t; {_spell(steps.from_zero(divisor - 1), "t")} GET n; JUMP test
        repair: DEC a; INC q
        test:   {"PUT n;" if "n" in outputs else ""} SUB t; JPOS repair
    """
    return Template("division", text, "n", outputs)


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
