"""The debugger's breakpoints and watchpoints, and the words in which the user names places."""

from typing import NamedTuple

from runtime.vm.description import Machine
from runtime.vm.reader import MachineProgram
from runtime.vm.stepper import Stepper
from runtime.vm.timeline import Place, Stops

_MOST_DIGITS = 30


class CommandError(Exception):
    """The command cannot be carried out, and nothing has changed."""


class Point(NamedTuple):
    description: str
    positions: frozenset[int] = frozenset()
    source_line: int | None = None  # if given, only control that comes from another line stops
    watched: Place | None = None

    def stops_before(self, machine: Stepper) -> bool:
        if machine.position not in self.positions:
            return False
        return not machine.recent or machine.instructions[machine.recent[-1][-1]].source_line != self.source_line


class Points:
    """They are numbered from 1, in the order of their making."""

    def __init__(self) -> None:
        self.numbered: dict[int, Point] = {}
        self._made = 0

    def add(self, point: Point) -> str:
        self._made += 1
        self.numbered[self._made] = point
        return self.title(self._made)

    def title(self, number: int) -> str:
        point = self.numbered[number]
        return f"{'breakpoint' if point.watched is None else 'watchpoint'} {number}: {point.description}"

    def met_by(self, machine: Stepper) -> list[int]:
        return [number for number, point in self.numbered.items() if point.stops_before(machine)]

    def stops(self) -> Stops:
        points = self.numbered.values()
        positions = frozenset(position for point in points for position in point.positions)
        watched = frozenset(point.watched for point in points if point.watched is not None)
        return Stops(positions, lambda machine: bool(self.met_by(machine)), watched)


def parse_number(word: str, what: str) -> int:
    if not word.isdecimal() or len(word) > _MOST_DIGITS:
        raise CommandError(f"expected {what}, found {word[:_MOST_DIGITS]!r}")
    return int(word)


def parse_address(machine: Machine, word: str) -> int:
    what = "the address of a cell"
    digits = word.removeprefix(_sign(machine))
    address = parse_number(word, what) if digits == word else -parse_number(digits, what)
    if problem := machine.address_problem(address):
        raise CommandError(problem)
    return address


def parse_place(machine: Machine, words: list[str]) -> Place:
    match words:
        case [name] | ["register", name] if name in machine.registers:
            return name
        case ["acc"] if machine.accumulator is not None:
            return machine.accumulator
        case [address] | ["cell", address] if address.removeprefix(_sign(machine)).isdecimal():
            return parse_address(machine, address)
    register = f"a register ({machine.register_range()}) or " if machine.registers else ""
    raise CommandError(f"name {register}the address of a cell")


def _sign(machine: Machine) -> str:
    """What may stand before an address."""
    return "-" if machine.lowest_address < 0 else ""


def name_of(place: Place) -> str:
    return place if isinstance(place, str) else f"cell {place}"


def parse_breakpoint(code: MachineProgram, words: list[str], here: int) -> Point:
    match words:
        case []:
            return _at_instruction(code, here)
        case ["line", word] if code.source_lines:
            return _at_source_line(code, parse_number(word, "the number of a line"))
        case ["line" | "mr", word]:
            return _at_file_line(code, parse_number(word, "the number of a line"))
        case [word] if ":" in word:  # as in gdb
            file, _, number = word.rpartition(":")
            line = parse_number(number, "the number of a line")
            return _at_file_line(code, line) if file.endswith(".mr") else _at_source_line(code, line)
        case [word]:
            return _at_instruction(code, parse_number(word.removeprefix("*"), "the number of an instruction"))
    raise CommandError("write 'break N' for an instruction, 'break line N' or 'break mr N'")


def _at_instruction(code: MachineProgram, position: int) -> Point:
    if position >= len(code.instructions):
        raise CommandError(f"the last instruction is {len(code.instructions) - 1}")
    return Point(f"instruction {position}", frozenset([position]))


def _at_file_line(code: MachineProgram, line: int) -> Point:
    """A line without code stands for the next that has some, here and in the source."""
    for position, instruction in enumerate(code.instructions):
        if instruction.line >= line:
            return Point(f"instruction {position}, on line {instruction.line} of the code file", frozenset([position]))
    raise CommandError(f"the code file has no instruction on line {line} or after it")


def _at_source_line(code: MachineProgram, line: int) -> Point:
    if not code.source_lines:
        raise CommandError("the code has no '# line' comments: compile with -g, or write 'break mr N'")
    found = min((each.source_line for each in code.instructions if each.source_line >= max(line, 1)), default=None)
    if found is None:
        raise CommandError(f"no code comes from source line {line} or a later one")
    positions = frozenset(position for position, each in enumerate(code.instructions) if each.source_line == found)
    moved = "" if found == line else f" (line {line} has no code)"
    return Point(f"source line {found}{moved}", positions, found)
