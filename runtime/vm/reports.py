"""The machine's state in words: instructions, numbers, uses of junk, and how a failure came about."""

from collections.abc import Sequence

from runtime.vm import engine
from runtime.vm.effects import jump_target
from runtime.vm.engine import JunkUse
from runtime.vm.machine import REGISTERS, WITH_TARGET, WITHOUT_OPERAND
from runtime.vm.reader import Instruction, MachineProgram
from runtime.vm.simulator import Failure

_MOST_BITS_IN_FULL = 200
_LAST_DIGITS = 12
_LONGEST_QUOTE = 100


def spell(instruction: Instruction) -> str:
    if instruction.mnemonic in WITHOUT_OPERAND:
        return instruction.mnemonic
    operand = instruction.operand if instruction.mnemonic in WITH_TARGET else REGISTERS[instruction.operand]
    return f"{instruction.mnemonic} {operand}"


def brief(number: int) -> str:
    """A long number is shown by its end and its size, for to find all its digits may take minutes."""
    if number.bit_length() <= _MOST_BITS_IN_FULL:
        return str(number)
    return f"...{number % 10**_LAST_DIGITS:0{_LAST_DIGITS}} ({number.bit_length()} bits)"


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
    row = f"{position:>6}  {spell(instruction):<12} line {instruction.line}"
    return f"{row}, {source_line(code, instruction.source_line)}" if instruction.source_line else row


def junk_warning(code: MachineProgram, use: JunkUse) -> str:
    reader = _named(code, use.reader)
    user = "" if use.user == use.reader else f", and {_named(code, use.user)} depends on it"
    return f"{reader} reads {_place(use)}, which was never written{user}"


def junk_advice(use: JunkUse) -> str:
    if use.kind == engine.FROM_REGISTER:
        return "registers start with junk, on the course's machine too"
    return "the course's text leaves such a cell undefined; its machine gives 0, and so does --zero-memory"


def causes(code: MachineProgram, failure: Failure, uses: Sequence[JunkUse]) -> list[str]:
    """What went wrong, beyond the failure's message, and the junk that may have led to it."""
    lines = _wild_operand(failure)
    for use in uses:
        reader = _named(code, use.reader)
        lines.append(f"this may follow from {_place(use)}, which was never written before {reader} read it")
    return lines


def post_mortem(code: MachineProgram, failure: Failure, uses: Sequence[JunkUse]) -> list[str]:
    """The lines that follow the failure's message."""
    lines = [*causes(code, failure, uses), "registers:"]
    for name, number, junk in zip(REGISTERS, failure.registers, engine.REGISTER_JUNK, strict=True):
        lines.append(f"  {name} = {brief(number)}" + (" (the junk it started with)" if number == junk else ""))
    if failure.recent:
        lines.append("last instructions executed:")
        lines += [listed(code, position) for position in failure.recent]
    if failure.reason not in engine.AFTER_EXECUTING:
        lines += ["stopped before:", listed(code, failure.position)]
    return [f"  {line}" for line in lines]


def _wild_operand(failure: Failure) -> list[str]:
    last = failure.instruction
    if failure.reason == engine.NO_SUCH_CELL:
        return [f"{spell(last)} asks for cell {brief(failure.registers[last.operand])}"]
    if failure.reason != engine.LEFT_PROGRAM:
        return []
    target = jump_target(last, failure.registers)
    if target is None:
        return ["the code ends here, without a HALT"]
    return [f"{spell(last)} jumps to instruction {brief(target)}"]


def _named(code: MachineProgram, position: int) -> str:
    return f"instruction {position} ({spell(code.instructions[position])})"


def _place(use: JunkUse) -> str:
    return f"register {REGISTERS[use.place]}" if use.kind == engine.FROM_REGISTER else f"cell {use.place}"
