"""The code generator: from an SSA module of naturals, booleans and pointers to the text of a program.

The stages are planning/, selection/, allocation/, frame.py, peephole.py, layout.py and writer.py. Only planning changes
the module, so the others can run several times, with different choices.

Routines are compiled callees first (interprocedural register allocation), so that a caller knows which registers a call
spares and which cells lie unused during it: routines that are never active together share their spill cells.
"""

from __future__ import annotations

from backends.interface import Code, Options
from backends.vm import frame, peephole, thresholds
from backends.vm.allocation.allocator import allocate
from backends.vm.allocation.coalescing import leave_ssa
from backends.vm.allocation.facts import gather_facts
from backends.vm.code import STACK_POINTER, Effects, MachineBlock, Macro, Primitive, build_constant, registers_up_to
from backends.vm.planning.memory import Memory, lay_out_memory
from backends.vm.planning.program import Callee, Program, plan_program
from backends.vm.planning.usage import find_usage
from backends.vm.preparation import drop_unreachable
from backends.vm.selection import selected
from backends.vm.selection.scheduling import Schedules, late_schedules
from backends.vm.selection.selected import SelectedRoutine
from backends.vm.selection.selector import select
from backends.vm.templates import Template
from backends.vm.writer import Writer
from ir.program import Function, Module
from runtime.vm.machine import TEXT_IO_HEADER


def generate(module: Module, options: Options, text_io: bool = False, paired_cells: bool = False) -> Code:
    drop_unreachable(module)
    program = plan_program(module, paired_cells)
    usage = find_usage(program)

    def compile_with(schedules: Schedules, spare_lane: bool) -> _Compilation:
        compilation = _Compilation(program, lay_out_memory(program, usage, spare_lane), schedules)
        compilation.run()
        return compilation

    small = sum(function.size() for function in module.functions) <= thresholds.MOST_QUADS_RETRIED.value
    best = compile_with({}, spare_lane=not small)
    # Two choices help some programs that spill and harm others, so they are tried.
    if small and options.optimise and best.most_spill_cells:
        best = _cheaper(best, compile_with(late_schedules(module), spare_lane=False))
    if small and best.memory.lanes and (best.most_spill_cells or best.memory.loose_count):
        best = _cheaper(best, compile_with(best.schedules, spare_lane=True))
    return best.write(header=[TEXT_IO_HEADER] if text_io else [], source=options.source if options.debug else None)


class _Compilation:
    """The machine code of the whole program, for one layout of memory and one order of the quads."""

    def __init__(self, program: Program, memory: Memory, schedules: Schedules) -> None:
        self.program = program
        self.memory = memory
        self.schedules = schedules
        self.code: dict[Function, list[MachineBlock]] = {}
        self.shared_templates: dict[Template, None] = {}  # a set that keeps its order
        self.callees: dict[Function, Callee] = {}
        self.most_spill_cells = 0
        self.cost = 0.0

    def run(self) -> None:
        functions = [function for group in self.program.calls.bottom_up for function in group]
        # Selection takes loose cells, and the spill cells come after them all.
        routines = [select(self.program, self.memory, function, self.schedules) for function in functions]
        for routine in routines:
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
        allocation = allocate(gather_facts(program, routine, self._callee, None if framed else cell_address))
        blocks = allocation.blocks
        if framed:
            frame.complete(blocks, allocation.spill_cells, routine.object_cells)
        elif program.framed and function is program.module.entry:
            blocks[0].instructions[:0] = build_constant(STACK_POINTER, self.memory.stack_base, source_line=0)
        blocks = peephole.improve(blocks, always_live=1 << STACK_POINTER if program.framed else 0)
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

    def write(self, header: list[str], source: str | None) -> Code:
        program = self.program
        entry = program.module.entry
        writer = Writer()
        table_size = program.sites.tables_end + len(program.jump_table)
        if table_size:
            writer.add_jump_table(entry, table_size, program.jump_table)
        writer.add(entry, self.code[entry])
        for function in program.module.functions:
            if function is not entry:
                writer.add(function, self.code[function])
        for template in self.shared_templates:
            writer.add(template, [_shared_copy(template)])
        return writer.finish(header, source)


def _cheaper(first: _Compilation, second: _Compilation) -> _Compilation:
    return second if second.cost < first.cost else first


def _written_registers(blocks: list[MachineBlock]) -> int:
    written = 0
    for block in blocks:
        if not block.aborts:
            for instruction in block.instructions:
                written |= instruction.effects().writes
    return written


def _shared_copy(template: Template) -> MachineBlock:
    """A template as a routine of its own."""
    link = template.shared_link()
    return_code = [Primitive("INC", link), Primitive("INC", link), Primitive("JUMPR", link)]
    block = MachineBlock(frequency=1.0)
    block.instructions = template.instantiate(template.shared_registers(), source_line=0)
    block.instructions.append(Macro(return_code, Effects(reads=1 << link, writes=1 << link), source_line=0))
    return block
