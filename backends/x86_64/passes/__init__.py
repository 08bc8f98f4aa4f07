"""Passes over the IR that pay on this target only. They run after the shared optimiser, under -O."""

from functools import cache, partial

from backends.native.common_stores import merge_stores
from backends.x86_64.passes.if_conversion import convert_ifs
from backends.x86_64.passes.remainders import share_divisions
from backends.x86_64.passes.returns import duplicate_returns
from backends.x86_64.passes.row_addresses import hoist_rows
from backends.x86_64.passes.vectorisation.vectorise import vectorise
from backends.x86_64.processor import Level
from ir.editing import remove_unreachable
from ir.passes.context import Context
from ir.passes.table import JUMP_TABLES, Pass, each_routine
from ir.pipeline import Observer, run_pass
from ir.profile import Profile
from ir.program import Module


@cache
def passes(level: Level) -> dict[str, Pass]:
    """In the order in which they run."""
    return {
        "share-divisions": Pass(
            standard_name="remainder decomposition",
            summary="computes a remainder from the quotient beside it",
            run=each_routine(share_divisions),
        ),
        "merge-stores": Pass(
            standard_name="tail merging",
            summary="makes one store of those with which all arms of an `if` end",
            run=each_routine(merge_stores),
        ),
        "if-conversion": Pass(
            standard_name="if-conversion",
            summary="turns a short `if` without effects into `select` quads",
            run=each_routine(convert_ifs),
        ),
        "vectorise": Pass(
            standard_name="loop vectorisation",
            aliases=("vectorize",),
            summary="puts a loop on vectors in front of a counted loop",
            run=each_routine(partial(vectorise, level=level)),
        ),
        "jump-tables": JUMP_TABLES,
        "hoist-rows": Pass(
            standard_name="address reassociation",
            summary="moves the invariant part of an index out of its loop, as the address of a row",
            run=each_routine(hoist_rows),
        ),
        "duplicate-returns": Pass(
            standard_name="tail duplication",
            summary="gives each way out of a routine its own `return`",
            run=each_routine(duplicate_returns),
        ),
    }


def tune(module: Module, profile: Profile, level: Level, observer: Observer | None = None) -> None:
    for function in module.functions:
        remove_unreachable(function)
    context = Context(module, profile, checks=True)
    for name, row in passes(level).items():
        run_pass(name, row, context, observer)
