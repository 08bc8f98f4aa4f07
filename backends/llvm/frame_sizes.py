"""Holds LLVM's own transformations to the rule of ir.frames, by the sizes of the frames that it really made.

LLVM reuses values across calls and hoists them out of loops, whatever that does to a frame, and has no switch for it.
So a routine that repeats, and whose frame comes out above its limit, is compiled once more without optimisation. If
the optimised frame was more than twice that one, the routine stays unoptimised.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

from backends.llvm.isolation import messages
from ir.named_tuple import NamedTuple

_RETURN_ADDRESS_BYTES = 8  # which LLVM does not count
_ALLOWED_FACTOR = 2
_WARNING = re.compile(r"stack frame size \((\d+)\) exceeds limit \(0\) in function '(\w+\.\d+)")
_HEADER = re.compile(r"^(define [^@\n]*(@[\w.]+)\([^)\n]*\))(.*)$", re.MULTILINE)


class Translation(NamedTuple):
    text: str  # of the final module
    generated: bytes | str  # an object file, or assembly
    frame_bytes: dict[str, int]  # by symbol; a routine that was inlined everywhere has none


def translate_within(limits: dict[str, int], text: str, translate: Callable[[str], Translation]) -> Translation:
    optimised = translate(text)
    suspects = {symbol: size for symbol, size in optimised.frame_bytes.items() if size > limits.get(symbol, size)}
    if not suspects:
        return optimised
    plain = translate(_unoptimised(text, suspects))
    grown = [
        symbol for symbol, size in suspects.items() if size > _ALLOWED_FACTOR * plain.frame_bytes.get(symbol, size)
    ]
    if not grown:
        return optimised
    return plain if len(grown) == len(suspects) else translate(_unoptimised(text, grown))


def _unoptimised(text: str, symbols: Collection[str]) -> str:
    def mark(header: re.Match[str]) -> str:
        start, symbol, rest = header.groups()
        return f"{start} optnone noinline{rest}" if symbol in symbols else header[0]

    return _HEADER.sub(mark, text)


def emit_and_measure(text: str, emit: Callable[[str], bytes | str]) -> Translation:
    """LLVM tells the size of a frame only in a warning. Call this in the child process."""
    asking = re.sub(r"^(attributes #\d+ = \{)", r'\1 "warn-stack-size"="0"', text, flags=re.MULTILINE)
    earlier = len(messages())
    generated = emit(asking)
    sizes = _WARNING.findall(messages()[earlier:])
    # LLVM names its copies of a routine by adding to the symbol. The largest comes last, and counts.
    by_size = sorted((int(size), name) for size, name in sizes)
    return Translation(text, generated, {f"@{name}": size + _RETURN_ADDRESS_BYTES for size, name in by_size})
