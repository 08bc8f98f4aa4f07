"""What the chain of callers under a run-time error says of a routine and of a call. Every target asks here."""

from ir import operations as ops
from ir.library import LibraryRoutine
from ir.program import Function, Module, Quad

NOT_REPORTED = 0


def prologue(function: Function) -> list[Quad]:
    """The quads that set up a call's variables, before any of the source's. A debugger stops after them."""
    quads = function.blocks[0].quads
    length = 0
    while quads[length].span == function.span and not (quads[length].op.terminator or calls_routine(quads[length])):
        length += 1
    return quads[:length]


def calls_routine(quad: Quad) -> bool:
    return quad.op in ops.CALLS and not isinstance(quad.args[0], LibraryRoutine)


def reported_line(call: Quad, caller: Function, module: Module) -> int:
    """A tail call is not reported, even by a target that has kept its caller's frame.

    Nor is the call with which an entry routine that the compiler added starts a recursive main routine.
    """
    callee = call.args[0]
    starts_program = caller is module.entry and isinstance(callee, Function) and callee.span == caller.span
    return NOT_REPORTED if call.op is ops.TAILCALL or starts_program else call.span.line


def reported_name(function: Function) -> str:
    """Quad text allows any name, and one with a line end or an escape sequence in it must stay one plain line."""
    name = function.name or "a routine without a name"
    if name.isprintable():
        return name
    return "".join(character if character.isprintable() else f"<U+{ord(character):04X}>" for character in name)
