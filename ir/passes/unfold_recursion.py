"""Inlines a small recursive routine into itself, which divides the number of its calls."""

from __future__ import annotations

from ir.analysis.calls import direct_calls
from ir.editing import clone_function
from ir.passes.context import Context
from ir.passes.inline import inline_call, tidy
from ir.program import Function

_MAX_SIZE = 80  # quads, after unfolding
_MAX_LEVELS = 3


def run(function: Function, context: Context) -> bool:
    if not context.profile.inline_recursion or function.slots or function.size() * 2 > _MAX_SIZE:
        return False
    original = None
    for _ in range(_MAX_LEVELS):
        calls = [(block, position) for block, position, callee in direct_calls(function) if callee is function]
        if not calls or function.size() + len(calls) * (original or function).size() > _MAX_SIZE:
            break
        original = original or clone_function(function)
        for block, position in reversed(calls):
            inline_call(function, block, position, original)
    if original is not None:
        tidy(function, context)
    return original is not None
