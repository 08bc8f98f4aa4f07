"""Stack clearing, after Boehm: keeps a recursion from holding on to the garbage of each of its levels.

A routine that has returned leaves its words on the stack. The next frame is made on top of them, and its padding and
its unused spill slots keep those words, which the conservative collector takes for roots. Once is harmless. But a
recursion that makes large garbage at each level would keep all of it. So such a routine zeroes the stack that the next
frame will take.

    call @work, %n              call @work, %n
    call @self, %d      =>      call clear_stack
                                call @self, %d

It is sound because no live data lies beyond the top of the stack. It is cheap because it is done only beside work that
allocates *in bulk*: an array, or objects in a loop or a recursion.
"""

from backends.native.routines import CLEAR_STACK
from ir import operations as ops
from ir.analysis.calls import build_call_graph
from ir.analysis.loops import find_loops
from ir.library import LibraryRoutine
from ir.program import Function, Module, Quad

Callees = set[Function | None]  # None stands for the routines that are called through a code address


def clear_stack_in_recursions(module: Module) -> None:
    if not any(quad.op in (ops.NEW, ops.NEW_ARRAY) for function in module.functions for quad in function.quads()):
        return
    graph = build_call_graph(module)
    allocating: Callees = set()
    in_bulk: Callees = set()
    for component in graph.bottom_up:
        # A call into the component counts as neither: its own objects are mostly what a recursion is building.
        wasteful = [member for member in component if _works_in_bulk(member, allocating, in_bulk)]
        allocates = any(_allocates(quad, allocating) for member in component for quad in member.quads())
        is_recursive = component[0] in graph.recursive
        callees: Callees = set(component)
        if any(member in graph.address_taken for member in component):
            callees.add(None)
        if allocates:
            allocating |= callees
        if wasteful or (allocates and is_recursive):
            in_bulk |= callees
        if is_recursive:
            for member in wasteful:
                _clear_before_recursive_calls(member, set(component))


def _may_call(quad: Quad, callees: Callees) -> bool:
    if quad.op not in ops.CALLS or isinstance(quad.args[0], LibraryRoutine):
        return False
    callee = quad.args[0]
    return (callee if isinstance(callee, Function) else None) in callees


def _allocates(quad: Quad, allocating: Callees) -> bool:
    return quad.op in (ops.NEW, ops.NEW_ARRAY) or _may_call(quad, allocating)


def _works_in_bulk(function: Function, allocating: Callees, in_bulk: Callees) -> bool:
    if any(quad.op is ops.NEW_ARRAY or _may_call(quad, in_bulk) for quad in function.quads()):
        return True
    blocks = [block for block in function.blocks if any(_allocates(quad, allocating) for quad in block.quads)]
    if not blocks:
        return False
    loops = find_loops(function)
    return any(loops.depth(block) > 0 for block in blocks)


def _clear_before_recursive_calls(function: Function, component: set[Function]) -> None:
    for block in function.blocks:
        quads = []
        for quad in block.quads:
            if quad.op is ops.CALL and _stays_in(component, quad):
                quads.append(Quad(ops.CALL, None, [CLEAR_STACK], quad.span))
            quads.append(quad)
        block.quads = quads


def _stays_in(component: set[Function], call: Quad) -> bool:
    """A call through a code address may."""
    callee = call.args[0]
    return callee in component or not isinstance(callee, Function | LibraryRoutine)
