"""Brings a program of machine integers, checks and library calls down to what the generator knows: naturals.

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
from backends.vm.lowering.reals import refuse_reals
from ir.pipeline import run_passes
from ir.profile import Profile
from ir.program import Module

__all__ = ["lower", "prepare", "refuse_reals", "to_naturals"]

_TIDY = ("dead-code", "value-numbering", "dead-code", "simplify-cfg", "dead-routines")


def prepare(module: Module, options: Options) -> None:
    if options.vm_io == "numbers":
        map_to_numbers(module)


def lower(module: Module, options: Options, profile: Profile) -> bool:
    """Make the module fit for the generator alone, and say whether its READ and WRITE carry text."""
    text_io = options.vm_io == "text" and uses_text(module)
    to_naturals(module, options, text_io)
    if options.optimise:
        run_passes(module, _TIDY, profile)
        passes.optimise(module, profile)
    share_intrinsics(module)
    zero_on_demand(module)
    erase_signs(module)
    return text_io


def to_naturals(module: Module, options: Options, text_io: bool) -> None:
    """The result is still valid IR. Its only library calls are READ, WRITE and intrinsics."""
    library = Library(module)
    failures = Failures(module, library, text_io)
    write_literals_directly(module, library)
    for function in module.functions:  # the list grows by the routines that those before have needed
        if function not in library.finished:
            library.redirect_calls(function, text_io)
            lower_integers(function, library, options)
            lower_checks(function, failures)
