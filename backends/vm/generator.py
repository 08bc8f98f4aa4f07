"""The code generator: from an SSA module of naturals, booleans and pointers to the text of a program.

The stages are planning/, selection/, allocation/, frame.py, unrolling.py, peephole.py, layout.py, swapping/ and
writer.py. Only planning changes the module, so the others can run several times, with different choices.

Routines are compiled callees first (interprocedural register allocation), so that a caller knows which registers a call
spares and which cells lie unused during it: routines that are never active together share their spill cells.
"""

from __future__ import annotations

from collections.abc import Callable

from backends.interface import Code, Options
from backends.vm import frame, linkage, peephole, thresholds, unrolling
from backends.vm.allocation.allocator import allocate
from backends.vm.allocation.coalescing import leave_ssa
from backends.vm.allocation.facts import gather_facts
from backends.vm.allocation.trip_counts import count_trips
from backends.vm.code import STACK_POINTER, MachineBlock, build_constant, registers_up_to
from backends.vm.layout import place_blocks
from backends.vm.planning.memory import Memory, lay_out_memory
from backends.vm.planning.program import Callee, Program, plan_program
from backends.vm.planning.usage import find_usage
from backends.vm.preparation import drop_unreachable
from backends.vm.selection import cleanup, selected
from backends.vm.selection.scheduling import Schedules, late_schedules
from backends.vm.selection.selected import SelectedRoutine
from backends.vm.selection.selector import select
from backends.vm.selection.three_way import fuse_comparisons
from backends.vm.target import DEFAULT_TARGET, Target
from backends.vm.templates import Template
from backends.vm.writer import Writer
from editions.edition import DEFAULT, Edition
from ir.named_tuple import NamedTuple
from ir.program import Function, Module


def generate(module: Module, options: Options, text_io: bool = False, paired_cells: bool = False) -> Code:
    drop_unreachable(module)
    program = plan_program(module, _target_of(options.edition), paired_cells)
    best = _cheapest_compilation(program, options.optimise)
    return best.write(text_io, source=options.source if options.debug else None)


def _target_of(edition: Edition) -> Target:
    if edition == DEFAULT:
        return DEFAULT_TARGET
    from backends.vm.machines import target_of  # Only another edition pays for reading its file.

    target = target_of(edition)
    assert target is not None, "the backend's obstacle was passed over"
    return target


def _cheapest_compilation(program: Program, optimise: bool) -> _Compilation:
    """Some choices help one program and harm another, so for a small one they are tried in turn."""
    usage = find_usage(program)
    size = sum(function.size() for function in program.module.functions)
    small = size <= thresholds.MOST_QUADS_RETRIED.value

    def select_with(choices: _Choices) -> _Compilation:
        compilation = _Compilation(program, lay_out_memory(program, usage, choices.spare_lane), choices)
        compilation.select()
        return compilation

    def cheaper(best: _Compilation, rival: _Compilation) -> _Compilation:
        rival.run()
        return rival if rival.cost < best.cost else best

    builds_addresses = not program.target.swaps  # otherwise no cell is cheaper than another
    spare_lane = builds_addresses and not small
    best = select_with(_Choices(schedules={}, spare_lane=spare_lane, rewrites=(), optimise=optimise, thrifty=False))
    best.run()
    has_loops = any(loops.all for loops in program.loops.values())
    if optimise and has_loops and size <= thresholds.MOST_QUADS_RELIEVED.value:
        rival = select_with(best.choices.adding(_absorb_offsets))
        if rival.rewritten:
            best = cheaper(best, rival)
        if best.most_spill_cells:
            best = cheaper(best, select_with(best.choices.adding(_relieve_pressure)._replace(thrifty=True)))
    # A late schedule seldom adds to what rematerialisation and thrift have gained.
    if optimise and small and best.most_spill_cells and not best.choices.thrifty:
        best = cheaper(best, select_with(best.choices._replace(schedules=late_schedules(program.module))))
    if builds_addresses and small and best.memory.lanes and (best.most_spill_cells or best.memory.loose_count):
        best = cheaper(best, select_with(best.choices._replace(spare_lane=True)))
    return best


_Rewrite = Callable[[SelectedRoutine, Program], bool]  # says whether it changed the routine


class _Choices(NamedTuple):
    """One way to compile a program."""

    schedules: Schedules
    spare_lane: bool
    rewrites: tuple[_Rewrite, ...]  # of the selected code
    optimise: bool  # whether loops get trip counts and are unrolled
    thrifty: bool  # in evicting: see allocation/registers.py

    def adding(self, rewrite: _Rewrite) -> _Choices:
        return self._replace(rewrites=(*self.rewrites, rewrite))


def _absorb_offsets(routine: SelectedRoutine, program: Program) -> bool:
    from backends.vm.allocation import counters  # like the rewrites below, loaded only for a program that may gain

    return counters.absorb_offsets(routine, program)


def _relieve_pressure(routine: SelectedRoutine, program: Program) -> bool:
    from backends.vm.allocation import counters, rematerialisation

    derived = counters.derive_counters(routine, program)
    if derived:
        cleanup.sweep(routine)
    return rematerialisation.rematerialise_cheap_values(routine, program) or derived


class _Compilation:
    """The machine code of the whole program, for one set of choices."""

    def __init__(self, program: Program, memory: Memory, choices: _Choices) -> None:
        self.program = program
        self.memory = memory
        self.choices = choices
        self.always_live = 1 << STACK_POINTER if program.framed else 0
        self.routines: list[SelectedRoutine] = []
        self.rewritten = False
        self.code: dict[Function, list[MachineBlock]] = {}
        self.shared_templates: dict[Template, None] = {}  # a set that keeps its order
        self.callees: dict[Function, Callee] = {}
        self.most_spill_cells = 0
        self.cost = 0.0

    def select(self) -> None:
        """For all routines before any is allocated: selection takes loose cells, and the spill cells follow those."""
        for group in self.program.calls.bottom_up:
            for function in group:
                routine = select(self.program, self.memory, function, self.choices.schedules)
                for rewrite in self.choices.rewrites:
                    if rewrite(routine, self.program):
                        cleanup.sweep(routine)
                        self.rewritten = True
                if self.choices.optimise and count_trips(routine, self.program):
                    cleanup.sweep(routine)
                fuse_comparisons(routine)
                self.routines.append(routine)

    def run(self) -> None:
        for routine in self.routines:
            self._compile(routine)

    def _callee(self, function: Function | None) -> Callee:
        """A routine that is unknown, or not compiled yet because it is recursive, may do anything."""
        if function is not None and function in self.callees:
            return self.callees[function]
        every_register = registers_up_to(self.program.registers[-1])
        return Callee(every_register, uses_stack=bool(self.program.framed), spill_cells=self.most_spill_cells)

    def _compile(self, routine: SelectedRoutine) -> None:
        program = self.program
        function = routine.function
        framed = function in program.framed
        self._note_shared_templates(routine)
        callees, returning = self._callees_of(routine)
        first_cell = max((callee.spill_cells for callee in callees), default=0)

        def cell_address(cell: int) -> int:
            return self.memory.loose_cell(self.memory.loose_count + first_cell + cell)

        leave_ssa(routine, program.frequency)
        facts = gather_facts(program, routine, self._callee, None if framed else cell_address)
        facts.thrifty = self.choices.thrifty
        allocation = allocate(facts)
        blocks = allocation.blocks
        if framed:
            frame.complete(blocks, allocation.spill_cells, routine.object_cells)
        elif program.framed and function is program.module.entry:
            blocks[0].instructions[:0] = build_constant(STACK_POINTER, self.memory.stack_base, source_line=0)
        if function is not program.module.entry:  # no caller waits for the entry, so `write` polishes only the winner's
            blocks = self._polish(blocks)
        self.code[function] = blocks
        self.cost += allocation.cost * program.call_count[function]

        # What happens on the way to a run-time error harms no caller, except in its frame: the routines on that way
        # may be given pointers into it.
        uses_stack = framed or any(callee.uses_stack for callee in callees)
        clobbers = self._callee(None).clobbers if uses_stack else _written_registers(blocks)
        for callee in returning:
            clobbers |= callee.clobbers
        spill_cells = first_cell if framed else first_cell + allocation.spill_cells
        self.callees[function] = Callee(clobbers, uses_stack, spill_cells)
        self.most_spill_cells = max(self.most_spill_cells, spill_cells)

    def _polish(self, blocks: list[MachineBlock]) -> list[MachineBlock]:
        if self.choices.optimise:
            blocks = unrolling.eliminate_moves(blocks, self.always_live)
        return peephole.improve(blocks, self.always_live)

    def _place(self, blocks: list[MachineBlock]) -> list[MachineBlock]:
        """In the order of the text, and with the target's own instructions."""
        placed = place_blocks(blocks)
        if not self.program.target.swaps:
            return placed
        from backends.vm import swapping

        return swapping.translate(placed, self.program.target, self.always_live)

    def _note_shared_templates(self, routine: SelectedRoutine) -> None:
        for block in routine.blocks.values():
            for instruction in block.body:
                if isinstance(instruction, selected.CallTemplate):
                    self.shared_templates[instruction.template] = None

    def _callees_of(self, routine: SelectedRoutine) -> tuple[list[Callee], list[Callee]]:
        """All that it calls, and those of them that it calls other than just before a run-time error."""
        callees = []
        returning = []
        for block in routine.blocks.values():
            for instruction in block.instructions():
                if isinstance(instruction, (selected.Call, selected.TailCall)):
                    callee = self._callee(instruction.function)
                    callees.append(callee)
                    if not isinstance(block.terminator, selected.Trap):
                        returning.append(callee)
        return callees, returning

    def write(self, text_io: bool, source: str | None) -> Code:
        program = self.program
        entry = program.module.entry
        writer = Writer(program.target)
        table_size = program.sites.tables_end + len(program.jump_table)
        if table_size:
            writer.add_jump_table(entry, table_size, program.jump_table)
        writer.add(entry, self._place(self._polish(self.code[entry])))
        links = {routine.function: len(routine.parameters) for routine in self.routines}
        for function in program.module.functions:
            if function is not entry:
                writer.add(function, self._place(self.code[function]), links[function])
        for template in self.shared_templates:
            writer.add(template, self._place([_shared_copy(template, program.target)]), template.shared_link())
        return writer.finish(text_io, source)


def _written_registers(blocks: list[MachineBlock]) -> int:
    written = 0
    for block in blocks:
        if not block.aborts:
            for instruction in block.instructions:
                written |= instruction.effects().writes
    return written


def _shared_copy(template: Template, target: Target) -> MachineBlock:
    """A template as a routine of its own."""
    registers = template.shared_registers()
    outputs = sum(1 << registers[role] for role in template.outputs)
    block = MachineBlock(frequency=1.0)
    block.instructions = template.instantiate(registers, source_line=0)
    block.instructions += linkage.leave(target, template.shared_link(), outputs, line=0)
    return block
