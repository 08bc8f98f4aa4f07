"""The call graph of a flat or SSA module, and its strongly connected components.

    @main:  call @even          bottom up: {@even, @odd}, {@main}
    @even:  call @odd           recursive: @even, @odd
    @odd:   call @even

Invariant: every call that can happen has an edge. A call through a code address is therefore taken to reach every
routine whose address is taken.
"""

from ir import operations as ops
from ir.analysis.cfg import strongly_connected
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Module, Quad


class CallGraph(NamedTuple):
    """The dictionaries to None are sets that keep their order."""

    callees: dict[Function, dict[Function, None]]  # those that each routine calls by name
    sites: dict[Function, list[tuple[Function, Quad]]]  # the calls of each routine by name, with their callers
    calls_indirectly: set[Function]
    address_taken: dict[Function, None]
    bottom_up: list[list[Function]]  # the components, each after those that it calls
    recursive: set[Function]


def direct_calls(function: Function) -> list[tuple[Block, int, Function]]:
    """The block, the position and the callee of each call of a routine by name."""
    calls = []
    for block in function.blocks:
        for position, quad in enumerate(block.quads):
            if quad.op in ops.CALLS and isinstance(quad.args[0], Function):
                calls.append((block, position, quad.args[0]))
    return calls


def build_call_graph(module: Module) -> CallGraph:
    graph = CallGraph(
        callees={function: {} for function in module.functions},
        sites={function: [] for function in module.functions},
        calls_indirectly=set(),
        address_taken={},
        bottom_up=[],
        recursive=set(),
    )
    for data in module.globals:
        for value in data.initial:
            if isinstance(value, Function):
                graph.address_taken[value] = None
    for function in module.functions:
        _add_edges(graph, function)
    _add_components(graph, module)
    return graph


def _add_edges(graph: CallGraph, caller: Function) -> None:
    for block in caller.blocks:
        for quad in block.phis + block.quads:
            operands = quad.args
            if quad.op is ops.CALL or quad.op is ops.TAILCALL:
                callee, *operands = operands
                if isinstance(callee, Function):
                    graph.callees[caller][callee] = None
                    graph.sites[callee].append((caller, quad))
                elif not isinstance(callee, LibraryRoutine):
                    graph.calls_indirectly.add(caller)
            for operand in operands:
                if type(operand) is Function:
                    graph.address_taken[operand] = None


def _add_components(graph: CallGraph, module: Module) -> None:
    # The node `None` stands between the indirect callers and their callees, to keep the number of edges linear.
    def successors(node: Function | None) -> list[Function | None]:
        if node is None:
            return [*graph.address_taken]
        if node in graph.calls_indirectly:
            return [*graph.callees[node], None]
        return [*graph.callees[node]]

    roots: list[Function | None] = [*module.functions]
    for component in strongly_connected(roots, successors):
        functions = [node for node in component if node is not None]
        if functions:
            graph.bottom_up.append(functions)
        for function in functions:
            if len(component) > 1 or function in graph.callees[function]:
                graph.recursive.add(function)
