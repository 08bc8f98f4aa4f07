"""Write barriers: tell the collector about each store that may make an old object point to a young one.

                                    call mark_card, %p
    store %p, %list         =>      store %p, %list

                                    call mark_cards, %to, 80
    move [10 x ptr], %to, %from     move [10 x ptr], %to, %from

A store needs none if its value is not on the heap, if its cell is in a slot or a global, which are roots, or if no
object of the program has a variable cell of its type. The operands of `new` need none: they are older than the object.

The barrier comes first, and is said to read the cell. So LLVM cannot move the store in front of it, where a collection
could come between the two. It may delay the store past a collection, but that collection makes the value old.
"""

from backends.native.objects import MUTABLE, allocation_kind, byte_count
from backends.native.routines import MARK_CARD, MARK_CARDS
from ir import operations as ops
from ir.analysis.cfg import definitions
from ir.program import Function, Module, Quad
from ir.types import Scalar, scalars_in
from ir.values import Global, Slot, Value, Var


def insert_barriers(module: Module) -> None:
    watched = _pointer_types_in_mutable_objects(module)
    if watched:
        for function in module.functions:
            _guard_stores(function, watched)


def _pointer_types_in_mutable_objects(module: Module) -> set[Scalar]:
    types: set[Scalar] = set()
    for function in module.functions:
        for quad in function.quads():
            if quad.op in (ops.NEW, ops.NEW_ARRAY) and quad.layout and allocation_kind(quad) == MUTABLE:
                types |= scalars_in(quad.layout)
    return {type for type in types if type.has_pointers}


def _guard_stores(function: Function, watched: set[Scalar]) -> None:
    defined = definitions(function)
    for block in function.blocks:
        quads = []
        for quad in block.quads:
            barrier = _barrier_for(quad, watched)
            if barrier is not None and not _is_in_root(quad.args[0], defined):
                quads.append(Quad(ops.CALL, None, barrier, quad.span))
            quads.append(quad)
        block.quads = quads


def _barrier_for(quad: Quad, watched: set[Scalar]) -> list[Value] | None:
    """The routine to call, and its arguments."""
    if quad.op is ops.STORE and quad.args[1].type in watched and _may_be_on_heap(quad.args[1]):
        return [MARK_CARD, quad.args[0]]
    if quad.op is ops.MOVE and quad.layout is not None and scalars_in(quad.layout) & watched:
        return [MARK_CARDS, quad.args[0], byte_count(quad.layout.size)]
    return None


def _may_be_on_heap(value: Value) -> bool:
    """A constant is not, even if it is a big natural."""
    return isinstance(value, Var)


def _is_in_root(address: Value, defined: dict[Value, Quad]) -> bool:
    while (quad := defined.get(address)) is not None and quad.op in (ops.ELEMENT, ops.FIELD):
        address = quad.args[0]
    return isinstance(address, Global | Slot)
