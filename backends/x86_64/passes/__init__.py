"""Passes over the IR that pay on this target only. They run after the shared optimiser, under -O."""

from backends.x86_64.passes.if_conversion import convert_ifs
from backends.x86_64.passes.remainders import share_divisions
from backends.x86_64.passes.returns import duplicate_returns
from backends.x86_64.passes.vectorise import vectorise
from ir.editing import remove_unreachable
from ir.program import Function


def tune(function: Function) -> None:
    remove_unreachable(function)
    share_divisions(function)
    convert_ifs(function)
    vectorise(function)
    duplicate_returns(function)
