"""The commands of `toolkit vm --debug`. They have gdb's names where gdb has one."""

import heapq
from collections.abc import Callable
from difflib import get_close_matches
from typing import NamedTuple

from runtime.vm import engine, reports
from runtime.vm.breakpoints import (
    CommandError,
    Point,
    Points,
    name_of,
    parse_address,
    parse_breakpoint,
    parse_number,
    parse_place,
)
from runtime.vm.reader import MachineProgram
from runtime.vm.simulator import Outcome
from runtime.vm.state import Junk, number_of
from runtime.vm.stepper import Stepper
from runtime.vm.timeline import Hit, Interrupted, Stops, Timeline, value_at
from runtime.vm.trace import Narrator, Say, change, show

_MOST_STEPS_TRACED = 100
_MOST_CELLS_SHOWN = 40
_LISTED_AROUND = 5
_LONGEST_QUOTE = 30


class Debugger:
    """Each command is a method, which takes the words after the command's name."""

    def __init__(
        self,
        code: MachineProgram,
        timeline: Timeline,
        say: Say,
        outcome: Callable[[], Outcome],
        report: Callable[[Outcome], None],
    ) -> None:
        """`outcome` sums up the run so far, and `report` tells of its failure."""
        self._code = code
        self._timeline = timeline
        self._say = say
        self._outcome = outcome
        self._report = report
        self._narrator = Narrator(code)
        self._points = Points()
        self._repeated: list[str] = []  # what an empty line does
        self.finished = False

    @property
    def _machine(self) -> Stepper:
        return self._timeline.machine

    def obey(self, line: str) -> None:
        words = line.split() or self._repeated
        if not words or words[0].startswith("#"):
            return
        if words[:2] == ["step", "back"] or (words[0] == "info" and len(words) > 1):
            words = words[1:]
        self._repeated = []
        try:
            command = _find_command(words[0])
            if len(words) - 1 > command.most_words:
                raise CommandError(f"too many words: write '{command.usage}'")
            command.run(self, words[1:])
            if command.repeats:
                self._repeated = words
        except CommandError as error:
            self._say(f"error: {error}")
        except Interrupted:
            self._say("")  # a terminal has echoed ^C
            self._say("interrupted")
            self.where([])

    # Moving

    def step(self, words: list[str]) -> None:
        count = _count(words)
        self._require_running()
        step = self._traced_step if count <= _MOST_STEPS_TRACED else None
        self._arrive(self._timeline.forward(self._points.stops(), self._machine.steps + count, step))

    def next_line(self, words: list[str]) -> None:
        count = _count(words)
        if not self._code.source_lines:
            raise CommandError("the code has no '# line' comments: compile with -g, or use 'step'")
        self._require_running()
        stops = self._points.stops()
        line = self._source_line(self._machine)

        def applies(machine: Stepper) -> bool:
            nonlocal line, count
            if self._source_line(machine) not in (line, 0):
                line = self._source_line(machine)
                count -= 1
            return count == 0 or stops.applies(machine)

        everywhere = frozenset(range(len(self._code.instructions)))
        self._arrive(self._timeline.forward(Stops(everywhere, applies, stops.watched), step=Stepper.step))

    def resume(self, words: list[str]) -> None:
        self._require_running()
        self._arrive(self._timeline.forward(self._points.stops()))

    def back(self, words: list[str]) -> None:
        count = _count(words)
        self._timeline.go_to(max(0, self._machine.steps - count))
        self._arrive_back(None)

    def reverse(self, words: list[str]) -> None:
        self._arrive_back(self._timeline.backward(self._points.stops()))

    def restart(self, words: list[str]) -> None:
        self._timeline.restart()
        self._arrive_back(None)

    def run(self, words: list[str]) -> None:
        self._timeline.restart()
        if self._points.met_by(self._machine):
            self._arrive(Hit(None))
        else:
            self.resume([])

    def _source_line(self, machine: Stepper) -> int:
        return self._code.instructions[machine.position].source_line

    def _require_running(self) -> None:
        self._timeline.retry_input()
        if self._machine.reason is not None:
            raise CommandError("the machine has stopped; 'back' and 'restart' go back")

    def _traced_step(self, machine: Stepper) -> None:
        if description := self._narrator.step(machine):
            self._say(f"  {description}")

    def _arrive(self, hit: Hit | None) -> None:
        if hit and hit.change:
            place, old, new = hit.change
            self._say(f"watchpoint: {change(name_of(place), old, new)}, by")
            self._say(f"  {reports.listed(self._code, self._machine.recent[-1][-1])}")
        if self._machine.reason is None:
            self._name_breakpoints()
        else:
            self._report(self._outcome())
        self.where([])

    def _arrive_back(self, hit: Hit | None) -> None:
        if hit and hit.change:
            place, old, new = hit.change
            self._say(f"watchpoint: the next instruction makes {change(name_of(place), old, new)}")
        elif hit:
            self._name_breakpoints()
        elif self._machine.steps == 0:
            self._say("at the start")
        self.where([])

    def _name_breakpoints(self) -> None:
        for number in self._points.met_by(self._machine):
            self._say(self._points.title(number))

    # Stopping

    def add_breakpoint(self, words: list[str]) -> None:
        self._say(self._points.add(parse_breakpoint(self._code, words, self._machine.position)))

    def watch(self, words: list[str]) -> None:
        place = parse_place(self._code.machine, words)
        self._say(self._points.add(Point(name_of(place), watched=place)))

    def delete(self, words: list[str]) -> None:
        numbers = [parse_number(word, "the number of a breakpoint") for word in words] or list(self._points.numbered)
        for number in numbers:
            if number not in self._points.numbered:
                raise CommandError(f"there is no breakpoint or watchpoint {number}")
            self._say(f"deleted {self._points.title(number)}")
            del self._points.numbered[number]

    def breakpoints(self, words: list[str]) -> None:
        for number in self._points.numbered:
            self._say(self._points.title(number))
        if not self._points.numbered:
            self._say("no breakpoints or watchpoints")

    # Looking

    def where(self, words: list[str]) -> None:
        machine = self._machine
        if machine.reason == engine.HALTED:
            self._say(f"halted at instruction {machine.position}, with cost {machine.cost}")
        elif machine.reason in (None, engine.NO_INPUT):
            self._say(f"=>{reports.listed(self._code, machine.position)}")
        else:
            self._say(f"stopped by an error at instruction {machine.position}")

    def registers(self, words: list[str]) -> None:
        described = self._code.machine
        for name, value in zip(described.registers, self._machine.registers, strict=True):
            self._say(f"{name} = {show(value)}")
        if isinstance(described.accumulator, int):
            self._say(f"cell {described.accumulator} = {show(self._machine.cells.get(described.accumulator))}")
        elif not described.registers:
            self._say("this machine has no registers")

    def cells(self, words: list[str]) -> None:
        described = self._code.machine
        given = [parse_address(described, word) for word in words]
        bounds = given or [described.lowest_address, described.highest_address]
        cells = self._machine.cells
        written = [address for address in cells if bounds[0] <= address <= bounds[-1]]
        for address in heapq.nsmallest(_MOST_CELLS_SHOWN, written):
            self._say(f"cell {address} = {show(cells[address])}")
        if len(written) > _MOST_CELLS_SHOWN:
            self._say(f"and {len(written) - _MOST_CELLS_SHOWN} more: 'cells FROM TO' shows others")
        elif not written:
            self._say("no such cell has been written" if words else "no cell has been written")

    def print_in_full(self, words: list[str]) -> None:
        place = parse_place(self._code.machine, words)
        value = value_at(self._machine, place)
        if value is None:
            self._say(f"{name_of(place)} was never written")
        else:
            self._say(f"{name_of(place)} = {number_of(value)}" + (" (junk)" if isinstance(value, Junk) else ""))

    def cost(self, words: list[str]) -> None:
        outcome = self._outcome()
        self._say(f"cost: {outcome.cost} (i/o: {outcome.io_cost}); instructions executed: {self._machine.steps}")

    def list_code(self, words: list[str]) -> None:
        middle = min(parse_breakpoint(self._code, words, self._machine.position).positions)
        start = max(0, middle - _LISTED_AROUND)
        for position in range(start, min(middle + _LISTED_AROUND + 1, len(self._code.instructions))):
            mark = "=>" if position == self._machine.position else "  "
            self._say(f"{mark}{reports.listed(self._code, position)}")

    def history(self, words: list[str]) -> None:
        for position in self._machine.latest_positions():
            self._say(f"  {reports.listed(self._code, position)}")
        self.where([])

    def show_help(self, words: list[str]) -> None:
        for command in [_find_command(word) for word in words] or _COMMANDS:
            self._say(f"{command.usage:<24} {command.aliases[0]:<4} {command.help}")
        if not words:
            self._say("An empty line repeats a movement, and Ctrl-C interrupts it.")
            self._say("READ takes the next line that you type, or else the file given by --input.")

    def leave(self, words: list[str]) -> None:
        self.finished = True


class _Command(NamedTuple):
    usage: str
    aliases: tuple[str, ...]  # the help shows the first
    most_words: int  # after its name
    run: Callable[[Debugger, list[str]], None]
    help: str
    repeats: bool = False

    @property
    def name(self) -> str:
        return self.usage.split()[0]


_COMMANDS = (
    _Command("step [N]", ("s", "si", "stepi"), 1, Debugger.step, "execute N instructions, or one", True),
    _Command("next [N]", ("n",), 1, Debugger.next_line, "run to another source line, N times", True),
    _Command("continue", ("c", "cont"), 0, Debugger.resume, "run to a breakpoint, a watchpoint or the end", True),
    _Command(
        "back [N]",
        ("rs", "rsi", "reverse-step", "reverse-stepi"),
        1,
        Debugger.back,
        "step back N instructions, or one",
        True,
    ),
    _Command("reverse-continue", ("rc",), 0, Debugger.reverse, "go back to a breakpoint or a watchpoint", True),
    _Command("restart", ("", "start"), 0, Debugger.restart, "go back to the start; the input stays the same"),
    _Command("run", ("r",), 0, Debugger.run, "restart and continue"),
    _Command(
        "break [N|line N|mr N]",
        ("b",),
        2,
        Debugger.add_breakpoint,
        "stop at an instruction, a source line or a line of the .mr file",
    ),
    _Command("watch CELL|REGISTER", ("w",), 2, Debugger.watch, "stop when it changes"),
    _Command("delete [N]", ("d",), 1, Debugger.delete, "remove a breakpoint or watchpoint, or all"),
    _Command("breakpoints", ("", "watchpoints"), 0, Debugger.breakpoints, "list them, and the watchpoints"),
    _Command("registers", ("regs", "reg"), 0, Debugger.registers, "show the registers"),
    _Command(
        "cells [FROM [TO]]", ("x", "cell", "memory", "mem"), 2, Debugger.cells, "show the cells that were written"
    ),
    _Command("print CELL|REGISTER", ("p",), 2, Debugger.print_in_full, "show one, with all its digits"),
    _Command("cost", ("",), 0, Debugger.cost, "show the cost so far"),
    _Command("list [N|line N|mr N]", ("l",), 2, Debugger.list_code, "show the code around here, or there"),
    _Command("where", ("bt",), 0, Debugger.history, "show the last instructions executed, and the next"),
    _Command("help [COMMAND]", ("h", "?", "info"), 1, Debugger.show_help, "show these lines"),
    _Command("quit", ("q", "exit"), 0, Debugger.leave, "leave, as does the end of input"),
)


def _find_command(word: str) -> _Command:
    for command in _COMMANDS:
        if word.lower() in (command.name, *command.aliases):
            return command
    if word.isdecimal():
        raise CommandError("a number is no command; type the program's input when READ asks, or give --input FILE")
    closest = get_close_matches(word, [command.name for command in _COMMANDS], 1)
    advice = f"did you mean '{closest[0]}'?" if closest else "'help' lists them"
    raise CommandError(f"unknown command {word[:_LONGEST_QUOTE]!r}; {advice}")


def _count(words: list[str]) -> int:
    count = parse_number(words[0], "a number of steps") if words else 1
    if count == 0:
        raise CommandError("the number of steps must be above 0")
    return count
