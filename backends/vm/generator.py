"""From an SSA module of naturals, booleans and pointers to the text of a program.

Routines are compiled callees first, so that a caller knows which registers a call spares and which cells lie unused
during it: routines that are never active together share their spill cells.
"""

from __future__ import annotations

from backends.interface import Code, Options
from backends.vm import frames, peephole, thresholds
from backends.vm import instructions as mi
from backends.vm.allocation.allocator import Routine, allocate
from backends.vm.allocation.coalescing import leave_ssa
from backends.vm.allocation.emission import shared_registers
from backends.vm.assembly import Assembler
from backends.vm.code import ABORT, STACK_POINTER, Chunk, Piece, effects
from backends.vm.instructions import instructions
from backends.vm.planning.memory import Memory, Usage
from backends.vm.planning.program import Callee, Program
from backends.vm.preparation import drop_unreachable
from backends.vm.selection.scheduling import late_schedules
from backends.vm.selection.selector import select
from backends.vm.templates import Template
from ir.program import Block, Function, Module, Quad
from ir.values import Var
from runtime.vm.machine import TEXT_IO_HEADER


def generate(module: Module, options: Options, text_io: bool = False, paired_cells: bool = False) -> Code:
    drop_unreachable(module)
    program = Program(module, paired_cells)
    order = {function: program.order(function) for function in module.functions}
    usage = Usage(module, order, program.weight, program.framed)
    small = sum(function.size() for function in module.functions) <= thresholds.MOST_QUADS_RETRIED.value
    best = _Compilation(program, Memory(program, usage, spare_lane=not small), {})
    # Two choices help some programs that spill and harm others, so they are tried.
    if small and options.optimise and best.most_spill_cells:
        schedules = {block: quads for function in order for block, quads in late_schedules(function).items()}
        best = _cheaper(best, _Compilation(program, Memory(program, usage, spare_lane=False), schedules))
    if small and best.memory.lanes and best.most_spill_cells + best.memory.loose_count:
        best = _cheaper(best, _Compilation(program, Memory(program, usage, spare_lane=True), best.schedules))
    return best.assemble().finish([TEXT_IO_HEADER] if text_io else [], options.source if options.debug else None)


class _Compilation:
    """Leaves the module as it found it."""

    def __init__(self, program: Program, memory: Memory, schedules: dict[Block, list[Quad]]) -> None:
        self.program, self.memory, self.schedules = program, memory, schedules
        self.routines: dict[Function, list[Chunk]] = {}
        self.shared: dict[Template, None] = {}
        self.callees: dict[Function, Callee] = {}
        self.most_spill_cells = 0
        self.cost = 0.0
        functions = [function for group in program.calls.bottom_up for function in group]
        originals = [(block, block.phis, block.quads) for function in functions for block in function.blocks]
        for block, quads in schedules.items():
            block.quads = quads
        selected = {function: select(program, memory, function) for function in functions}
        for function in functions:
            self._compile(function, *selected[function])
        for block, phis, quads in originals:
            block.phis, block.quads = phis, quads

    def _callee(self, function: Function | None) -> Callee:
        """A routine that is unknown, or not compiled yet because it is recursive, may do anything."""
        if function in self.callees:
            return self.callees[function]
        return Callee((1 << self.program.registers.stop) - 1, bool(self.program.framed), self.most_spill_cells)

    def _compile(self, function: Function, parameters: list[Var], object_cells: int) -> None:
        program, memory, framed = self.program, self.memory, function in self.program.framed
        code = [(block, instruction) for block in function.blocks for instruction in instructions(block)]
        self.shared.update((instruction.detail, None) for _, instruction in code if instruction.op is mi.SHARED)
        calls = [(block, instruction) for block, instruction in code if instruction.op in (mi.CALL, mi.TAILCALL)]
        first_cell = max((self._callee(call.detail).spill_cells for _, call in calls), default=0)

        def cell_address(cell: int) -> int:
            return memory.loose_cell(memory.loose_count + first_cell + cell)

        parameters = leave_ssa(function, program.frequency, parameters)
        routine = Routine(program, function, parameters, self._callee, None if framed else cell_address)
        chunks, spill_cells, cost = allocate(routine)
        if framed:
            frames.complete(chunks, spill_cells, object_cells)
        elif program.framed and function is program.module.entry:
            chunks[0].lines[:0] = [(*line, 0) for line in frames.constant(STACK_POINTER, memory.stack_base)]
        self.routines[function] = chunks = peephole.improve(chunks, bool(program.framed) << STACK_POINTER)
        self.cost += cost * program.call_count[function]

        # What happens on the way to a run-time error harms no caller.
        returning = [self._callee(call.detail) for block, call in calls if block.terminator.op is not mi.TRAP]
        # Except to its frame: the routines on that way may be given pointers into it.
        uses_stack = framed or any(self._callee(call.detail).uses_stack for _, call in calls)
        clobbers = self._callee(None).clobbers if uses_stack else _written(chunks)
        for callee in returning:
            clobbers |= callee.clobbers
        self.callees[function] = Callee(clobbers, uses_stack, first_cell + (0 if framed else spill_cells))
        self.most_spill_cells = max(self.most_spill_cells, self.callees[function].spill_cells)

    def assemble(self) -> Assembler:
        entry, table = self.program.module.entry, self.program.jump_table
        assembler = Assembler(entry, self.program.sites.tables_end + len(table), table)
        for function in sorted(self.program.module.functions, key=lambda function: function is not entry):
            assembler.add(function, self.routines[function])
        for template in self.shared:
            assembler.add(template, [_shared_copy(template)])
        return assembler


def _cheaper(first: _Compilation, second: _Compilation) -> _Compilation:
    return second if second.cost < first.cost else first


def _written(chunks: list[Chunk]) -> int:
    written = 0
    for chunk in chunks:
        for mnemonic, operand, _ in chunk.lines if chunk.targets or chunk.lines[-1][1] is not ABORT else ():
            written |= effects(mnemonic, operand)[1]
    return written


def _shared_copy(template: Template) -> Chunk:
    registers = shared_registers(template)
    link = len(registers) + 1
    chunk = Chunk(1.0)
    chunk.lines = template.instantiate(registers, 0)
    chunk.lines.append(("PIECE", Piece([("INC", link), ("INC", link), ("JUMPR", link)], 1 << link, 1 << link), 0))
    return chunk
