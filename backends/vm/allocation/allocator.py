"""Global register allocation, done while the code is emitted.

Blocks are visited in reverse postorder, each starting from what its predecessor left in the registers, so a variable
may live in different places at different times. Where paths join, the contents are chosen and each edge gets the
stores, moves and loads that bring them about; any choice is correct, so choosing is only a matter of cost.

A join keeps what its busier predecessors hold. A loop starts with the variables that it uses soonest, and with its
dearest constants in the registers that are left. Those are guesses, so the routine is allocated a few times, each round
with the `_Lessons` of those before, and the cheapest result by estimated frequency is kept.
"""

from __future__ import annotations

from collections.abc import Callable
from heapq import nsmallest
from typing import NamedTuple

from backends.vm import instructions as mi
from backends.vm import steps, thresholds
from backends.vm.allocation import distances
from backends.vm.allocation.emission import Emitter
from backends.vm.allocation.registers import Contents, Registers
from backends.vm.allocation.spill_cells import SpillCells
from backends.vm.code import Chunk, estimated_cost
from backends.vm.instructions import Instruction, instructions, number
from backends.vm.planning.program import Callee, Program
from ir.analysis.frequency import TRIPS
from ir.analysis.loops import Loop
from ir.program import Block, Function
from ir.values import Const, Value, Var
from runtime.vm.machine import COSTS


class Allocated(NamedTuple):
    chunks: list[Chunk]  # in reverse postorder
    spill_cells: int
    cost: float


class Routine:
    """A routine that is out of SSA form, with the facts that every round needs."""

    def __init__(
        self,
        program: Program,
        function: Function,
        parameters: list[Var],
        callee: Callable[[Function | None], Callee],
        cell_address: Callable[[int], int] | None,
    ) -> None:
        self.program, self.function, self.parameters = program, function, parameters
        self.callee, self.cell_address = callee, cell_address
        self.loops, self.order, self.frequency = program.loops[function], program.order(function), program.frequency
        self.live_in = distances.measure(function, self.loops, self.frequency)
        self.homes: dict[Value, int] = {}
        self.successors: dict[Value, Value] = {}
        self.assigned: dict[Loop, set[Var]] = {loop: set() for loop in self.loops.all}
        self.savings: dict[Loop, dict[int, float]] = {loop: {} for loop in self.loops.all}
        for block in self.order:
            for instruction in instructions(block):
                self._note_preferences(instruction)
                if loop := self.loops.innermost.get(block):
                    self._note_in_loop(instruction, loop, self.frequency[block])

    def _note_preferences(self, instruction: Instruction) -> None:
        if instruction.op in (mi.CALL, mi.SHARED, mi.TAILCALL):
            for register, arg in enumerate(instruction.args, 1):
                self.homes.setdefault(arg, register)
        elif instruction.op in (mi.COPY, mi.STEPS, mi.TEMPLATE) and instruction.result:
            in_place = (
                instruction.op is not mi.TEMPLATE or instruction.detail.outputs[0] == instruction.detail.inputs[0]
            )
            if in_place and instruction.next_uses[0] is None:
                self.successors[instruction.args[0]] = instruction.result

    def _note_in_loop(self, instruction: Instruction, loop: Loop, frequency: float) -> None:
        around: Loop | None = loop
        while around and instruction.result and instruction.result not in self.assigned[around]:
            self.assigned[around].add(instruction.result)
            around = around.parent
        uses = [(arg.value, steps.fresh_cost(arg.value) - 2) for arg in instruction.args if type(arg) is Const]
        if instruction.op is mi.AT_LEAST:
            uses = [(instruction.detail - 1, len(steps.threshold(instruction.detail)) - COSTS["SUB"])]
        elif instruction.op is mi.EQUAL:
            uses = [(constant, min(saving, constant - 1 - COSTS["SUB"])) for constant, saving in uses]
        for constant, saving in uses:
            if saving > 0:
                self.savings[loop][constant] = self.savings[loop].get(constant, 0.0) + saving * frequency


class _Lessons:
    def __init__(self) -> None:
        self.unwanted: set[tuple[Block, Value]] = set()  # held at the block's start, and lost before it was of use
        self.stored: set[tuple[Block, Value]] = set()  # better stored on the way into the block than after it

    def __len__(self) -> int:
        return len(self.unwanted) + len(self.stored)


def allocate(routine: Routine) -> Allocated:
    lessons = _Lessons()
    cells = SpillCells(routine.order, routine.live_in)
    best = None
    for round_number in range(
        min(thresholds.MOST_ROUNDS.value, 2 + thresholds.ROUNDS_BUDGET.value // routine.function.size())
    ):
        learnt = len(lessons)
        chunks = _Round(routine, lessons, cells).run()
        result = Allocated(chunks, len(cells), estimated_cost(chunks))
        if best is None or result.cost < best.cost:
            best = result
        if len(lessons) == learnt and (round_number or len(cells) < 2):
            break
        cells = cells.reordered()
    assert best is not None
    return best


class _Exit(NamedTuple):
    contents: Contents
    idle: dict[Value, tuple[Block, ...]]


class _Round:
    def __init__(self, routine: Routine, lessons: _Lessons, cells: SpillCells) -> None:
        self.routine, self.lessons = routine, lessons
        self.registers = registers = Registers(routine.program.registers, cells, routine.cell_address)
        registers.homes, registers.successors = dict(routine.homes), routine.successors
        registers.on_store, registers.on_evict = self.note_store, self.note_eviction
        self.emitter = Emitter(registers, routine.callee, routine.cell_address is None)
        self.emitter.on_use = lambda value: self.idle.pop(value, None)
        self.chunks = {block: Chunk(routine.frequency[block]) for block in routine.order}
        self.entries: dict[Block, Contents] = {}  # of joins
        self.exits: dict[Block, _Exit] = {}
        self.block = routine.order[0]
        self.idle: dict[Value, tuple[Block, ...]] = {}  # the joins that kept a variable, since it was last used
        self.mostly_saved: dict[Var, Block] = {}  # the latest join where few paths brought a variable unsaved
        self.waste: dict[tuple[Block, Value], float] = {}

    def run(self) -> list[Chunk]:
        chunks = []
        for block in self.routine.order:
            self.enter(block)
            chunk, code = self.chunks[block], instructions(block)
            chunks.append(chunk)
            self.emitter.straight_code(code)
            terminator = code[-1]
            chunk.source_line = terminator.span.line
            targets = [self.chunks[target] for target in terminator.targets]
            if len(targets) == 2:
                chunks += filter(None, [self.emitter.branch(terminator, chunk, *targets)])
            elif targets:
                self.registers.locked = 0
                self.registers.settle()
                chunk.targets = targets
            else:
                self.emitter.leave(terminator)
            self.exits[block] = _Exit(Contents(self.registers), self.idle)
            if len(targets) == 1 and terminator.targets[0] in self.entries:
                self.note_back_edge(terminator.targets[0])
                self.conform(terminator.targets[0])
        return chunks

    def visit(self, block: Block, start: _Exit) -> None:
        """Have the registers hold `start`, and emit into `block`."""
        registers, loop = self.registers, self.routine.loops.innermost.get(block)
        self.block, self.idle = block, dict(start.idle)
        registers.resume(start.contents)
        registers.lines, registers.frequency, registers.locked = (
            self.chunks[block].lines,
            self.chunks[block].frequency,
            0,
        )
        registers.loop_contents = self.entries[loop.header] if loop else Contents()

    def enter(self, block: Block) -> None:
        registers, live = self.registers, self.routine.live_in[block]
        sources = self.routine.loops.dominators.predecessors[block]
        if not sources:
            start = _Exit(Contents(), {})
            for register, parameter in enumerate(self.routine.parameters, 1):
                start.contents.place(register, parameter, unsaved=True)
        elif len(sources) == 1:
            start = self.exits[sources[0]]
        else:
            start = self.join(block, sources)
        self.visit(block, start)
        registers.position, registers.next_use = 0, dict(live)
        for register, variable in enumerate(registers.variables):
            if variable is not None and variable not in live:
                registers.place(register, None)

    # Joins

    def join(self, block: Block, sources: list[Block]) -> _Exit:
        earlier = sorted((s for s in sources if s in self.exits), key=lambda source: -self.routine.frequency[source])
        loop = self.routine.loops.innermost.get(block)
        if loop is not None and loop.header is block:
            contents, guessed = self.choose_for_loop(loop, self.exits[earlier[0]].contents)
        else:
            contents, guessed = self.choose_for_join(block, earlier, complete=len(earlier) == len(sources))
        self.entries[block] = contents
        for register, variable in enumerate(contents.variables):
            if variable is not None:
                self.registers.homes[variable] = register
        for source in earlier:
            self.visit(source, self.exits[source])
            self.registers.source_line = self.chunks[source].source_line
            self.conform(block)
        inherited = self.exits[earlier[0]].idle
        blamed = thresholds.JOINS_BLAMED.value
        idle: dict[Value, tuple[Block, ...]] = {v: inherited.get(v, ())[-blamed:] for v in contents.variables if v}
        for variable in guessed:
            idle[variable] += (block,)
        return _Exit(contents, idle)

    def choose_for_join(self, block: Block, sources: list[Block], complete: bool) -> tuple[Contents, list[Var]]:
        live, frequency, usable = self.routine.live_in[block], self.routine.frequency, self.registers.usable
        exits = [self.exits[source].contents for source in sources]
        total = sum(frequency[source] for source in sources)
        traffic: dict[Var, float] = {}
        changed: dict[Var, float] = {}  # the traffic that brings it unsaved
        holders: dict[Var, list[Contents]] = {}
        for source, held in zip(sources, exits, strict=True):
            for register in usable:
                if (variable := held.variables[register]) is not None and variable in live:
                    changed[variable] = changed.get(variable, 0.0) + held.is_unsaved(register) * frequency[source]
                    traffic[variable] = traffic.get(variable, 0.0) + frequency[source]
                    holders.setdefault(variable, []).append(held)
        common = [variable for variable in holders if len(holders[variable]) == len(exits)]
        partial = [
            variable
            for variable in holders
            if variable not in common
            and traffic[variable] >= thresholds.LEAST_SHARE.value * total
            and (block, variable) not in self.lessons.unwanted
        ]
        guessed = sorted(partial, key=live.__getitem__)[: len(usable) - len(common)]
        contents = Contents()
        for register in usable if complete else ():
            if all(held.constants[register] == exits[0].constants[register] for held in exits):
                contents.constants[register] = exits[0].constants[register]
        unsaved = set()
        for variable in common + guessed:
            if changed[variable] and (block, variable) not in self.lessons.stored:
                unsaved.add(variable)
                if changed[variable] <= thresholds.MOST_UNSAVED_SHARE.value * total:
                    self.mostly_saved[variable] = block
        self.seat(contents, {variable: holders[variable][0].find(variable) for variable in common + guessed}, unsaved)
        return contents, guessed

    def choose_for_loop(self, loop: Loop, before: Contents) -> tuple[Contents, list[Var]]:
        header, usable, lessons = loop.header, self.registers.usable, self.lessons
        live = self.routine.live_in[header]
        candidates = [v for v in live if live[v] < thresholds.OUTSIDE_LOOP.value or v in before.variables[1:]]
        soonest = nsmallest(len(usable), candidates, key=live.__getitem__)
        chosen = {v: before.find(v) for v in soonest if (header, v) not in lessons.unwanted}
        unsaved = {
            variable
            for variable, register in chosen.items()
            if (variable in self.routine.assigned[loop] or (register and before.is_unsaved(register)))
            and (header, variable) not in lessons.stored
        }
        contents = Contents()
        self.seat(contents, chosen, unsaved)
        savings = self.routine.savings[loop]
        outer = self.entries[loop.parent.header].constants if loop.parent else []
        inherited = [constant for constant in before.constants[1:] if constant is not None and constant in outer]
        constants = dict.fromkeys(nsmallest(len(usable), savings, key=lambda constant: -savings[constant]) + inherited)
        for constant in constants:
            vacant = [r for r in usable if contents.variables[r] is None and contents.constants[r] is None]
            if vacant and (header, number(constant)) not in lessons.unwanted:
                present = before.find(number(constant))
                contents.constants[present if present in vacant else vacant[-1]] = constant
        return contents, [*chosen]

    def seat(self, contents: Contents, present: dict[Var, int], unsaved: set[Var]) -> None:
        """Place variables in their `present` registers where possible, and the others in any."""
        unseated = []
        for variable, register in present.items():
            if register and contents.variables[register] is None:
                contents.place(register, variable, variable in unsaved)
            else:
                unseated.append(variable)
        for variable in unseated:
            vacant = [register for register in self.registers.usable if contents.variables[register] is None]
            home = self.registers.homes.get(variable, 0)
            contents.place(home if home in vacant else vacant[0], variable, variable in unsaved)

    def conform(self, target: Block) -> None:
        """End the current block with the code that the edge to `target` needs."""
        registers, entry, live = self.registers, self.entries[target], self.routine.live_in[target]
        registers.forget_accumulator()
        wanted: dict[int, Value] = {}
        for register in registers.usable:
            variable, constant = entry.variables[register], entry.constants[register]
            if variable is not None:
                wanted[register] = variable
            elif constant is not None:
                wanted[register] = number(constant)
        for register in registers.usable:
            variable = registers.variables[register]
            if variable is not None and variable in live:
                destination = entry.find(variable)
                if not destination:
                    self.note_eviction(variable)
                if registers.is_unsaved(register) and not (destination and entry.is_unsaved(destination)):
                    registers.save(register)
        registers.arrange(wanted)

    # Lessons

    def note_eviction(self, variable: Var) -> None:
        frequency = self.routine.frequency
        for join in self.idle.pop(variable, ()):
            loop = self.routine.loops.innermost.get(join)
            tolerated = frequency[join] * thresholds.TOLERATED_WASTE.value
            if loop is not None and loop.header is join:
                if self.block not in loop.members:
                    continue
                if self.routine.live_in[join][variable] >= thresholds.OUTSIDE_LOOP.value:
                    tolerated /= TRIPS
            waste = self.waste[join, variable] = self.waste.get((join, variable), 0.0) + frequency[self.block]
            if waste >= tolerated:
                self.lessons.unwanted.add((join, variable))

    def note_store(self, variable: Var) -> None:
        if variable in self.mostly_saved:
            self.lessons.stored.add((self.mostly_saved.pop(variable), variable))
        loop = self.routine.loops.innermost.get(self.block)
        while loop is not None and variable not in self.routine.assigned[loop]:
            if self.routine.frequency[self.block] * TRIPS >= self.routine.frequency[loop.header]:
                self.lessons.stored.add((loop.header, variable))
            loop = loop.parent

    def note_back_edge(self, header: Block) -> None:
        registers, entry = self.registers, self.entries[header]
        for register in registers.usable:
            variable, constant = entry.variables[register], entry.constants[register]
            if constant is not None and registers.constants[register] != constant:
                self.lessons.unwanted.add((header, number(constant)))
            elif variable is not None and entry.is_unsaved(register):
                present = registers.find(variable)
                if not present or not registers.is_unsaved(present):
                    self.lessons.stored.add((header, variable))
