"""The table of the shared passes. A backend lists its own passes in rows of the same kind.

A shared pass is the function `run` in the file of its name, which is imported only when a routine has what the row
says that it needs (see needs.py). A routine pass takes a routine and a `Context`, and says whether it changed anything;
a module pass takes the module instead.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from importlib import import_module

from ir import operations as ops
from ir import thresholds
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.needs import Need, has, has_loop, slow_multiplication
from ir.program import Function, Module
from ir.threshold import Threshold
from ir.types import NAT
from ir.values import Const, Var

Transformation = Callable[[Module, Context], None]


class Pass(NamedTuple):
    standard_name: str  # as a textbook calls it
    summary: str
    run: Transformation
    aliases: tuple[str, ...] = ()  # other names that the user may give


def each_routine(transform: Callable[[Function], object]) -> Transformation:
    """A pass that needs no context, and does not say which routines it changed."""

    def run(module: Module, context: Context) -> None:
        for function in module.functions:
            transform(function)
            context.changed(function)

    return run


def whole_module(transform: Callable[[Module], object]) -> Transformation:
    """Likewise, for a pass that is given the module."""

    def run(module: Module, context: Context) -> None:
        transform(module)
        for function in module.functions:
            context.changed(function)

    return run


# These follow values, so they learn nothing when unused quads go, or when blocks that only jump come and go.
_VALUE_PASSES = frozenset(
    f"ir.passes.scalar.{file}" for file in ("fold_constants", "value_numbering", "ranges", "dead_code")
)
_RANGES = ("ir.passes.scalar.ranges",)


def _computations(function: Function) -> int:
    """The number of phis and quads, less the jumps."""
    return sum(len(block.phis) + len(block.quads) - (block.quads[-1].op is ops.JUMP) for block in function.blocks)


def _reshaping_pass(file: str, *needs: Need) -> Transformation:
    """A routine pass on the control-flow graph. Often it adds or removes only jumps."""
    module_name = f"ir.passes.{file}"

    def run(module: Module, context: Context) -> None:
        for function in _routines_to_visit(module_name, needs, context):
            before = _computations(function)
            if import_module(module_name).run(function, context):
                context.changed(function, no_news_for=_VALUE_PASSES if _computations(function) == before else ())

    return run


def _routines_to_visit(module_name: str, needs: Sequence[Need], context: Context) -> Iterator[Function]:
    for function in context.module.functions:
        if context.settle(function, module_name) and all(need(function, context) for need in needs):
            yield function


def lazy_pass(
    module_name: str, *needs: Need, keeps_values: bool = False, no_news_for: Collection[str] = ()
) -> Transformation:
    """The routine pass `run` of a Python module, which is imported once a routine meets all the `needs`.

    A pass that `keeps_values` for longer can grow a frame, so it is undone where it breaks the rule of ir.frames.
    Its changes alone are no reason to run the passes in `no_news_for` again.
    """

    def run(module: Module, context: Context) -> None:
        for function in _routines_to_visit(module_name, needs, context):
            transform: Callable[[Function, Context], bool] = import_module(module_name).run
            if keeps_values:
                changed = context.frames.run_pass(function, partial(transform, function, context))
            else:
                changed = transform(function, context)
            if changed:
                context.changed(function, no_news_for)

    return run


def _routine_pass(
    file: str, *needs: Need, keeps_values: bool = False, no_news_for: Collection[str] = ()
) -> Transformation:
    return lazy_pass(f"ir.passes.{file}", *needs, keeps_values=keeps_values, no_news_for=no_news_for)


def _module_pass(file: str, *needs: Need) -> Transformation:
    """It runs if any routine meets all the `needs`."""

    def run(module: Module, context: Context) -> None:
        if any(all(need(function, context) for need in needs) for function in module.functions):
            import_module(f"ir.passes.{file}").run(module, context)

    return run


def _calls_itself(function: Function, context: Context) -> bool:
    return any(quad.op in ops.CALLS and quad.args[0] is function for block in function.blocks for quad in block.quads)


def _calls_indirectly(function: Function, context: Context) -> bool:
    calls = (quad for block in function.blocks for quad in block.quads if quad.op in ops.CALLS)
    return any(isinstance(call.args[0], Var) for call in calls)


def _has_parameters(function: Function, context: Context) -> bool:
    return bool(function.params)


def _may_unswitch(function: Function, context: Context) -> bool:
    return context.profile.unswitches_loops


def _may_unroll(function: Function, context: Context) -> bool:
    return context.profile.unrolls_loops


def _has_globals(function: Function, context: Context) -> bool:
    return bool(context.module.globals)


def _tests_a_value(times: Threshold[int]) -> Need:
    """Whether one value is compared with constants so often."""

    def is_met(function: Function, context: Context) -> bool:
        operands = (quad.args for block in function.blocks for quad in block.quads if quad.op in ops.COMPARISONS)
        counts = Counter(b if isinstance(a, Const) else a for a, b in operands if Const in (type(a), type(b)))
        return any(count >= times.value for count in counts.values())

    return is_met


_DIVIDES_IN_LOOP = has(*ops.DIVISIONS, of=NAT, in_loop=True)
_LOADS_IN_LOOP = has(ops.LOAD, in_loop=True)
_STORES_IN_LOOP = has(ops.STORE, in_loop=True)

PASSES = {
    "fold-constants": Pass(
        standard_name="sparse conditional constant propagation",
        aliases=("sccp",),
        summary="finds the values that are constant on every path that can run",
        run=_routine_pass("scalar.fold_constants"),
    ),
    "copy-propagation": Pass(
        standard_name="copy propagation",
        aliases=("copyprop",),
        summary="replaces copies, and phis of one value, by their sources",
        run=_routine_pass("scalar.copy_propagation"),
    ),
    "dead-code": Pass(
        standard_name="dead-code elimination",
        aliases=("dce", "adce"),
        summary="removes quads whose results and effects nothing observes",
        run=_routine_pass("scalar.dead_code", no_news_for=_VALUE_PASSES),
    ),
    "simplify-cfg": Pass(
        standard_name="control-flow simplification",
        aliases=("simplifycfg",),
        summary="folds constant branches, and removes or joins blocks",
        run=_reshaping_pass("scalar.simplify_cfg"),
    ),
    "value-numbering": Pass(
        standard_name="dominator-based global value numbering",
        aliases=("gvn", "cse"),
        summary="simplifies by algebra, and computes each value once",
        run=_routine_pass("scalar.value_numbering", keeps_values=True),
    ),
    "promote": Pass(
        standard_name="scalar replacement of aggregates",
        aliases=("mem2reg", "sroa"),
        summary="turns slots, small arrays, objects and private globals into variables",
        run=_module_pass("memory.promote"),
    ),
    "inline": Pass(
        standard_name="inline expansion",
        summary="replaces calls by bodies, within a size budget",
        run=_module_pass("interprocedural.inline"),
    ),
    "dead-routines": Pass(
        standard_name="global dead-code elimination",
        aliases=("globaldce",),
        summary="removes routines and globals that nothing reaches",
        run=_module_pass("interprocedural.dead_routines"),
    ),
    "specialise": Pass(
        standard_name="function specialisation",
        aliases=("specialize",),
        summary="copies a routine for each closure that it is known to be given",
        run=_module_pass("interprocedural.specialise", _calls_indirectly),
    ),
    "by-value": Pass(
        standard_name="argument promotion",
        aliases=("argpromotion",),
        summary="passes reference parameters by value where no alias can tell",
        run=_module_pass("interprocedural.by_value", _has_parameters),
    ),
    "arguments": Pass(
        standard_name="dead-argument elimination, interprocedural constant propagation",
        aliases=("dae", "ipcp"),
        summary="removes constant and unused parameters",
        run=_module_pass("interprocedural.arguments"),
    ),
    "constant-globals": Pass(
        standard_name="constant propagation of globals",
        aliases=("globalopt",),
        summary="replaces loads of globals that never change",
        run=_module_pass("memory.constant_globals", _has_globals),
    ),
    "tail-recursion": Pass(
        standard_name="tail-recursion elimination",
        aliases=("tre",),
        summary="turns a routine's last calls of itself into a loop",
        run=_routine_pass("interprocedural.tail_recursion", _calls_itself),
    ),
    "unfold-recursion": Pass(
        standard_name="recursive inlining",
        summary="inlines a small recursive routine into itself",
        run=_routine_pass("interprocedural.unfold_recursion", _calls_itself),
    ),
    "load-forwarding": Pass(
        standard_name="redundant-load elimination",
        aliases=("rle",),
        summary="replaces loads by the values that their cells are known to hold",
        run=_routine_pass("memory.load_forwarding", has(ops.LOAD), keeps_values=True),
    ),
    "dead-stores": Pass(
        standard_name="dead-store elimination",
        aliases=("dse",),
        summary="removes stores that nothing reads",
        run=_routine_pass("memory.dead_stores", has(ops.STORE, ops.CLEAR, ops.MOVE)),
    ),
    "evaluate": Pass(
        standard_name="partial evaluation",
        aliases=("partial-evaluation",),
        summary="runs the loops and calls that do not depend on input",
        run=_module_pass("interprocedural.evaluate"),
    ),
    "thread-jumps": Pass(
        standard_name="jump threading",
        aliases=("jump-threading",),
        summary="leads edges past branches whose outcome they decide",
        run=_routine_pass("scalar.thread_jumps"),
    ),
    "thread-paths": Pass(
        standard_name="path-sensitive jump threading",
        summary="turns a flag or an assignment that ends a loop over naturals into an exit",
        run=_routine_pass("loops.thread_paths", has(*ops.COMPARISONS, of=NAT, in_loop=True)),
    ),
    "merge-branches": Pass(
        standard_name="code hoisting",
        aliases=("code-hoisting",),
        summary="moves what both sides of a branch begin with in front of it",
        run=_routine_pass("scalar.merge_branches", keeps_values=True),
    ),
    "ranges": Pass(
        standard_name="value range propagation",
        aliases=("vrp",),
        summary="removes the checks and tests that value ranges decide",
        run=_routine_pass("scalar.ranges", no_news_for=_RANGES),
    ),
    "loop-form": Pass(
        standard_name="loop canonicalisation",
        aliases=("loop-simplify",),
        summary="gives each loop a preheader and one latch, which the loop passes need",
        run=_reshaping_pass("loops.loop_form", has_loop),
    ),
    "nest-loops": Pass(
        standard_name="loop separation",
        summary="makes an inner loop of the paths on which a divisor steps",
        run=_routine_pass("loops.nest_loops", slow_multiplication, _DIVIDES_IN_LOOP),
    ),
    "advance-counters": Pass(
        standard_name="induction-variable canonicalisation",
        summary="makes a divisor that steps at the top of its loop step at the end",
        run=_routine_pass("loops.advance_counters", slow_multiplication, _DIVIDES_IN_LOOP),
    ),
    "dead-loops": Pass(
        standard_name="loop deletion",
        aliases=("loop-deletion",),
        summary="removes loops that have no effect and provably end",
        run=_routine_pass("loops.dead_loops", has_loop),
    ),
    "unroll-small-loops": Pass(
        standard_name="full loop unrolling",
        summary="unrolls a tiny loop early, so that the one around it is innermost",
        run=_routine_pass("loops.unroll_small_loops", _may_unroll, has_loop, keeps_values=True),
    ),
    "hoist-checks": Pass(
        standard_name="loop versioning for bounds-check elimination",
        aliases=("loop-versioning",),
        summary="gives an inner loop a version without checks",
        run=_routine_pass("loops.hoist_checks", has(*ops.CHECKS, in_loop=True)),
    ),
    "rotate-loops": Pass(
        standard_name="loop rotation",
        aliases=("loop-rotate",),
        summary="moves a loop's test to its end",
        run=_routine_pass("loops.rotate_loops", has_loop),
    ),
    "hoist-invariants": Pass(
        standard_name="loop-invariant code motion",
        aliases=("licm",),
        summary="moves what does not change out of loops",
        run=_routine_pass("loops.hoist_invariants", has_loop, keeps_values=True, no_news_for=_RANGES),
    ),
    "unswitch-loops": Pass(
        standard_name="loop unswitching",
        aliases=("loop-unswitch",),
        summary="gives a loop a version for each outcome of a test that does not change",
        run=_routine_pass("loops.unswitch_loops", _may_unswitch, has_loop, keeps_values=True),
    ),
    "unroll-loops": Pass(
        standard_name="full loop unrolling",
        aliases=("loop-unroll",),
        summary="replaces a short loop of fixed length by copies of its body",
        run=_routine_pass("loops.unroll_loops", _may_unroll, has_loop, keeps_values=True),
    ),
    "promote-in-loops": Pass(
        standard_name="scalar promotion",
        aliases=("scalar-promotion",),
        summary="keeps a cell in a variable while a loop runs",
        run=_routine_pass("loops.promote_in_loops", has_loop, has(ops.STORE), keeps_values=True),
    ),
    "carry-loads": Pass(
        standard_name="predictive commoning",
        aliases=("predictive-commoning",),
        summary="keeps an element in a variable for the next iteration of a loop",
        run=_routine_pass("loops.carry_loads", _LOADS_IN_LOOP, keeps_values=True),
    ),
    "reuse-elements": Pass(
        standard_name="partial-redundancy elimination of loads",
        summary="replaces a load of a natural by what each path to it last loaded or stored there",
        run=_routine_pass("loops.reuse_elements", slow_multiplication, _LOADS_IN_LOOP, keeps_values=True),
    ),
    "version-swaps": Pass(
        standard_name="versioning on a run-time alias test",
        summary="gives a swap of elements by sums a version for indices that differ",
        run=_routine_pass(
            "loops.version_swaps", slow_multiplication, _STORES_IN_LOOP, _LOADS_IN_LOOP, keeps_values=True
        ),
    ),
    "sink-stores": Pass(
        standard_name="partial dead-store elimination",
        summary="moves a store of a natural that the next iteration overwrites to the exits of its loop",
        run=_routine_pass("loops.sink_stores", slow_multiplication, _STORES_IN_LOOP, keeps_values=True),
    ),
    "skip-stores": Pass(
        standard_name="partial-redundancy elimination of stores",
        summary="takes a store of a natural off the paths on which its cell holds the value already",
        run=_routine_pass("memory.skip_stores", slow_multiplication, _STORES_IN_LOOP),
    ),
    "reduce-strength": Pass(
        standard_name="loop strength reduction",
        aliases=("lsr",),
        summary="replaces products of induction variables by sums",
        run=_routine_pass("loops.reduce_strength", has_loop, keeps_values=True),
    ),
    "thread-cases": Pass(
        standard_name="jump threading of state machines",
        aliases=("dfa-jump-threading",),
        summary="leads an edge on which a value is constant past the tests of that value",
        run=_routine_pass("dispatch.thread_cases", _tests_a_value(thresholds.THREADED_TESTS)),
    ),
    "search-trees": Pass(
        standard_name="switch lowering by binary search",
        summary="turns a long chain of tests of one value into a balanced tree",
        run=_routine_pass("dispatch.search_trees", _tests_a_value(thresholds.SEARCHED_DEPTH)),
    ),
    "sink": Pass(
        standard_name="code sinking",
        summary="moves costly quads into the branch that uses them",
        run=_routine_pass("scalar.sink", keeps_values=True),
    ),
    "fuse-division": Pass(
        standard_name="division and remainder pairing",
        aliases=("div-rem-pairs",),
        summary="puts a quotient next to the remainder of the same operands",
        run=_routine_pass("scalar.fuse_division", has(*ops.DIVISIONS, at_least=2), keeps_values=True),
    ),
}

# For a backend that has `switch` to list among its own passes. No shared pass may follow it.
JUMP_TABLES = Pass(
    standard_name="switch lowering by jump tables",
    summary="turns tests of one value into a `switch`, a table of constants or a balanced tree",
    run=_module_pass("dispatch.jump_tables", _tests_a_value(thresholds.TABLE_TESTS)),
)

# Our name for each of the other names.
ALIASES = {alias: name for name, row in PASSES.items() for alias in row.aliases}
