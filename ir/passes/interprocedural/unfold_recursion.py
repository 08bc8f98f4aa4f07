"""Recursive inlining (recursion unrolling).

Inlines a small recursive routine into itself, which divides the number of its calls.

Invariant: every level is a copy of the routine as it was at first. ir.frames decides whether the larger frame may stay.

    %m: i32 = add %n, -1              %m: i32 = add %n, -1
    %r: i32 = call @f, %m      =>     ... the body of @f for %m, and in it:
                                      %k: i32 = add %m, -1
                                      %s: i32 = call @f, %k
"""

from __future__ import annotations

from ir.analysis.calls import direct_calls
from ir.analysis.tail_calls import calls_modulo_cons
from ir.editing import clone_function
from ir.passes.context import Context
from ir.passes.interprocedural.inline import inline_call, tidy
from ir.program import Block, Function
from ir.thresholds import UNFOLDED_LEVELS, UNFOLDED_SIZE


def run(function: Function, context: Context) -> bool:
    if not context.profile.inline_recursion or function.slots:
        return False
    levels = _affordable_levels(function)
    if not levels or calls_modulo_cons(function):  # the native backends make a loop of those
        return False
    if context.frames.attempt(function, lambda: _unfold(function, levels), levels=levels + 1):
        tidy(function, context)
    return True


def _own_calls(function: Function) -> list[tuple[Block, int]]:
    return [(block, position) for block, position, callee in direct_calls(function) if callee is function]


def _affordable_levels(function: Function) -> int:
    """Each level puts the body in the place of every call that is left."""
    body_size = function.size()
    calls_in_body = len(_own_calls(function))
    size = body_size
    calls = calls_in_body
    for levels in range(UNFOLDED_LEVELS.value):
        if not calls or size + calls * body_size > UNFOLDED_SIZE.value:
            return levels
        size += calls * body_size
        calls *= calls_in_body
    return UNFOLDED_LEVELS.value


def _unfold(function: Function, levels: int) -> None:
    original = clone_function(function)
    for _ in range(levels):
        for block, position in reversed(_own_calls(function)):
            inline_call(function, block, position, original)
