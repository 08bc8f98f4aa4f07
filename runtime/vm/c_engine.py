"""Builds, loads and drives c/engine.c."""

import ctypes
import os
import sys
from array import array
from functools import cache as remembered

from runtime.host import cache
from runtime.host.errors import ToolError
from runtime.native.tools import c_compiler, run_tool
from runtime.vm import engine
from runtime.vm.description import MOST_REGISTERS, Machine
from runtime.vm.engine import RECENT_INSTRUCTIONS, JunkUse, Setup, Stop
from runtime.vm.reader import Instruction

MOST_CELLS = 2**26  # that were stored to; without a limit, endless recursion would take all the computer's memory

_HERE = os.path.dirname(__file__)
_ENGINE = os.path.join(_HERE, "c", "engine.c")
_SOURCES = (  # all that a built engine depends on, besides the description
    *(f"c/{name}" for name in ("engine.c", "machine.h", "integers.h", "junk.h", "arithmetic.h", "cells.h")),
    *("c_source.py", "notation.py", "effects.py", "operators.py"),
)
_FLAGS = ("-O2", "-shared", "-fPIC")
_LIMB_BYTES = 8
_OUTPUT_WORDS = 4096
_JUNK_KINDS = 3

# Why the engine returns without having stopped. The numbers go on from the reasons of `engine`.
_WANTS_INPUT = 8
_PAUSED = 9

# An instruction is its opcode, how often it has run, and its operands.
_COUNT_WORD = 1
_WORDS_BEFORE_OPERANDS = 2


class _State(ctypes.Structure):
    """The leading fields of `Machine` in machine.h."""

    _fields_ = (
        ("position", ctypes.c_uint64),
        ("budget", ctypes.c_uint64),
        ("most_cells", ctypes.c_uint64),
        ("unwritten_cell", ctypes.c_uint64),
        ("output_length", ctypes.c_uint64),
        ("output", ctypes.c_int64 * _OUTPUT_WORDS),
        ("has_long_output", ctypes.c_uint64),
        ("long_output", ctypes.c_uint64),
        ("has_culprit", ctypes.c_uint64),
        ("culprit", ctypes.c_uint64),
        ("follows", ctypes.c_uint64 * _JUNK_KINDS),
        ("junk_use_count", ctypes.c_uint64),
        ("junk_uses", ctypes.c_int64 * (len(JunkUse._fields) + 1) * _JUNK_KINDS),
        ("jump_count", ctypes.c_uint64),
        ("jumps", ctypes.c_uint64 * 2 * RECENT_INSTRUCTIONS),
        ("registers", ctypes.c_uint64 * MOST_REGISTERS),
    )


@remembered
def load_library(machine: Machine) -> ctypes.CDLL | None:
    """The machine's compiled engine, or None if it cannot be had here."""
    if sys.byteorder != "little":
        return None
    try:
        library = ctypes.CDLL(cache.file(_key(machine), lambda path: _build(machine, path)))
    except (ToolError, OSError):
        return None
    state = ctypes.POINTER(_State)
    size = ctypes.c_size_t
    for name, result, parameters in (
        ("new", state, (ctypes.c_void_p, ctypes.c_uint64)),
        ("free", None, (state,)),
        ("run", ctypes.c_int, (state,)),
        ("mark_registers", ctypes.c_int, (state, size)),
        ("give_input", ctypes.c_int, (state, ctypes.c_char_p, size, ctypes.c_int)),
        ("accumulator", ctypes.POINTER(ctypes.c_uint64), (state,)),
        ("number_length", size, (ctypes.c_uint64,)),
        ("export_number", ctypes.c_int, (ctypes.c_uint64, ctypes.c_void_p)),
    ):
        function = getattr(library, f"machine_{name}")
        function.restype = result
        function.argtypes = parameters
    return library


def _key(machine: Machine) -> str:
    sources = []
    for name in _SOURCES:
        with open(os.path.join(_HERE, name), "rb") as source:
            sources.append(source.read())
    host = (*c_compiler(), *_FLAGS, sys.platform, os.uname().machine if hasattr(os, "uname") else "")
    return f"vm-engine-{cache.fingerprint(repr(machine._replace(name='')), *sources, *host)}.so"


def _build(machine: Machine, path: str) -> None:
    from runtime.vm.c_source import headers

    folder = os.path.dirname(path)
    for name, text in headers(machine, _most_operands(machine)).items():
        with open(os.path.join(folder, name), "w", encoding="ascii") as header:
            header.write(text)
    run_tool([*c_compiler(), *_FLAGS, "-I", folder, _ENGINE, "-o", path])


def _most_operands(machine: Machine) -> int:
    return max(1, *(len(operation.operands) for operation in machine.operations))


def execute(library: ctypes.CDLL, instructions: list[Instruction], setup: Setup) -> Stop:
    registers = engine.starting_registers(setup.machine)
    width = _WORDS_BEFORE_OPERANDS + _most_operands(setup.machine)
    code = _encoded(instructions, setup.machine, width)
    handle = library.machine_new(code.buffer_info()[0], len(instructions))
    if not handle:
        return Stop(engine.OUT_OF_MEMORY, 0, [0] * len(instructions), registers, [], None, None)
    try:
        state = handle.contents
        state.budget = setup.budget
        state.unwritten_cell = setup.unwritten_cell
        state.registers[: len(registers)] = registers
        state.most_cells = MOST_CELLS
        for kind in setup.followed:
            state.follows[kind] = True
        reason = None
        if engine.FROM_REGISTER in setup.followed and not library.machine_mark_registers(state, len(registers)):
            reason = engine.OUT_OF_MEMORY
        while reason is None:
            reason = _resume(library, state, setup)
        counts = code[_COUNT_WORD:-width:width].tolist()
        registers = [_number(library, word) for word in state.registers[: len(registers)]]
        culprit = _number(library, state.culprit) if state.has_culprit else None
        cell = library.machine_accumulator(state)
        accumulator = _number(library, cell[0]) if cell else None
        return Stop(reason, state.position, counts, registers, _recent(state, reason), culprit, accumulator)
    finally:
        library.machine_free(handle)


def _encoded(instructions: list[Instruction], machine: Machine, width: int) -> "array[int]":
    """After the instructions comes a sentinel, which spares the engine a test at every step."""
    opcodes = {operation.mnemonic: opcode for opcode, operation in enumerate(machine.operations)}
    code = array("q", [0]) * (width * (len(instructions) + 1))
    code[::width] = array("q", [*(opcodes[each.mnemonic] for each in instructions), len(opcodes)])
    for index in range(width - _WORDS_BEFORE_OPERANDS):
        column = [each.operands[index] if index < len(each.operands) else 0 for each in instructions]
        code[_WORDS_BEFORE_OPERANDS + index : -width : width] = array("q", column)
    return code


def _resume(library: ctypes.CDLL, state: _State, setup: Setup) -> int | None:
    """Run until the engine needs something, and see to it. Gives the reason if the machine has stopped."""
    event: int = library.machine_run(state)
    if state.output_length or state.has_long_output or state.junk_use_count:
        _pass_on(library, state, setup)
    if event != _WANTS_INPUT:
        return None if event == _PAUSED else event
    number = setup.read()
    if number is None:
        return engine.NO_INPUT
    limbs = number.bit_length() // (8 * _LIMB_BYTES) + 1
    magnitude = abs(number).to_bytes(limbs * _LIMB_BYTES, "little")
    return None if library.machine_give_input(state, magnitude, limbs, number < 0) else engine.OUT_OF_MEMORY


def _pass_on(library: ctypes.CDLL, state: _State, setup: Setup) -> None:
    """Give the output and the warnings, in the order in which they arose."""
    output = state.output[: state.output_length]
    if state.has_long_output:
        output.append(_number(library, state.long_output))
    written = 0
    for *use, outputs_before in state.junk_uses[: state.junk_use_count]:
        for number in output[written:outputs_before]:
            setup.write(number)
        written = outputs_before
        setup.warn(JunkUse(*use))
    for number in output[written:]:
        setup.write(number)
    state.output_length = state.has_long_output = state.junk_use_count = 0


def _number(library: ctypes.CDLL, word: int) -> int:
    limbs = array("Q", [0]) * library.machine_number_length(word)
    is_negative = library.machine_export_number(word, limbs.buffer_info()[0])
    magnitude = int.from_bytes(limbs, "little")
    return -magnitude if is_negative else magnitude


def _recent(state: _State, reason: int) -> list[int]:
    """The latest instructions that were executed: from one jump's target to the next jump, control went straight."""
    recent: list[int] = []
    start = 0
    for number in range(max(0, state.jump_count - RECENT_INSTRUCTIONS), state.jump_count):
        jump, target = state.jumps[number % RECENT_INSTRUCTIONS]
        recent += range(start, jump + 1)[-RECENT_INSTRUCTIONS:]
        start = target
    end = state.position + 1 if reason in engine.AFTER_EXECUTING else state.position
    recent += range(start, end)[-RECENT_INSTRUCTIONS:]
    return recent[-RECENT_INSTRUCTIONS:]
