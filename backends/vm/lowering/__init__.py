"""Brings a program of integers, reals, checks and library calls down to what the generator knows: naturals.

An integer is held as its bits, read as a natural, so memory and parameters keep their types and a `convert`
between the two costs nothing. docs/vm-languages.md describes the steps.
"""

from __future__ import annotations

from backends.interface import Options
from backends.vm import passes
from backends.vm.lowering.checks import Failures, lower_checks
from backends.vm.lowering.finishing import erase_signs, share_intrinsics
from backends.vm.lowering.huge_arrays import zero_on_demand
from backends.vm.lowering.integers import lower_integers
from backends.vm.lowering.library import Library
from backends.vm.lowering.ports import map_to_numbers, uses_text, write_literals_directly
from ir.passes.context import Context
from ir.passes.table import Pass, whole_module
from ir.pipeline import run_pass, run_passes
from ir.profile import Profile
from ir.program import Module
from ir.types import F64

__all__ = ["lower", "lowerings", "prepare", "to_naturals"]

_TIDY = ("dead-code", "value-numbering", "dead-code", "simplify-cfg", "dead-routines")


def prepare(module: Module, options: Options) -> None:
    if options.vm_io == "numbers":
        map_to_numbers(module)


def lowerings(options: Options) -> dict[str, Pass]:
    """The steps that leave valid IR."""
    return {
        "to-naturals": Pass(
            standard_name="type legalisation",
            summary="turns integers, reals, checks and library calls into code on naturals",
            run=whole_module(lambda module: to_naturals(module, options, _has_text_io(module, options))),
        ),
        "share-intrinsics": Pass(
            standard_name="outlining",
            summary="makes a large program call one copy of each long operation",
            run=whole_module(share_intrinsics),
        ),
    }


def _has_text_io(module: Module, options: Options) -> bool:
    return options.vm_io == "text" and uses_text(module)


def _has_reals(module: Module) -> bool:
    """Only a program that has them pays for loading their lowering."""
    values = [value for data in module.globals for value in data.initial]
    for function in module.functions:
        values += function.params
        for quad in function.quads():
            values += quad.args
            if quad.result is not None:
                values.append(quad.result)
    return any(value.type is F64 for value in values)


def lower(module: Module, options: Options, profile: Profile) -> bool:
    """Make the module fit for the generator alone, and say whether its READ and WRITE carry text."""

    def run(name: str) -> None:
        run_pass(name, lowerings(options)[name], Context(module, profile, checks=True), options.observer)

    text_io = _has_text_io(module, options)
    has_reals = _has_reals(module)
    run("to-naturals")
    if options.optimise:
        run_passes(module, _TIDY, profile, options.observer)
        passes.optimise(module, profile, options.observer)
    run("share-intrinsics")
    # These leave the IR's types behind, so no pass or observer may follow them.
    zero_on_demand(module)
    if has_reals:
        from backends.vm.lowering.reals import erase_reals

        erase_reals(module)
    erase_signs(module)
    return text_io


def to_naturals(module: Module, options: Options, text_io: bool) -> None:
    """The result is still valid IR. Its only library calls are READ, WRITE and intrinsics."""
    library = Library(module)
    failures = Failures(module, library, text_io)
    write_literals_directly(module, library)
    if _has_reals(module):
        from backends.vm.lowering.reals import lower_reals

        lower_reals(module, library)
    for function in module.functions:  # the list grows by the routines that those before have needed
        if function not in library.finished:
            library.redirect_calls(function, text_io)
            lower_integers(function, library, options)
            lower_checks(function, failures)
