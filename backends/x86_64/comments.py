"""The comments in the assembly file, which give the quads as `--emit ir` prints them."""

from __future__ import annotations

from backends.x86_64.tiles import Tiling
from ir.program import Function, Quad
from ir.text.printer import Printer


def comment_quads(function: Function, tiling: Tiling, printer: Printer) -> dict[Quad, str]:
    """The text of each quad that gave instructions, after that of the quads before it that were folded away."""
    _declare_names(function, printer)
    comments = {}
    for block in function.blocks:
        with_code = {tile.quad for tile in tiling[block] if tile.instructions}
        waiting = []
        for quad in block.phis + block.quads:
            waiting.append(printer.quad(quad, function))
            if quad in with_code or quad.op.terminator:
                comments[quad] = "; ".join(waiting)
                waiting = []
    return comments


def _declare_names(function: Function, printer: Printer) -> None:
    """The printer numbers names as it meets them, so show it first what a whole listing would."""
    heading = Function(function.name)
    heading.params = function.params
    heading.variables = function.variables
    heading.slots = function.slots
    printer.function_lines(heading)
    for block in function.blocks:
        printer.label(block)
