"""What every iteration of the allocator needs to know of a routine that is out of SSA form."""

from __future__ import annotations

from collections.abc import Callable

from backends.vm import steps
from backends.vm.allocation import distances
from backends.vm.allocation.distances import Distances
from backends.vm.planning.program import Callee, Program
from backends.vm.selection import selected
from backends.vm.selection.selected import Instruction, SelectedRoutine
from ir.analysis.loops import Loop
from ir.program import Block, Function
from ir.values import Const, Value, Var

CalleeOf = Callable[[Function | None], Callee]
CellAddress = Callable[[int], int]

_HOLDING_COST = 2  # what a use of a constant is thought to cost even if it has a register


class RoutineFacts:
    def __init__(
        self,
        program: Program,
        routine: SelectedRoutine,
        live_in: dict[Block, Distances],
        callee: CalleeOf,
        cell_address: CellAddress | None,
    ) -> None:
        self.routine = routine
        self.target = program.target
        self.usable = program.registers
        self.loops = program.loops[routine.function]
        self.order = program.order(routine.function)
        self.frequency = program.frequency
        self.live_in = live_in
        self.callee = callee
        self.cell_address = cell_address  # of a spill cell; None where the cells are in the stack frame
        self.thrifty = False  # whether to evict what needs no store, even if it is wanted much sooner
        # Register hints: where a call wants a variable, and the variable that takes over one's register.
        self.hints: dict[Value, int] = {}
        self.heirs: dict[Value, Value] = {}
        self.assigned: dict[Loop, set[Var]] = {loop: set() for loop in self.loops.all}
        # What each loop saves by keeping a constant in a register, and not rematerialising it at each use.
        self.savings: dict[Loop, dict[int, float]] = {loop: {} for loop in self.loops.all}

    def loop_headed_by(self, block: Block) -> Loop | None:
        loop = self.loops.innermost.get(block)
        return loop if loop is not None and loop.header is block else None


def gather_facts(
    program: Program, routine: SelectedRoutine, callee: CalleeOf, cell_address: CellAddress | None
) -> RoutineFacts:
    live_in = distances.measure(routine, program.loops[routine.function], program.frequency)
    facts = RoutineFacts(program, routine, live_in, callee, cell_address)
    for block in facts.order:
        loop = facts.loops.innermost.get(block)
        for instruction in routine.blocks[block].instructions():
            _note_hints(facts, instruction)
            if loop is not None:
                _note_assignment(facts, instruction.result, loop)
                _note_savings(facts.savings[loop], instruction, facts.frequency[block], facts.target.costs["SUB"])
    return facts


def _note_hints(facts: RoutineFacts, instruction: Instruction) -> None:
    if isinstance(instruction, (selected.Call, selected.CallTemplate, selected.TailCall)):
        for register, arg in enumerate(instruction.args, 1):
            facts.hints.setdefault(arg, register)
    elif instruction.result is not None and _works_in_place(instruction) and instruction.next_uses[0] is None:
        facts.heirs[instruction.args[0]] = instruction.result


def _works_in_place(instruction: Instruction) -> bool:
    """Whether it can leave its result in the register of its first operand."""
    if isinstance(instruction, selected.ExpandTemplate):
        return instruction.template.outputs[0] == instruction.template.inputs[0]
    return isinstance(instruction, (selected.Copy, selected.ApplySteps))


def _note_assignment(facts: RoutineFacts, variable: Var | None, loop: Loop | None) -> None:
    while variable is not None and loop is not None and variable not in facts.assigned[loop]:
        facts.assigned[loop].add(variable)
        loop = loop.parent


def _note_savings(savings: dict[int, float], instruction: Instruction, frequency: float, subtraction: int) -> None:
    def note(constant: int, saving: int) -> None:
        if saving > 0:
            savings[constant] = savings.get(constant, 0.0) + saving * frequency

    if isinstance(instruction, selected.IfAtLeast):  # one subtraction, in place of the steps
        note(instruction.bound - 1, len(steps.threshold(instruction.bound)) - subtraction)
        return
    for arg in instruction.args:
        if isinstance(arg, Const):
            saving = steps.fresh_cost(arg.value) - _HOLDING_COST
            if isinstance(instruction, selected.IfEqual):  # it could also count down to the constant
                saving = min(saving, arg.value - 1 - subtraction)
            note(arg.value, saving)
