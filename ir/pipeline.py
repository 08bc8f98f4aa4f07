"""The order in which an optimising compilation runs the passes of ir.passes.table, and the loop that runs them.

A module in any form is first brought to static single assignment (SSA) form. Each pass then takes valid SSA and leaves
valid SSA, so they may run in any order; `OPTIMISE` is an order in which each finds what those before it have exposed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ir import operations as ops
from ir import ssa
from ir.passes.context import Context
from ir.passes.table import ALIASES, Pass
from ir.passes.table import PASSES as PASSES
from ir.profile import Profile
from ir.program import FLAT, SSA, Module
from ir.types import NAT
from ir.unnest import unnest

Observer = Callable[[str, Module], None]  # called after each pass, with its name

_TIDY = ("value-numbering", "dead-code", "simplify-cfg")

_FIRST_INLINING = (
    "dead-routines",
    "promote",
    *_TIDY,
    "tail-recursion",
    "specialise",
    "dead-routines",
    "inline",
    "dead-routines",
    "constant-globals",
    "by-value",
    "arguments",
    "promote",
)

# This sees the calls and the slots that the first inlining has laid bare.
_SECOND_INLINING = (
    "fold-constants",
    *_TIDY,
    "tail-recursion",
    "inline",
    "dead-routines",
    "constant-globals",
    "arguments",
    "promote",
    "load-forwarding",
    "merge-branches",
    *_TIDY,
)

# What is known before the program runs.
_EVALUATION = (
    "evaluate",
    "dead-routines",
    "fold-constants",
    *_TIDY,
    "promote",
    "unfold-recursion",
)

_BRANCHES = ("thread-paths", "thread-jumps", "copy-propagation", "ranges", "dead-stores", *_TIDY)

_LOOP_SHAPES = (
    "loop-form",
    "nest-loops",
    "advance-counters",
    "dead-loops",
    "unroll-small-loops",
    "hoist-checks",
    "loop-form",
    "rotate-loops",
    *_TIDY,
)

_LOOP_BODIES = (
    "loop-form",
    "hoist-invariants",
    "unswitch-loops",
    "unroll-loops",
    "promote-in-loops",
    "load-forwarding",
    "reuse-elements",
    "version-swaps",
    "carry-loads",
    "reduce-strength",
    "value-numbering",
)

# What the loop passes have exposed.
_AFTER_LOOPS = (
    "thread-jumps",
    "copy-propagation",
    "ranges",
    "dead-stores",
    *_TIDY,
    "loop-form",
    "hoist-checks",  # again, for the counters that were in memory or behind a flag
    "loop-form",
    "sink-stores",
    "skip-stores",
    "dead-loops",
    "dead-code",
    "simplify-cfg",
)

# These may give a loop several entries, which would hide it from the loop passes.
_DISPATCH = ("thread-cases", *_TIDY, "search-trees", "dead-code", "simplify-cfg")

_PLACEMENT = ("sink", "fuse-division", "dead-routines")

OPTIMISE = (
    *_FIRST_INLINING,
    *_SECOND_INLINING,
    *_EVALUATION,
    *_BRANCHES,
    *_LOOP_SHAPES,
    *_LOOP_BODIES,
    *_AFTER_LOOPS,
    *_DISPATCH,
    *_PLACEMENT,
)


# What a target's own optimiser does anyway after its work on the loops. It would leave checks that `ranges` removes.
_LEFT_TO_LATE_OPTIMISER = ("thread-jumps", "dead-stores", "value-numbering", "dead-loops", "sink")


def optimising_passes(module: Module, profile: Profile) -> list[str]:
    """`OPTIMISE`, less what the target would repeat. It sees naturals only as words and calls, so it repeats little."""
    results = (quad.result for function in module.functions for quad in function.quads())
    if not profile.late_optimiser or any(result is not None and result.type is NAT for result in results):
        return list(OPTIMISE)
    last_loop_pass = OPTIMISE.index("reduce-strength") + 1
    clean_up = [name for name in OPTIMISE[last_loop_pass:] if name not in _LEFT_TO_LATE_OPTIMISER]
    return [*OPTIMISE[:last_loop_pass], *clean_up]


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
    for function in module.functions:
        if any(block.terminator.op is ops.SWITCH for block in function.blocks):
            from ir.passes.dispatch.search import expand_switches

            expand_switches(function)  # only the backends that make a `switch` themselves know it


def run_passes(
    module: Module, names: Sequence[str], profile: Profile, observer: Observer | None = None, checks: bool = True
) -> None:
    """Run shared passes, such as the list `OPTIMISE`, on an SSA module. Without `checks`, they add none."""
    context = Context(module, profile, checks)
    for given in names:
        name = ALIASES.get(given, given)
        run_pass(name, PASSES[name], context, observer)


def run_pass(name: str, row: Pass, context: Context, observer: Observer | None = None) -> bool:
    """Run one pass, shared or a backend's own, and say whether it may have changed anything."""
    try:
        row.run(context.module, context)
        changed = context.end_pass()
        if observer:
            observer(name, context.module)
    except Exception as error:
        error.add_note(f"pass {name}")
        raise
    return changed


def failed_pass(error: Exception) -> str | None:
    """The words "pass NAME", if the error came out of a pass."""
    notes: list[str] = getattr(error, "__notes__", [])
    return next((note for note in notes if note.startswith("pass ")), None)


def verifying(name: str, module: Module, verify: Callable[[Module], None] | None = None) -> None:
    """An observer that names the pass which broke the IR. A backend that extends the IR brings its own `verify`."""
    from ir import verifier

    try:
        (verify or verifier.verify)(module)
    except verifier.InvalidIR as error:
        raise verifier.InvalidIR(f"after the pass `{name}`: {error}", error.culprit) from None
