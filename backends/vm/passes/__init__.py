"""Passes over `nat` code that pay only at this machine's prices. They run after the shared optimiser."""

from backends.vm.passes import countdown, linear_forms, repeated_subtraction, stepping_divisors
from ir.passes.context import Context
from ir.passes.loops import loop_form
from ir.pipeline import run_passes
from ir.profile import Profile
from ir.program import Module

_LOOP_PASSES = (stepping_divisors.run, repeated_subtraction.run, countdown.run)
_AFTERWARDS = ("copy-propagation", "value-numbering", "dead-code")


def optimise(module: Module, profile: Profile) -> None:
    context = Context(module, profile, checks=True)
    changed = False
    for function in module.functions:
        linear_forms.run(function)
        if context.loops(function).all:
            loop_form.run(function, context)
            context.changed(function)
    for run in _LOOP_PASSES:
        for function in module.functions:
            if context.loops(function).all and run(function, context):
                context.changed(function)
                changed = True
        context.end_pass()
    if changed:
        run_passes(module, _AFTERWARDS, profile)
