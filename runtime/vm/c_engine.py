"""Builds, loads and drives engine.c."""

import ctypes
import os
import sys
from array import array
from functools import cache as remembered

from runtime.host import cache
from runtime.host.errors import ToolError
from runtime.native.tools import c_compiler, run_tool
from runtime.vm import engine
from runtime.vm.engine import RECENT_INSTRUCTIONS, JunkUse, Setup, Stop
from runtime.vm.machine import COSTS, REGISTERS
from runtime.vm.reader import Instruction

MOST_CELLS = 2**26  # that were stored to; without a limit, endless recursion would take all the computer's memory

_SOURCE = os.path.join(os.path.dirname(__file__), "engine.c")
_FLAGS = ("-O2", "-shared", "-fPIC")
_OPCODES = {mnemonic: opcode for opcode, mnemonic in enumerate(COSTS)}
_PAST_THE_END = len(_OPCODES)  # the opcode of a sentinel, which spares the engine a test at every step
_LIMB_BYTES = 8
_OUTPUT_WORDS = 4096
_JUNK_KINDS = 3

# Why the engine returns without having stopped. The numbers go on from the reasons of `engine`.
_WANTS_READ = 6
_WANTS_WRITE = 7
_PAUSED = 8

# An instruction is four words: opcode, operand, cost, and how often it has run.
_WORDS_PER_INSTRUCTION = 4
_COST_WORD = 2
_COUNT_WORD = 3


class _Machine(ctypes.Structure):
    """The leading fields of `Machine` in engine.c."""

    _fields_ = (
        ("position", ctypes.c_uint64),
        ("budget", ctypes.c_uint64),
        ("most_cells", ctypes.c_uint64),
        ("unwritten_cell", ctypes.c_uint64),
        ("output_length", ctypes.c_uint64),
        ("output", ctypes.c_uint64 * _OUTPUT_WORDS),
        ("follows", ctypes.c_uint64 * _JUNK_KINDS),
        ("junk_use", ctypes.c_uint64 * len(JunkUse._fields)),
        ("jump_count", ctypes.c_uint64),
        ("jumps", ctypes.c_uint64 * 2 * RECENT_INSTRUCTIONS),
        ("registers", ctypes.c_uint64 * len(REGISTERS)),
    )


@remembered
def load_library() -> ctypes.CDLL | None:
    """The compiled engine, or None if it cannot be had here."""
    if sys.byteorder != "little":
        return None
    try:
        with open(_SOURCE, "rb") as source:
            machine_name = os.uname().machine if hasattr(os, "uname") else ""
            key = f"vm-engine-{cache.fingerprint(source.read(), *c_compiler(), *_FLAGS, sys.platform, machine_name)}.so"
        library = ctypes.CDLL(cache.file(key, lambda path: run_tool([*c_compiler(), *_FLAGS, _SOURCE, "-o", path])))
    except (ToolError, OSError):
        return None
    machine = ctypes.POINTER(_Machine)
    size = ctypes.c_size_t
    for name, result, parameters in (
        ("new", machine, (ctypes.c_void_p, ctypes.c_uint64)),
        ("free", None, (machine,)),
        ("run", ctypes.c_int, (machine,)),
        ("mark_registers", ctypes.c_int, (machine,)),
        ("register_length", size, (machine, size)),
        ("register_limbs", ctypes.c_void_p, (machine, size)),
        ("set_accumulator", ctypes.c_int, (machine, ctypes.c_char_p, size)),
    ):
        function = getattr(library, f"machine_{name}")
        function.restype = result
        function.argtypes = parameters
    return library


def execute(library: ctypes.CDLL, instructions: list[Instruction], setup: Setup) -> Stop:
    code = array("Q")
    for mnemonic, operand, *_ in instructions:
        code.extend((_OPCODES[mnemonic], operand, COSTS[mnemonic], 0))
    code.extend((_PAST_THE_END, 0, 0, 0))
    handle = library.machine_new(code.buffer_info()[0], len(instructions))
    if not handle:
        return Stop(engine.OUT_OF_MEMORY, 0, [0] * len(instructions), engine.REGISTER_JUNK, [])
    try:
        machine = handle.contents
        machine.budget = setup.budget
        machine.unwritten_cell = setup.unwritten_cell
        machine.registers[:] = engine.REGISTER_JUNK
        machine.most_cells = MOST_CELLS
        for kind in setup.followed:
            machine.follows[kind] = True
        reason = None
        if engine.FROM_REGISTER in setup.followed and not library.machine_mark_registers(machine):
            reason = engine.OUT_OF_MEMORY
        while reason is None:
            reason = _resume(library, machine, code, setup)
        counts = code[_COUNT_WORD:-_WORDS_PER_INSTRUCTION:_WORDS_PER_INSTRUCTION].tolist()
        registers = [_register(library, machine, number) for number in range(len(REGISTERS))]
        return Stop(reason, machine.position, counts, registers, _recent(machine, reason))
    finally:
        library.machine_free(handle)


def _resume(library: ctypes.CDLL, machine: _Machine, code: "array[int]", setup: Setup) -> int | None:
    """Run until the engine needs something, and see to it. Gives the reason if the machine has stopped."""
    event: int = library.machine_run(machine)
    for written in machine.output[: machine.output_length]:
        setup.write(written)
    machine.output_length = 0
    if machine.junk_use[0]:
        setup.warn(JunkUse(*machine.junk_use))
        machine.junk_use[0] = 0
    if event == _WANTS_READ:
        number = setup.read()
        if number is None:
            return engine.NO_INPUT
        limbs = number.bit_length() // (8 * _LIMB_BYTES) + 1
        if not library.machine_set_accumulator(machine, number.to_bytes(limbs * _LIMB_BYTES, "little"), limbs):
            return engine.OUT_OF_MEMORY
    elif event == _WANTS_WRITE:
        setup.write(_register(library, machine, 0))
    else:
        return None if event == _PAUSED else event
    # The engine has left the READ or WRITE to us, and so also the step past it.
    start = machine.position * _WORDS_PER_INSTRUCTION
    machine.budget -= code[start + _COST_WORD]
    code[start + _COUNT_WORD] += 1
    machine.position += 1
    return None


def _register(library: ctypes.CDLL, machine: _Machine, number: int) -> int:
    size = library.machine_register_length(machine, number) * _LIMB_BYTES
    return int.from_bytes(ctypes.string_at(library.machine_register_limbs(machine, number), size), "little")


def _recent(machine: _Machine, reason: int) -> list[int]:
    """The latest instructions that were executed: from one jump's target to the next jump, control went straight."""
    recent: list[int] = []
    start = 0
    for number in range(max(0, machine.jump_count - RECENT_INSTRUCTIONS), machine.jump_count):
        jump, target = machine.jumps[number % RECENT_INSTRUCTIONS]
        recent += range(start, jump + 1)[-RECENT_INSTRUCTIONS:]
        start = target
    end = machine.position + 1 if reason in engine.AFTER_EXECUTING else machine.position
    recent += range(start, end)[-RECENT_INSTRUCTIONS:]
    return recent[-RECENT_INSTRUCTIONS:]
