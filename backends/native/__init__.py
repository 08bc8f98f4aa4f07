"""What both native backends do to the IR first, so that neither meets a `nat` or memory too large for its place.

Afterwards `nat` remains only in layouts, where it tells the collector what to scan; its cells are accessed as `i64`.
"""

from functools import partial

from backends.native.barriers import insert_barriers
from backends.native.huge_memory import expand_huge_memory
from backends.native.stack_clearing import clear_stack_in_recursions
from backends.native.start_up import defer_initial_values
from ir.passes.context import Context
from ir.passes.table import Pass, whole_module
from ir.pipeline import Observer, run_pass
from ir.profile import Profile
from ir.program import Module
from ir.types import NAT, PTR


def _expand_naturals(module: Module, optimise: bool = False) -> None:
    if _uses_naturals(module):
        from backends.native.naturals import expand_naturals

        if module.debug_info is not None and module.debug_info.has_homes:
            from backends.native.shown_naturals import show_naturals

            show_naturals(module)
        expand_naturals(module, optimise)


def _loop_over_conses(module: Module) -> None:
    if any(function.result is PTR for function in module.functions):
        from backends.native.cons_loops import make_cons_loops

        make_cons_loops(module)


# Each table is in the order in which its passes run. Those of the first run only under -O.
OPTIMISATIONS = {
    "cons-loops": Pass(
        standard_name="tail recursion modulo cons",
        summary="turns a recursion that only wraps its result in new objects into a loop",
        run=whole_module(_loop_over_conses),
    ),
}
LOWERINGS = {
    "defer-initial-values": Pass(
        standard_name="dynamic initialisation",
        summary="turns the initial values that an executable cannot hold into stores",
        run=whole_module(defer_initial_values),
    ),
    "write-barriers": Pass(
        standard_name="card marking",
        summary="records the stores that may make an old object point to a young one",
        run=whole_module(insert_barriers),
    ),
    "huge-memory": Pass(
        standard_name="storage allocation",
        summary="moves huge globals and slots into memory that is reserved at run time",
        run=whole_module(expand_huge_memory),
    ),
    "clear-stack": Pass(
        standard_name="stack clearing",
        summary="zeroes the next frame of a recursion that makes large garbage",
        run=whole_module(clear_stack_in_recursions),
    ),
    "expand-naturals": Pass(
        standard_name="type legalisation",
        summary="turns naturals into words, with library calls for the large ones",
        run=whole_module(_expand_naturals),
    ),
}


def expand(module: Module, observer: Observer | None = None, optimise: bool = False) -> None:
    context = Context(module, Profile(), checks=True)
    naturals = LOWERINGS["expand-naturals"]._replace(run=whole_module(partial(_expand_naturals, optimise=optimise)))
    passes = OPTIMISATIONS | LOWERINGS if optimise else LOWERINGS
    for name, row in (passes | {"expand-naturals": naturals}).items():
        run_pass(name, row, context, observer)


def _uses_naturals(module: Module) -> bool:
    for function in module.functions:
        if function.result is NAT or any(param.type is NAT for param in function.params):
            return True
        for quad in function.quads():
            if quad.result is not None and quad.result.type is NAT:
                return True
            for arg in quad.args:
                if arg.type is NAT:
                    return True
    return False
