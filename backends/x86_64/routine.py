"""The steps that compile one routine, in order."""

from __future__ import annotations

from typing import NamedTuple

from backends.interface import Options
from backends.x86_64 import layout
from backends.x86_64.allocation.allocator import Allocator
from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.allocation.transfers import Transfers
from backends.x86_64.code import Instruction, Piece
from backends.x86_64.frame import Frame
from backends.x86_64.selection import select
from backends.x86_64.selection.selector import Selector
from backends.x86_64.symbols import Symbols
from ir import operations as ops
from ir.analysis.frequency import branch_probability, frequencies, is_cold, nested_order
from ir.analysis.loops import Loops, find_loops
from ir.editing import remove_unreachable
from ir.program import Block, Function, Quad
from ir.text.printer import Printer
from ir.values import Value


class Compiled(NamedTuple):
    pieces: list[Piece]
    frame_size: int
    notes: dict[Quad, str]  # the comment for each quad that has code


def compile_routine(
    function: Function, symbols: Symbols, printer: Printer, clobbers: dict[Value, int], options: Options
) -> Compiled:
    """Uses up the routine's quads, and adds the registers that it changes to `clobbers`."""
    loops = find_loops(function)
    if len(loops.dominators.order) < len(function.blocks):
        remove_unreachable(function)
        loops = find_loops(function)
    order, frequency = nested_order(loops), frequencies(loops)
    pieces = _empty_pieces(order, loops, frequency)

    frame = Frame(function)
    selector = Selector(function, loops, frame, symbols, clobbers)
    if options.debug and not options.optimise:  # every assignment leaves code for a breakpoint
        selector.needed.update(quad.result for quad in function.quads() if quad.result and quad.result.name)
    selected = select(selector, order)
    code = {block: selected[block] for block in order}
    for block, condition in selector.conditions.items():
        pieces[block].condition = condition
    notes = _notes(function, code, printer)

    lifetimes = Lifetimes(function, loops, code, frequency)
    allocator = Allocator(function, loops, lifetimes, Transfers(lifetimes, frame, symbols))
    allocated = allocator.run(code, pieces)
    clobbers[function] = allocator.clobbers

    finished = layout.skip_empty(frame.wrap(allocated, symbols))
    if not options.optimise:
        return Compiled(layout.in_source_order(finished), frame.size, notes)
    from backends.x86_64.peephole import improve

    for piece in finished:
        improve(piece)
    return Compiled(layout.for_speed(finished), frame.size, notes)


def _empty_pieces(order: list[Block], loops: Loops, frequency: dict[Block, float]) -> dict[Block, Piece]:
    pieces = {
        block: Piece(block.name, block.terminator, frequency[block], is_cold(block), loops.innermost.get(block))
        for block in order
    }
    for block, piece in pieces.items():
        piece.targets = [pieces[target] for target in block.successors]
        piece.returns = block.terminator.op in (ops.RETURN, ops.TAILCALL)
        if len(piece.targets) == 2:
            first = branch_probability(block, loops)
            piece.shares = first, 1 - first
    return pieces


def _notes(function: Function, code: dict[Block, list[Instruction]], printer: Printer) -> dict[Quad, str]:
    """The text of each quad that gave instructions, after that of the quads before it that were folded away."""
    indented = [text.lstrip() for text, _ in printer.function_lines(function) if text[0] == " "]
    texts = iter(indented[len(function.variables) + len(function.slots) :])
    notes = {}
    for block in function.blocks:
        with_code = {instruction.quad for instruction in code[block] if instruction.text}
        waiting = []
        for quad in block.phis + block.quads:
            waiting.append(next(texts))
            if quad in with_code or quad.op.terminator:
                notes[quad], waiting = "; ".join(waiting), []
    return notes
