"""Stack clearing, after Boehm: keeps a recursion from holding on to the garbage of each of its levels.

A routine that has returned leaves its words on the stack. The next frame is made on top of them, and its padding and
its unused spill slots keep those words, which the conservative collector takes for roots. Once is harmless. But a
recursion that makes large garbage at each level would keep all of it. So such a routine zeroes the stack that the next
frame will take.

    call @work, %n              call @work, %n
    call @self, %d      =>      call clear_stack, @cleared
                                call @self, %d

It is sound because no live data lies beyond the top of the stack. It is cheap because it is done only after work that
allocates *in bulk*: an array, or objects in a loop or a recursion. Once is enough until more such work is done.
Each place has a word, by which the library tells that next to nothing has been allocated since it last cleared there.
"""

from backends.native.routines import CLEAR_STACK
from ir import operations as ops
from ir.analysis.calls import build_call_graph
from ir.analysis.loops import find_loops
from ir.library import LibraryRoutine
from ir.program import Block, Function, Module, Quad
from ir.types import I64

Callees = set[Function | None]  # None stands for the routines that are called through a code address


def clear_stack_in_recursions(module: Module) -> None:
    if not any(quad.op in (ops.NEW, ops.NEW_ARRAY) for function in module.functions for quad in function.quads()):
        return
    graph = build_call_graph(module)
    allocating: Callees = set()
    in_bulk: Callees = set()
    for component in graph.bottom_up:
        # A call into the component counts as neither: its own objects are mostly what a recursion is building.
        bulk_work = {member: _bulk_work(member, allocating, in_bulk) for member in component}
        allocates = any(_allocates(quad, allocating) for member in component for quad in member.quads())
        is_recursive = component[0] in graph.recursive
        callees: Callees = set(component)
        if any(member in graph.address_taken for member in component):
            callees.add(None)
        if allocates:
            allocating |= callees
        if any(bulk_work.values()) or (allocates and is_recursive):
            in_bulk |= callees
        if is_recursive:
            for member, work in bulk_work.items():
                _clear_before_calls(module, member, _calls_after(member, work, set(component)))


def _may_call(quad: Quad, callees: Callees) -> bool:
    if quad.op not in ops.CALLS or isinstance(quad.args[0], LibraryRoutine):
        return False
    callee = quad.args[0]
    return (callee if isinstance(callee, Function) else None) in callees


def _allocates(quad: Quad, allocating: Callees) -> bool:
    return quad.op in (ops.NEW, ops.NEW_ARRAY) or _may_call(quad, allocating)


def _bulk_work(function: Function, allocating: Callees, in_bulk: Callees) -> set[Quad]:
    work = {quad for quad in function.quads() if quad.op is ops.NEW_ARRAY or _may_call(quad, in_bulk)}
    allocations = [(block, quad) for block in function.blocks for quad in block.quads if _allocates(quad, allocating)]
    if allocations:
        loops = find_loops(function)
        work.update(quad for block, quad in allocations if loops.depth(block) > 0)
    return work


def _calls_after(function: Function, work: set[Quad], component: set[Function]) -> set[Quad]:
    """The recursive calls that are the first, on some path, after a quad of `work`."""
    calls: set[Quad] = set()
    soiled_on_entry: set[Block] = set()
    pending = list(function.blocks) if work else []
    while pending:
        block = pending.pop()
        soiled = block in soiled_on_entry
        for quad in block.quads:
            if soiled and quad.op is ops.CALL and _stays_in(component, quad):
                calls.add(quad)
                soiled = False
            soiled = soiled or quad in work
        if soiled:
            pending += [successor for successor in block.successors if successor not in soiled_on_entry]
            soiled_on_entry.update(block.successors)
    return calls


def _clear_before_calls(module: Module, function: Function, calls: set[Quad]) -> None:
    for block in function.blocks:
        quads = []
        for quad in block.quads:
            if quad in calls:
                cleared = module.add_global("cleared", I64)
                quads.append(Quad(ops.CALL, None, [CLEAR_STACK, cleared], quad.span))
            quads.append(quad)
        block.quads = quads


def _stays_in(component: set[Function], call: Quad) -> bool:
    """A call through a code address may."""
    callee = call.args[0]
    return callee in component or not isinstance(callee, Function | LibraryRoutine)
