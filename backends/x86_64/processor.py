"""The instruction sets that the backend can use, and the one that `--cpu` allows."""

from __future__ import annotations

from enum import IntEnum
from functools import cache

from backends.interface import Options

SSE_BYTES = 16
AVX_BYTES = 32


class Level(IntEnum):
    """Each includes those before it."""

    SSE2 = 1  # every x86-64 processor has it
    SSE4 = 2  # SSE4.1 and SSE4.2
    AVX2 = 3

    @property
    def vector_bytes(self) -> int:
        return AVX_BYTES if self is Level.AVX2 else SSE_BYTES


def allowed_level(options: Options) -> Level:
    """Only optimised code gains from more than SSE2."""
    return host_level() if options.optimise and options.cpu == "native" else Level.SSE2


@cache
def host_level() -> Level:
    """Linux lists an extension only if it also saves the extension's registers."""
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as description:
            flags = next((line for line in description if line.startswith("flags")), "")
    except OSError:
        return Level.SSE2
    return level_of(set(flags.split()))


def level_of(flags: set[str]) -> Level:
    if not flags >= {"ssse3", "sse4_1", "sse4_2"}:
        return Level.SSE2
    return Level.AVX2 if flags >= {"avx", "avx2"} else Level.SSE4
