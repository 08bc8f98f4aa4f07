"""Refuses a program that uses reals, which are the one thing that the machine cannot do."""

from backends.interface import Unsupported
from ir import operations as ops
from ir.analysis.cfg import reverse_postorder
from ir.editing import make_jump, remove_unreachable
from ir.program import Block, Function, Module, Quad
from ir.span import Span
from ir.types import F64
from ir.values import Const


def refuse_reals(module: Module) -> None:
    """Takes the module as the frontend made it, so that the answer does not depend on what passes remove."""
    uses = [span for function in module.functions for span in _uses(function)]
    if uses:
        raise Unsupported(
            "the VM has no floating point; compile this program for the target x86-64 or llvm",
            min(uses, key=lambda span: (not span.line, span.start, span.end)),  # the first that has a place
        )


def _uses(function: Function) -> list[Span]:
    """What a literal condition skips, as in `true or 1 / 0 > 5`, does not count as a use, and is removed."""
    found = [(block, quad) for block in function.blocks for quad in block.phis + block.quads if _has_real(quad)]
    skipped = _remove_skipped_blocks(function) if found else set()
    return [quad.span for block, quad in found if block not in skipped]


def _has_real(quad: Quad) -> bool:
    return any(value is not None and value.type is F64 for value in (quad.result, *quad.args))


def _remove_skipped_blocks(function: Function) -> set[Block]:
    reachable = reverse_postorder(function)
    for block in reachable:
        branch = block.terminator
        if branch.op is ops.BRANCH and isinstance(condition := branch.args[0], Const):
            make_jump(block, branch.targets[0 if condition.value else 1])
    remove_unreachable(function)
    return set(reachable).difference(function.blocks)
