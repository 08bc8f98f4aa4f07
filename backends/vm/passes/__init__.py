"""Passes over `nat` code that pay only at this machine's prices. They run after the shared optimiser."""

from backends.vm.passes import linear_forms
from ir import operations as ops
from ir.passes.context import Context
from ir.passes.needs import Need, has, has_loop
from ir.passes.table import PASSES as SHARED_PASSES
from ir.passes.table import Pass, Transformation, each_routine, lazy_pass
from ir.pipeline import Observer, run_pass, run_passes
from ir.profile import Profile
from ir.program import Function, Module
from ir.values import Var


def _loop_pass(file: str, need: Need) -> Transformation:
    return lazy_pass(f"backends.vm.passes.{file}", need)


def _has_stepping_divisor(function: Function, context: Context) -> bool:
    """Whether a loop divides by a sum, or by a phi that a sum reaches."""
    quads = [quad for block in context.loops(function).innermost for quad in block.phis + block.quads]
    defining = {quad.result: quad for quad in quads}
    work = [quad.args[1] for quad in quads if quad.op in ops.DIVISIONS]
    while work:
        value = work.pop()
        quad = defining.pop(value, None) if isinstance(value, Var) else None
        if quad is not None and quad.op is ops.ADD:
            return True
        if quad is not None and quad.op is ops.PHI:
            work += quad.args
    return False


PASSES = {
    "linear-forms": Pass(
        standard_name="reassociation",
        summary="replaces a chain of sums of multiples of one value by `c * x + k`",
        run=each_routine(linear_forms.run),
    ),
    "trial-division": Pass(
        standard_name="finite differencing",
        summary="keeps the digits of a dividend in the base of a growing divisor, in place of dividing and squaring",
        run=_loop_pass("trial_division", _has_stepping_divisor),
    ),
    "stepping-divisors": Pass(
        standard_name="strength reduction of division",
        summary="derives a quotient by an induction variable from that of the iteration before",
        run=_loop_pass("stepping_divisors", _has_stepping_divisor),
    ),
    "repeated-subtraction": Pass(
        standard_name="loop idiom recognition",
        summary="lets a loop that keeps subtracting one value skip ahead by dividing",
        run=_loop_pass("repeated_subtraction", has(ops.SUB, in_loop=True)),
    ),
    "countdown": Pass(
        standard_name="loop reversal",
        summary="makes a counter that only bounds its loop count down to 0",
        run=_loop_pass("countdown", has_loop),
    ),
    "modular-sums": Pass(
        standard_name="strength reduction of remainders",
        summary="reduces a sum of residues by conditional subtraction",
        run=_loop_pass("modular_sums", has(ops.REM, ops.UREM, in_loop=True)),
    ),
}

_LOOP_PASSES = ("stepping-divisors", "repeated-subtraction", "countdown", "modular-sums")
_AFTERWARDS = ("copy-propagation", "value-numbering", "dead-code")


def optimise(module: Module, profile: Profile, observer: Observer | None = None) -> None:
    context = Context(module, profile, checks=True)
    run_pass("linear-forms", PASSES["linear-forms"], context, observer)
    run_pass("loop-form", SHARED_PASSES["loop-form"], context, observer)
    if run_pass("trial-division", PASSES["trial-division"], context, observer):
        for name in (*_AFTERWARDS, "loop-form"):
            run_pass(name, SHARED_PASSES[name], context, observer)
    changed = False
    for name in _LOOP_PASSES:
        if run_pass(name, PASSES[name], context, observer):
            changed = True
    if changed:
        run_passes(module, _AFTERWARDS, profile, observer)
