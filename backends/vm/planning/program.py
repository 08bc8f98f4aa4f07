"""What is known about the whole program before any routine is compiled, and how routines call one another.

Arguments go in b, c and so on, the return address in the next register, and the result in the accumulator. Further
arguments go through static cells. The caller's `STRK; JUMP` leaves an address that the callee raises by two. A routine
as a value is the number of a jump in a table at the start of the code.

Only recursive routines have their frame on the stack. Where there are any, register h points to the current frame.
"""

from __future__ import annotations

from typing import NamedTuple

from backends.vm import thresholds
from backends.vm.allocation.demotion import demote_long_lives
from backends.vm.code import STACK_POINTER
from backends.vm.planning.loop_sites import LoopSites
from ir import operations as ops
from ir.analysis.calls import build_call_graph
from ir.analysis.frequency import TRIPS, frequencies
from ir.analysis.loops import Loops, find_loops
from ir.editing import split_critical_edges
from ir.program import Block, Function, Module


class Callee(NamedTuple):
    """What its callers need to know of a routine that is already compiled."""

    clobbers: int  # the registers that a call may change
    uses_stack: bool
    spill_cells: int  # how many loose cells it and the routines below it keep for their spills


class Program:
    def __init__(self, module: Module, paired_cells: bool) -> None:
        self.module = module
        self.paired_cells = paired_cells  # see lowering/paired_cells.py
        self.calls = build_call_graph(module)
        self.framed = self.calls.recursive
        self.registers = range(1, STACK_POINTER if self.framed else STACK_POINTER + 1)
        self.register_arguments = len(self.registers) - 2  # an indirect tail call needs two more
        self.loops: dict[Function, Loops] = {}
        self.frequency: dict[Block, float] = {}  # for one call of the routine
        for function in module.functions:
            split_critical_edges(function)
            self.loops[function] = find_loops(function)
            demote_long_lives(function, self.loops[function])
            self.frequency.update(frequencies(self.loops[function]))
        self.call_count = dict.fromkeys(module.functions, 0.0)
        self.weight: dict[Block, float] = {}  # for one run of the program
        self._weigh()
        self.sites = LoopSites(self.loops, self.weight)
        self.jump_table = {
            function: i for i, function in enumerate(self.calls.address_taken, self.sites.tables_end + 1)
        }
        self.uses_heap = any(
            quad.op in (ops.NEW, ops.NEW_ARRAY) for function in module.functions for quad in function.quads()
        )

    def order(self, function: Function) -> list[Block]:
        return self.loops[function].dominators.order

    def _weigh(self) -> None:
        for group in reversed(self.calls.bottom_up):
            for function in group:
                count = max(
                    self.call_count[function],
                    thresholds.FEWEST_CALLS.value,
                    function is self.module.entry,
                    function in self.calls.address_taken,
                )
                count = self.call_count[function] = min(
                    count * (TRIPS if function in self.framed else 1), thresholds.MOST_CALLS.value
                )
                for block in function.blocks:
                    self.weight[block] = count * self.frequency[block]
                    for quad in block.quads:
                        if quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function):
                            self.call_count[callee] += self.weight[block]
