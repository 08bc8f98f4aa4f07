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
from ir.profile import Profile
from ir.program import FLAT, SSA, Function, Module
from ir.unnest import unnest

Observer = Callable[[str, Module], None]  # called after each pass, with its name


class Pass(NamedTuple):
    folder: str
    summary: str
    whole_module: bool = False


PASSES = {
    "fold-constants": Pass("scalar", "sparse conditional constant folding"),
    "copy-propagation": Pass("scalar", "replaces copies, and phis of one value, by their sources"),
    "dead-code": Pass("scalar", "removes quads whose results and effects nothing observes"),
    "simplify-cfg": Pass("scalar", "folds constant branches, and removes or joins blocks"),
    "value-numbering": Pass("scalar", "simplifies by algebra, and computes each value once"),
    "promote": Pass("memory", "turns slots, small arrays, objects and private globals into variables", True),
    "inline": Pass("interprocedural", "replaces calls by bodies, within a size budget", True),
    "dead-routines": Pass("interprocedural", "removes routines and globals that nothing reaches", True),
    "specialise": Pass("interprocedural", "copies a routine for each closure that it is known to be given", True),
    "by-value": Pass("interprocedural", "passes reference parameters by value where no alias can tell", True),
    "arguments": Pass("interprocedural", "removes constant and unused parameters", True),
    "constant-globals": Pass("memory", "replaces loads of globals that never change", True),
    "tail-recursion": Pass("interprocedural", "turns a routine's last calls of itself into a loop"),
    "unfold-recursion": Pass("interprocedural", "inlines a small recursive routine into itself"),
    "load-forwarding": Pass("memory", "replaces loads by the values that their cells are known to hold"),
    "dead-stores": Pass("memory", "removes stores that nothing reads"),
    "evaluate": Pass("interprocedural", "runs the loops and calls that do not depend on input", True),
    "thread-jumps": Pass("scalar", "leads edges past branches whose outcome they decide"),
    "merge-branches": Pass("scalar", "moves what both sides of a branch begin with in front of it"),
    "ranges": Pass("scalar", "removes the checks and tests that value ranges decide"),
    "loop-form": Pass("loops", "gives each loop a preheader and one latch, which the loop passes need"),
    "dead-loops": Pass("loops", "removes loops that have no effect and provably end"),
    "hoist-checks": Pass("loops", "gives an inner loop a version without checks"),
    "rotate-loops": Pass("loops", "moves a loop's test to its end"),
    "hoist-invariants": Pass("loops", "moves what does not change out of loops"),
    "promote-in-loops": Pass("loops", "keeps a cell in a variable while a loop runs"),
    "carry-loads": Pass("loops", "keeps an element in a variable for the next round of a loop"),
    "reduce-strength": Pass("loops", "replaces products of induction variables by sums"),
    "sink": Pass("scalar", "moves costly quads into the branch that uses them"),
    "fuse-division": Pass("scalar", "puts a quotient next to the remainder of the same operands"),
}

# These keep values for longer, so they can grow a frame.
_KEEP_VALUES = (
    *("value-numbering", "load-forwarding", "merge-branches", "hoist-invariants", "promote-in-loops", "carry-loads"),
    *("reduce-strength", "sink", "fuse-division"),
)

_TIDY = ("value-numbering", "dead-code", "simplify-cfg")

OPTIMISE = (
    # Across routines. The second round sees the calls and the slots that the first has laid bare.
    *("dead-routines", "promote", *_TIDY, "tail-recursion", "specialise", "dead-routines"),
    *("inline", "dead-routines", "constant-globals", "by-value", "arguments", "promote"),
    *("fold-constants", *_TIDY, "tail-recursion", "inline", "dead-routines", "constant-globals", "arguments"),
    *("promote", "load-forwarding", "merge-branches", *_TIDY),
    # What is known before the program runs.
    *("evaluate", "dead-routines", "fold-constants", *_TIDY, "promote", "unfold-recursion"),
    *("thread-jumps", "copy-propagation", "ranges", "dead-stores", *_TIDY),
    # Loops.
    *("loop-form", "dead-loops", "hoist-checks", "loop-form", "rotate-loops", *_TIDY),
    *("loop-form", "hoist-invariants", "promote-in-loops", "load-forwarding", "carry-loads"),
    *("reduce-strength", "value-numbering"),
    # What the loop passes have exposed.
    *("thread-jumps", "ranges", "dead-stores", *_TIDY, "loop-form", "dead-loops", "dead-code", "simplify-cfg"),
    *("sink", "fuse-division", "dead-routines"),
)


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


def run_passes(
    module: Module, names: Sequence[str], profile: Profile, observer: Observer | None = None, checks: bool = True
) -> None:
    """Run passes of `PASSES`, such as the list `OPTIMISE`, on an SSA module. Without `checks`, they add none."""
    context = Context(module, profile, checks)
    for name in names:
        identifier = name.replace("-", "_")
        __import__(f"ir.passes.{PASSES[name].folder}.{identifier}")
        run = sys.modules[f"ir.passes.{PASSES[name].folder}.{identifier}"].run
        if PASSES[name].whole_module:
            run(module, context)
        else:
            for function in module.functions:
                if context.settle(function, name) and _run_routine_pass(name, run, function, context):
                    context.changed(function)
        context.end_pass()
        if observer:
            observer(name, module)


def _run_routine_pass(
    name: str, run: Callable[[Function, Context], bool], function: Function, context: Context
) -> bool:
    if name in _KEEP_VALUES:
        return context.frames.run_pass(function, lambda: run(function, context))
    return run(function, context)


def verifying(name: str, module: Module) -> None:
    """An observer that names the pass which broke the IR."""
    from ir.verifier import InvalidIR, verify

    try:
        verify(module)
    except InvalidIR as error:
        raise InvalidIR(f"after the pass `{name}`: {error}", error.culprit) from None
