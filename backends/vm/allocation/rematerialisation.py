"""Rematerialisation of cheap values: computing one again where it is used, so that it needs no register in between.

    h = ApplySteps b, ">"
    ... a division, with b and h live ...     =>     ... a division, with b live ...
    Write h                                          k = ApplySteps b, ">"
                                                     Write k

A point is *crowded* if it needs more registers than there are. A value is rematerialised if it is live at a crowded
point together with its operands, and the recomputations are thought to cost less than the spill.

This is sound in SSA form: the operands' definitions dominate the value's, which dominates each use. So no operand is
assigned again between the last definition of the value and its use, and the same instruction gives the same number.
Liveness and frequencies only decide whether it pays, so they may grow stale as the code is edited.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.allocation.liveness import find_live_variables
from backends.vm.allocation.uses import Use, find_uses
from backends.vm.planning.program import Program
from backends.vm.selection import selected
from backends.vm.selection.selected import Instruction, SelectedRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.types import NAT
from ir.values import Value, Var


class _CrowdedPoint(NamedTuple):
    live: set[Value]
    frequency: float


def rematerialise_cheap_values(routine: SelectedRoutine, program: Program) -> bool:
    """The definitions that lose their uses are left for `cleanup.sweep`."""
    rematerialiser = _Rematerialiser(routine, program)
    rematerialiser.measure_pressure()
    changed = False
    # Backwards, so that in a chain of cheap values each is handled after those that are computed from it.
    for block in reversed(program.order(routine.function)):
        for instruction in routine.blocks[block].body[::-1]:
            if rematerialiser.pays(instruction, block):
                rematerialiser.recompute_at_uses(instruction)
                changed = True
    return changed


def _price(instruction: Instruction, costs: dict[str, int]) -> int | None:
    """What it costs to run again, if it is cheap."""
    if not all(isinstance(arg, Var) for arg in instruction.args):
        return None
    if isinstance(instruction, (selected.Add, selected.Subtract)):
        return costs["GET"] + costs["ADD"]
    if isinstance(instruction, selected.ApplySteps):
        is_short = len(instruction.sequence) <= thresholds.LONGEST_RECOMPUTATION.value
        return costs["GET"] + len(instruction.sequence) if is_short else None
    return None


def _copy_of(instruction: Instruction) -> Instruction:
    if isinstance(instruction, selected.ApplySteps):
        return selected.ApplySteps(instruction.args[0], instruction.sequence)
    return type(instruction)(list(instruction.args))


def _working_registers(instruction: Instruction, live_after: set[Value]) -> int:
    """The registers that an instruction needs besides those of the variables that outlive it."""
    if not isinstance(instruction, selected.TemplateUse):
        return 1
    template = instruction.template
    inputs = zip(template.inputs, instruction.args, strict=True)
    return len(template.roles) - sum(role in template.kept and arg in live_after for role, arg in inputs)


class _Rematerialiser:
    def __init__(self, routine: SelectedRoutine, program: Program) -> None:
        self.routine = routine
        self.frequency = program.frequency
        self.dominators = program.loops[routine.function].dominators
        self.register_count = len(program.registers)
        self.uses = find_uses(routine, self.dominators.order)
        self.live_after: dict[Instruction, set[Value]] = {}
        self.costs = program.target.costs
        self.crowded: list[_CrowdedPoint] = []

    def measure_pressure(self) -> None:
        live_out = find_live_variables(self.routine).live_out
        for block, code in self.routine.blocks.items():
            live: set[Value] = set(live_out[block])
            for instruction in reversed(code.instructions()):
                self.live_after[instruction] = live
                across = live - {instruction.result}
                if len(across) + _working_registers(instruction, across) > self.register_count:
                    self.crowded.append(_CrowdedPoint(across, self.frequency[block]))
                live = across | {arg for arg in instruction.args if isinstance(arg, Var)}

    def pays(self, definition: Instruction, block: Block) -> bool:
        price = _price(definition, self.costs)
        if price is None or definition.result not in self.uses:
            return False
        uses = self.uses[definition.result]
        if len(definition.args) > 1 and not all(self.outlive(definition.args, use) for use in uses):
            return False  # two operands would stay live in place of one result
        together = {definition.result, *definition.args}
        crowding = max((point.frequency for point in self.crowded if together <= point.live), default=0.0)
        # A variable that a crowded loop does not use is spilled outside it.
        reloads = min(crowding, *(self.busiest_use(variable) for variable in together))
        recomputations = sum(self.frequency[use.block] for use in uses)
        return reloads * self.costs["LOAD"] > recomputations * price

    def busiest_use(self, variable: Value) -> float:
        return max(self.frequency[use.block] for use in self.uses[variable])

    def outlive(self, operands: list[Value], use: Use) -> bool:
        return self.live_after[use.before].issuperset(operands)

    def recompute_at_uses(self, definition: Instruction) -> None:
        """Once the operands are dead, a recomputed value takes no extra register, and serves the uses below it too."""
        assert definition.result is not None
        lasting: dict[Block, Var] = {}
        for use in self.uses[definition.result]:
            above = [value for block, value in lasting.items() if self.dominators.dominates(block, use.block)]
            value = above[0] if above else self.recompute(definition, use)
            if not above and not self.outlive(definition.args, use):
                lasting[use.block] = value
            use.replace(value)

    def recompute(self, definition: Instruction, use: Use) -> Var:
        again = _copy_of(definition)
        again.source_line = definition.source_line
        again.result = Var(NAT)
        use.insert(self.routine, again)
        self.live_after[again] = self.live_after[use.before]
        for position, operand in enumerate(again.args):
            self.uses[operand].append(Use(use.block, again, again.args, position))
            self.uses[operand].sort(key=self.place_of)
        return again.result

    def place_of(self, use: Use) -> tuple[int, int]:
        return self.dominators.number[use.block], self.routine.blocks[use.block].instructions().index(use.before)
