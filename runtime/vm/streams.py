"""Connecting the machine to byte streams: one number a line, or one byte for each READ and WRITE."""

import sys
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, Protocol

from runtime.vm.engine import Warn
from runtime.vm.machine import END_OF_TEXT
from runtime.vm.reader import MachineProgram
from runtime.vm.simulator import Conditions, Engine, Outcome, PortError, fastest_engine, simulate

_LONGEST_QUOTE = 30


class Port(Protocol):
    def read(self) -> int | None: ...

    def write(self, number: int) -> None: ...


def simulate_streams(
    code: MachineProgram,
    stdin: BinaryIO,
    stdout: BinaryIO,
    *,
    prompt: BinaryIO | None = None,
    max_cost: int | None = None,
    zero_memory: bool = False,
    warn: Warn | None = None,
    warn_of_zeros: bool = False,
    execute: Engine = fastest_engine,
) -> Outcome:
    """Run `code` as a filter. If `prompt` is given, `? ` goes there whenever the machine waits for a number."""
    port = open_port(code, stdin, stdout, None if code.text_io else prompt)  # a text program has prompts of its own
    conditions = Conditions(max_cost, zero_memory, warn, warn_of_zeros)
    try:
        with unlimited_digits():
            return simulate(code, port.read, port.write, conditions, execute)
    finally:
        stdout.flush()


def open_port(code: MachineProgram, stdin: BinaryIO, stdout: BinaryIO, prompt: BinaryIO | None) -> Port:
    if code.text_io:
        return _TextPort(stdin, stdout, prompt)
    return _NumberPort(stdin, stdout, prompt, code.machine.signed)


@contextmanager
def unlimited_digits() -> Iterator[None]:
    """Python would refuse to read or write a number of some thousands of digits."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _next_line(stdin: BinaryIO, stdout: BinaryIO, prompt: BinaryIO | None) -> bytes:
    stdout.flush()
    if prompt:
        prompt.write(b"? ")
        prompt.flush()
    return stdin.readline()


class _NumberPort:
    def __init__(self, stdin: BinaryIO, stdout: BinaryIO, prompt: BinaryIO | None, signed: bool) -> None:
        self._stdin = stdin
        self._stdout = stdout
        self._prompt = prompt
        self._signed = signed
        self._words: list[bytes] = []  # the rest of the current line, last first

    def read(self) -> int | None:
        while not self._words:
            line = _next_line(self._stdin, self._stdout, self._prompt)
            if not line:
                return None
            self._words = line.removeprefix(BOM_UTF8).split()[::-1]
        word = self._words.pop()
        sign = b"-" if self._signed and word.startswith(b"-") else b"+"
        if not word.removeprefix(sign).isdigit():
            quoted = repr(word[:_LONGEST_QUOTE].decode(errors="replace"))
            expected = "an integer" if self._signed else "a natural number"
            raise PortError(f"malformed input: expected {expected}, found {quoted}")
        return int(word)

    def write(self, number: int) -> None:
        self._stdout.write(b"%d\n" % number)
        if self._prompt:
            self._stdout.flush()


class _TextPort:
    def __init__(self, stdin: BinaryIO, stdout: BinaryIO, prompt: BinaryIO | None) -> None:
        self._stdin = stdin
        self._stdout = stdout
        self._prompt = prompt
        self._line = iter(b"")

    def read(self) -> int:
        byte = next(self._line, None)
        if byte is None:
            self._line = iter(_next_line(self._stdin, self._stdout, self._prompt))
            return next(self._line, END_OF_TEXT)
        return byte

    def write(self, number: int) -> None:
        self._stdout.write(bytes((number % 256,)))
