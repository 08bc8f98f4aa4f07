"""What is known about the whole program before any routine is compiled, and how routines call one another.

Arguments go in b, c and so on, the return address in the next register, and the result in the accumulator. Further
arguments go through static cells. linkage.py has the instructions. A routine as a value is the number of a jump in a
table at the start of the code.

Only recursive routines have their frame on the stack. Where there are any, register h points to the current frame.
"""

from backends.vm import thresholds
from backends.vm.code import REGISTER_COUNT, STACK_POINTER
from backends.vm.planning.demotion import demote_long_lives
from backends.vm.planning.loop_sites import LoopSites, choose_loop_sites
from backends.vm.target import Target
from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph
from ir.analysis.frequency import TRIPS, frequencies
from ir.analysis.loops import Loops, find_loops
from ir.editing import split_critical_edges
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Module


class Callee(NamedTuple):
    """What its callers need to know of a routine that is already compiled."""

    clobbers: int  # the registers that a call may change
    uses_stack: bool
    spill_cells: int  # how many loose cells it and the routines below it keep for their spills


_REGISTERS_BESIDES_ARGUMENTS = 2  # an indirect tail call passes a return address, and holds its target


class Program:
    def __init__(self, module: Module, calls: CallGraph, target: Target, paired_cells: bool) -> None:
        self.module = module
        self.calls = calls
        self.target = target
        self.paired_cells = paired_cells  # see lowering/paired_cells.py
        self.framed = calls.recursive  # the routines whose frame is on the stack
        self.registers = range(1, STACK_POINTER if self.framed else REGISTER_COUNT)  # those that hold variables
        self.register_arguments = len(self.registers) - _REGISTERS_BESIDES_ARGUMENTS
        self.loops: dict[Function, Loops] = {}
        self.frequency: dict[Block, float] = {}  # for one call of the routine
        self.call_count = dict.fromkeys(module.functions, 0.0)
        self.weight: dict[Block, float] = {}  # for one run of the program
        self.sites = LoopSites(target)
        self.jump_table: dict[Function, int] = {}  # the address that stands for each routine that is used as a value
        self.uses_heap = False

    def order(self, function: Function) -> list[Block]:
        """Its blocks in reverse postorder."""
        return self.loops[function].dominators.order


def plan_program(module: Module, target: Target, paired_cells: bool) -> Program:
    """Also splits the module's critical edges, and may move some of its variables to slots."""
    program = Program(module, build_call_graph(module), target, paired_cells)
    for function in module.functions:
        split_critical_edges(function)
        loops = find_loops(function)
        demote_long_lives(function, loops)
        program.loops[function] = loops
        program.frequency.update(frequencies(loops))
        if any(quad.op in (ops.NEW, ops.NEW_ARRAY) for quad in function.quads()):
            program.uses_heap = True
    for group in reversed(program.calls.bottom_up):
        for function in group:
            _weigh(program, function)
    program.sites = choose_loop_sites(program.loops, program.weight, target)
    for address, function in enumerate(program.calls.address_taken, program.sites.tables_end + 1):
        program.jump_table[function] = address
    return program


def _weigh(program: Program, function: Function) -> None:
    """Static profile estimation: settle how often a routine is called, and pass that on to its blocks and callees."""
    count = max(program.call_count[function], thresholds.FEWEST_CALLS.value)
    if function is program.module.entry or function in program.calls.address_taken:
        count = max(count, 1.0)
    if function in program.framed:
        count *= TRIPS  # recursion counts as a loop
    count = min(count, thresholds.MOST_CALLS.value)
    program.call_count[function] = count
    for block in function.blocks:
        program.weight[block] = count * program.frequency[block]
        for quad in block.quads:
            if quad.op in ops.CALLS and isinstance(quad.args[0], Function):
                program.call_count[quad.args[0]] += program.weight[block]
