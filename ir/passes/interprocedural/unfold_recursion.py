"""Inlines a small recursive routine into itself, which divides the number of its calls."""

from __future__ import annotations

from ir.analysis.calls import direct_calls
from ir.editing import clone_function
from ir.passes.context import Context
from ir.passes.interprocedural.inline import inline_call, tidy
from ir.program import Block, Function
from ir.thresholds import UNFOLDED_LEVELS, UNFOLDED_SIZE


def run(function: Function, context: Context) -> bool:
    if not context.profile.inline_recursion or function.slots:
        return False
    rounds = _affordable_rounds(function)
    if not rounds:
        return False
    if context.frames.attempt(function, lambda: _unfold(function, rounds), levels=rounds + 1):
        tidy(function, context)
    return True


def _own_calls(function: Function) -> list[tuple[Block, int]]:
    return [(block, position) for block, position, callee in direct_calls(function) if callee is function]


def _affordable_rounds(function: Function) -> int:
    """Each round puts the body in the place of every call that is left."""
    body_size, calls_in_body = function.size(), len(_own_calls(function))
    size, calls = body_size, calls_in_body
    for rounds in range(UNFOLDED_LEVELS.value):
        if not calls or size + calls * body_size > UNFOLDED_SIZE.value:
            return rounds
        size += calls * body_size
        calls *= calls_in_body
    return UNFOLDED_LEVELS.value


def _unfold(function: Function, rounds: int) -> None:
    original = clone_function(function)
    for _ in range(rounds):
        for block, position in reversed(_own_calls(function)):
            inline_call(function, block, position, original)
