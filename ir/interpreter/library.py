"""The library routines that do input and output or handle strings: one method for each, with its name."""

from __future__ import annotations

import re
from typing import BinaryIO

from ir import faults
from ir.interpreter.memory import Pointer, RunTimeError
from ir.interpreter.report import CHUNK_DIGITS, to_decimal
from ir.types import I32, I64, Scalar

_BUFFER = 1 << 14
_INTEGER = re.compile(rb"[-+]?[0-9]+")
_NATURAL = re.compile(rb"\+?[0-9]+")
_MINUS = re.compile(rb"-")
_REAL = re.compile(rb"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_BOOLEAN = re.compile(rb"true|false|1|0")
_SPACE = re.compile(rb"\s*")
_REST_IS_BLANK = re.compile(rb"[ \t\r]*(?:\n|\Z)")


def _from_decimal(text: bytes) -> int:
    digits = text.lstrip(b"+-")
    number = 0
    for start in range(0, len(digits), CHUNK_DIGITS):
        chunk = digits[start : start + CHUNK_DIGITS]
        number = number * 10 ** len(chunk) + int(chunk)
    return -number if text.startswith(b"-") else number


def _load_string(pointer: Pointer, room: int) -> bytes:
    memory, start = pointer
    text = bytearray()
    for cell in range(start, start + room):
        if not (character := memory.get(cell, 0)):
            return bytes(text)
        text.append(character)
    raise RunTimeError(faults.INDEX, [room, room], ", in search of the string's '\\0'")


def _store_string(pointer: Pointer, room: int, text: bytes) -> None:
    if len(text) >= room:
        raise RunTimeError(faults.INDEX, [len(text), room], ", where the string's '\\0' would go")
    pointer[0].update(enumerate(text + b"\0", pointer[1]))


class Library:
    def __init__(self, stdin: BinaryIO, stdout: BinaryIO) -> None:
        self._stdin = stdin
        self._stdout = stdout
        self._output = bytearray()
        self._line = b""
        self._position = 0

    def flush(self) -> None:
        self._stdout.write(bytes(self._output))
        self._stdout.flush()
        self._output.clear()

    def _write(self, text: bytes) -> None:
        self._output += text
        if len(self._output) > _BUFFER:
            self.flush()

    def write_int(self, number: int) -> None:
        self._write(b"%d" % number)

    def write_int_line(self, number: int) -> None:
        self._write(b"%d\n" % number)

    def write_nat(self, number: int) -> None:
        self._write(to_decimal(number).encode() + b"\n")

    def write_bool(self, value: int) -> None:
        self._write(b"true" if value else b"false")

    def write_char(self, character: int) -> None:
        self._write(bytes([character]))

    def write_real_short(self, real: float) -> None:
        text = b"%g" % real
        self._write(text + b".0" if text.lstrip(b"-").isdigit() else text)

    def write_real_fixed(self, real: float) -> None:
        self._write(b"%f" % real)

    def write_string(self, pointer: Pointer, room: int) -> None:
        self._write(_load_string(pointer, room))

    def _has_input(self) -> bool:
        if self._position == len(self._line):
            self.flush()
            self._line = self._stdin.readline()
            self._position = 0
        return bool(self._line)

    def _skip(self, pattern: re.Pattern[bytes]) -> bytes | None:
        match = pattern.match(self._line, self._position)
        if match is None:
            return None
        self._position = match.end()
        return match[0]

    def _start_word(self) -> None:
        self._skip(_SPACE)
        while self._position == len(self._line):
            if not self._has_input():
                raise RunTimeError(faults.END_OF_INPUT)
            self._skip(_SPACE)

    def _read_word(self, pattern: re.Pattern[bytes]) -> bytes:
        self._start_word()
        word = self._skip(pattern)
        if word is None:
            raise RunTimeError(faults.MALFORMED_INPUT)
        self._skip(_REST_IS_BLANK)
        return word

    def _read_integer(self, type: Scalar) -> int:
        number = _from_decimal(self._read_word(_INTEGER))
        if not type.holds(number):
            raise RunTimeError(faults.MALFORMED_INPUT)
        return number

    def read_i32(self) -> int:
        return self._read_integer(I32)

    def read_i64(self) -> int:
        return self._read_integer(I64)

    def read_nat(self) -> int:
        return _from_decimal(self._read_word(_NATURAL))

    def read_sign(self) -> int:
        self._start_word()
        if not self._skip(_MINUS):
            return 0
        if not self._line[self._position : self._position + 1].isdigit():
            raise RunTimeError(faults.MALFORMED_INPUT)
        return 1

    def read_bool(self) -> int:
        return int(self._read_word(_BOOLEAN) in (b"true", b"1"))

    def read_real(self) -> float:
        return float(self._read_word(_REAL))

    def read_char(self) -> int:
        if not self._has_input():
            return 0
        self._position += 1
        return self._line[self._position - 1]

    def read_string(self, size: int, pointer: Pointer, room: int) -> None:
        if size < 1:
            return
        rest = self._line[self._position :] if self._has_input() else b""
        text = rest[:-1].removesuffix(b"\r") if rest.endswith(b"\n") else rest
        self._position += len(rest) if len(text) < size else size - 1
        _store_string(pointer, room, text[: size - 1])

    def string_length(self, pointer: Pointer, room: int) -> int:
        return len(_load_string(pointer, room))

    def string_compare(self, first: Pointer, first_room: int, second: Pointer, second_room: int) -> int:
        left, right = _load_string(first, first_room), _load_string(second, second_room)
        return (left > right) - (left < right)

    def string_copy(self, target: Pointer, room: int, source: Pointer, source_room: int) -> None:
        _store_string(target, room, _load_string(source, source_room))

    def string_append(self, target: Pointer, room: int, source: Pointer, source_room: int) -> None:
        _store_string(target, room, _load_string(target, room) + _load_string(source, source_room))
