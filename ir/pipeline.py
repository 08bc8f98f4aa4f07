"""The table of passes, and the order in which an optimising compilation runs them.

A pass is a function in the file of its name under ir.passes, imported only when it is first run. A routine pass takes a
routine and a `Context` and says whether it changed anything; a module pass takes the module instead.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ir import operations as ops
from ir import ssa
from ir.passes.context import Context
from ir.passes.unnest import unnest
from ir.profile import Profile
from ir.program import FLAT, SSA, Module

Observer = Callable[[str, Module], None]  # called after each pass, with its name


class Pass(NamedTuple):
    summary: str
    whole_module: bool = False


PASSES: dict[str, Pass] = {}

OPTIMISE: tuple[str, ...] = ()


def to_ssa(module: Module, checks: bool = True, debug: bool = False, observer: Observer | None = None) -> None:
    """Bring a module in any form to SSA form, which every pass and backend starts from."""
    if module.form != SSA:
        unnest(module)
        if observer:
            observer("unnest", module)
    if not checks:
        dropped = (ops.CHECK_INDEX, ops.CHECK_NONZERO)
        for function in module.functions:
            for block in function.blocks:
                block.quads = [quad for quad in block.quads if quad.op not in dropped]
    if module.form == FLAT:
        for function in module.functions:
            ssa.construct(function, keep_copies=debug)
        module.form = SSA
        if observer:
            observer("ssa", module)


def run_passes(module: Module, names: Sequence[str], profile: Profile, observer: Observer | None = None) -> None:
    """Run passes of `PASSES`, such as the list `OPTIMISE`, on an SSA module."""
    context = Context(module, profile)
    for name in names:
        identifier = name.replace("-", "_")
        __import__(f"ir.passes.{identifier}")
        run = sys.modules[f"ir.passes.{identifier}"].run
        if PASSES[name].whole_module:
            run(module, context)
        else:
            for function in module.functions:
                run(function, context)
        if observer:
            observer(name, module)


def verifying(name: str, module: Module) -> None:
    """An observer that names the pass which broke the IR."""
    from ir.verifier import InvalidIR, verify

    try:
        verify(module)
    except InvalidIR as error:
        raise InvalidIR(f"after the pass `{name}`: {error}", error.culprit) from None
