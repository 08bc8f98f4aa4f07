"""The machine's state in words: instructions, numbers, uses of junk, and how a failure came about."""

from collections.abc import Sequence

from editions.edition import YEARS
from runtime.vm import engine
from runtime.vm.description import REGISTER_KINDS, Machine
from runtime.vm.engine import JunkUse
from runtime.vm.reader import Instruction, MachineProgram
from runtime.vm.simulator import Failure

_MOST_BITS_IN_FULL = 200
_LAST_DIGITS = 12
_LONGEST_QUOTE = 100


def spell(instruction: Instruction, machine: Machine) -> str:
    operation = machine.operation(instruction.mnemonic)
    words = [
        machine.registers[value] if operand.kind in REGISTER_KINDS else str(value)
        for operand, value in zip(operation.operands, instruction.operands, strict=True)
    ]
    return f"{instruction.mnemonic} {f'{machine.syntax.separator} '.join(words)}".rstrip()


def brief(number: int) -> str:
    """A long number is shown by its end and its size, for to find all its digits may take minutes."""
    if number.bit_length() <= _MOST_BITS_IN_FULL:
        return str(number)
    sign = "-" if number < 0 else ""
    return f"{sign}...{abs(number) % 10**_LAST_DIGITS:0{_LAST_DIGITS}} ({number.bit_length()} bits)"


def source_line(code: MachineProgram, line: int) -> str:
    """A line of the source, as far as the `# line` comments tell it."""
    if not line:
        return "code that many lines share"
    text = code.source_lines[line][:_LONGEST_QUOTE]
    quoted = "".join(character if character.isprintable() else " " for character in text)
    return f"source line {line}: {quoted}" if quoted else f"source line {line}"


def listed(code: MachineProgram, position: int) -> str:
    """An instruction with its number and its places."""
    instruction = code.instructions[position]
    row = f"{position:>6}  {spell(instruction, code.machine):<12} line {instruction.line}"
    return f"{row}, {source_line(code, instruction.source_line)}" if instruction.source_line else row


def junk_warning(code: MachineProgram, use: JunkUse) -> str:
    reader = _named(code, use.reader)
    user = "" if use.user == use.reader else f", and {_named(code, use.user)} depends on it"
    return f"{reader} reads {_place(code, use)}, which was never written{user}"


def junk_advice(code: MachineProgram, use: JunkUse) -> str:
    if code.machine.name not in YEARS:  # Of a described machine we know only what its file says.
        key = "unwritten_registers" if use.kind == engine.FROM_REGISTER else "unwritten_cells"
        return f'the edition leaves it undefined; where a handout promises 0, the edition must say {key} = "zero"'
    if use.kind == engine.FROM_REGISTER:
        return "registers start with junk, on the course's machine too"
    return "the course's text leaves such a cell undefined; its machine gives 0, and so does --zero-memory"


def causes(code: MachineProgram, failure: Failure, uses: Sequence[JunkUse]) -> list[str]:
    """What went wrong, beyond the failure's message, and the junk that may have led to it."""
    lines = _wild_operand(code.machine, failure)
    for use in uses:
        reader = _named(code, use.reader)
        lines.append(f"this may follow from {_place(code, use)}, which was never written before {reader} read it")
    return lines


def post_mortem(code: MachineProgram, failure: Failure, uses: Sequence[JunkUse]) -> list[str]:
    """The lines that follow the failure's message."""
    lines = [*causes(code, failure, uses), *_registers(code.machine, failure)]
    if failure.recent:
        lines.append("last instructions executed:")
        lines += [listed(code, position) for position in failure.recent]
    if failure.reason not in engine.AFTER_EXECUTING:
        lines += ["stopped before:", listed(code, failure.position)]
    return [f"  {line}" for line in lines]


def _registers(machine: Machine, failure: Failure) -> list[str]:
    lines = []
    for name, number, first in zip(
        machine.registers, failure.registers, engine.starting_registers(machine), strict=True
    ):
        is_junk = machine.junk_in_registers and number == first
        lines.append(f"  {name} = {brief(number)}" + (" (the junk it started with)" if is_junk else ""))
    if lines:
        lines.insert(0, "registers:")
    if failure.accumulator is not None:
        lines.append(f"the accumulator, cell {machine.accumulator}, holds {brief(failure.accumulator)}")
    return lines


def _wild_operand(machine: Machine, failure: Failure) -> list[str]:
    last = spell(failure.instruction, machine)
    if failure.reason == engine.FAILED:
        effect = machine.operation(failure.instruction.mnemonic).effect
        return [f"the effect of {last} is: {' '.join(effect.split())}"]
    if failure.culprit is None:
        return ["the code ends here, without a HALT"] if failure.reason == engine.LEFT_PROGRAM else []
    if failure.reason == engine.LEFT_PROGRAM:
        return [f"{last} jumps to instruction {brief(failure.culprit)}"]
    return [f"{last} asks for cell {brief(failure.culprit)}"] if failure.reason == engine.NO_SUCH_CELL else []


def _named(code: MachineProgram, position: int) -> str:
    return f"instruction {position} ({spell(code.instructions[position], code.machine)})"


def _place(code: MachineProgram, use: JunkUse) -> str:
    return f"register {code.machine.registers[use.place]}" if use.kind == engine.FROM_REGISTER else f"cell {use.place}"
