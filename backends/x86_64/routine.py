"""The steps that compile one routine, in order: selection, register allocation, frame, peephole and layout."""

from __future__ import annotations

from backends.interface import Options
from backends.x86_64 import layout
from backends.x86_64.allocation.allocator import Allocator
from backends.x86_64.allocation.hints import find_hints
from backends.x86_64.allocation.lifetimes import find_lifetimes
from backends.x86_64.allocation.loop_needs import find_loop_needs
from backends.x86_64.allocation.transfers import Transfers
from backends.x86_64.code import Compiled, MachineBlock
from backends.x86_64.comments import comment_quads
from backends.x86_64.frame import Frame
from backends.x86_64.prediction import predict
from backends.x86_64.processor import Level, allowed_level
from backends.x86_64.selection import select
from backends.x86_64.selection.selector import Selector
from backends.x86_64.selection.survey import survey
from backends.x86_64.symbols import Symbols
from ir import operations as ops
from ir.analysis.frequency import frequencies, is_cold, nested_order
from ir.analysis.loops import Loops, find_loops
from ir.editing import remove_unreachable
from ir.program import Block, Function
from ir.text.printer import Printer
from ir.values import Value


def compile_routine(
    function: Function, symbols: Symbols, printer: Printer, clobbers: dict[Value, int], options: Options
) -> Compiled:
    """Also adds to `clobbers` the registers that the routine changes."""
    loops = find_loops(function)
    if len(loops.dominators.order) < len(function.blocks):
        remove_unreachable(function)
        loops = find_loops(function)
    order = nested_order(loops)
    frequency = frequencies(loops)
    machine_blocks = _empty_machine_blocks(order, loops, frequency)
    frame = Frame()
    for slot in function.slots:
        frame.add_slot(slot)

    level = allowed_level(options)
    selector = Selector(function, survey(function, loops), frame, symbols, clobbers, level)
    if options.debug and not options.optimise:  # every assignment leaves code for a breakpoint
        selector.needed.update(quad.result for quad in function.quads() if quad.result and quad.result.name)
    tiling = select(selector, order, loops)
    for block, condition in selector.conditions.items():
        machine_blocks[block].condition = condition
    for block, table in selector.tables.items():
        machine_blocks[block].table = table
    comments = comment_quads(function, tiling, printer)

    lifetimes = find_lifetimes(function, tiling)
    needs = find_loop_needs(loops, tiling, lifetimes, frequency)
    hints = find_hints(tiling, lifetimes)
    allocator = Allocator(function, loops, lifetimes, needs, hints, Transfers(lifetimes, frame, symbols))
    blocks = allocator.run(tiling, machine_blocks)
    clobbers[function] = allocator.clobbers

    blocks = layout.skip_empty(frame.wrap(blocks, symbols))
    if options.optimise:
        from backends.x86_64 import peephole, vex  # a compilation without -O need not load them

        for machine_block in blocks:
            peephole.improve(machine_block)
            if level is Level.AVX2:
                vex.encode(machine_block)
        blocks = layout.for_speed(layout.duplicate_table_jumps(blocks))
    else:
        blocks = layout.in_source_order(blocks)
    return Compiled(blocks, frame.size, comments, frame.offsets)


def _empty_machine_blocks(order: list[Block], loops: Loops, frequency: dict[Block, float]) -> dict[Block, MachineBlock]:
    """The routine's control-flow graph once more, without instructions."""
    twins = {
        block: MachineBlock(block.name, block.terminator, frequency[block], is_cold(block), loops.innermost.get(block))
        for block in order
    }
    for block, twin in twins.items():
        twin.targets = [twins[target] for target in block.successors]
        twin.returns = block.terminator.op in (ops.RETURN, ops.TAILCALL)
        twin.probabilities = predict(block, loops)
    return twins
