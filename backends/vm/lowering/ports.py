"""Input and output: whether READ and WRITE carry numbers or text, and the text that needs no memory.

    before                            after
      call write_int, %n                call write_nat, the bits of %n     with `--vm-io numbers`
      call write_string, @hello, 6      call @write_literal                one WRITE for each byte

Invariant: a string counts as a literal only if nothing writes to its global, and its address does not escape.
"""

from __future__ import annotations

from backends.interface import Unsupported
from backends.vm.lowering.library import Library, write_text
from ir import library as routines
from ir import operations as ops
from ir.analysis.addresses import Addresses, find_addresses
from ir.builder import Builder
from ir.library import READ_NAT, WRITE_NAT, LibraryRoutine
from ir.program import Function, Module, Quad
from ir.types import NAT
from ir.values import Const, Global, Value


def _port_routine(quad: Quad) -> LibraryRoutine | None:
    callee = quad.args[0] if quad.op is ops.CALL else None
    return callee if isinstance(callee, LibraryRoutine) and callee.effects & ops.IO else None


def uses_text(module: Module) -> bool:
    """A program whose input and output are all naturals keeps the machine's own."""
    used = {routine for function in module.functions for quad in function.quads() if (routine := _port_routine(quad))}
    return not used or not used <= {READ_NAT, WRITE_NAT}


def map_to_numbers(module: Module) -> None:
    """An integer is read and written as its bits."""
    for function in module.functions:
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            builder = Builder(function, block)
            for quad in quads:
                routine = _port_routine(quad)
                builder.span = quad.span
                if routine in (routines.WRITE_INT, routines.WRITE_INT_LINE):
                    builder.call(WRITE_NAT, [builder.convert(quad.args[1], NAT)])
                elif routine in (routines.READ_I32, routines.READ_I64):
                    builder.emit(Quad(ops.CONVERT, quad.result, [builder.call_value(READ_NAT)], quad.span))
                elif routine in (None, READ_NAT, WRITE_NAT):
                    builder.emit(quad)
                else:
                    raise Unsupported("`--vm-io numbers` reads and writes only integers; leave it out", quad.span)


def write_literals_directly(module: Module, library: Library) -> None:
    """A string that never changes becomes one WRITE for each byte, which saves a store and a load for each."""
    addresses = {function: find_addresses(function) for function in module.functions}
    changing = _changing_globals(module, list(addresses.values()))
    writers: dict[bytes, Function] = {}
    for function, local in addresses.items():
        for block in function.blocks:
            quads = block.quads
            block.quads = []
            builder = Builder(function, block)
            for quad in quads:
                builder.span = quad.span
                text = _literal(quad, local, changing) if _port_routine(quad) is routines.WRITE_STRING else None
                if text is None:
                    builder.emit(quad)
                    continue
                if text not in writers:
                    writers[text] = _add_writer(library, text)
                builder.call(writers[text])


def _add_writer(library: Library, text: bytes) -> Function:
    builder = library.start_routine("write_literal")
    write_text(builder, text)
    builder.ret()
    return builder.function


def _changing_globals(module: Module, routines_addresses: list[Addresses]) -> set[Value]:
    changing = {value for data in module.globals for value in data.initial}
    for local in routines_addresses:
        changing |= local.escaping
        for quad in local.accesses:
            if quad.effects & ops.WRITES:
                changing.update(local.of(arg).base for arg in quad.args)
    return changing


def _literal(call: Quad, local: Addresses, changing: set[Value]) -> bytes | None:
    """What a call of `write_string` writes, if that is known."""
    base, offset, indices = local.of(call.args[1])
    room = call.args[2]
    if not isinstance(base, Global) or base in changing or indices or offset < 0 or not isinstance(room, Const):
        return None
    text = bytearray()
    for cell in range(offset, offset + room.value):
        value = base.initial[cell] if cell < len(base.initial) else None
        if not isinstance(value, Const) or not value.value:
            return bytes(text)
        text.append(value.value)
    return None  # unterminated: the library reports it
