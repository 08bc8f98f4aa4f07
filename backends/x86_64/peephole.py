"""Small improvements to neighbouring instructions, which only show once registers are chosen."""

from __future__ import annotations

from backends.x86_64.code import Line, Piece
from backends.x86_64.locations import ANY_SSE, REGISTERS

_GENERAL = {name: r for r in REGISTERS if not r.bit & ANY_SSE for name in (r.q, r.d)}
_TEST_THEIR_RESULT = ("add", "sub", "and", "or", "xor")
_SET_FLAGS = (*_TEST_THEIR_RESULT, "cmp", "test", "ucomisd", "neg", "imul", "call")
_READ_FLAGS = ("j", "set", "cmov")
_KEEP_FLAGS = ("mov", "cmov", "set", "lea")


def _parse(line: Line) -> tuple[str, str, str]:
    mnemonic, _, operands = line[0].partition("\t")
    first, _, second = operands.partition(", ")
    return mnemonic, first, second


def improve(piece: Piece) -> None:
    _drop_repeated_comparisons(piece)
    backwards: list[Line] = []
    wanted_flags = piece.condition  # the condition that reads the flags next: "" if none does, "?" if not known
    lines = piece.lines
    while lines:
        line = lines.pop()
        mnemonic, first, second = current = _parse(line)
        previous = _parse(lines[-1]) if lines else ("", "", "")
        register = _GENERAL.get(first)
        if register is not None:
            if mnemonic == "test" and first == second and wanted_flags in ("e", "ne", "s", "ns"):
                if previous[0] in _TEST_THEIR_RESULT and previous[1] == first:
                    continue
            elif mnemonic == "mov" and second == "0" and not wanted_flags:
                line = f"xor\t{register.d}, {register.d}", line[1]
            elif mnemonic == "mov" and previous == ("mov", second, first) and first == register.q:
                continue  # it undoes the move or the store before it
            elif not wanted_flags and (address := _as_address(previous, current)):
                lines.pop()
                line = f"lea\t{first}, [{address}]", line[1]
        backwards.append(line)
        if mnemonic.startswith(_READ_FLAGS):
            wanted_flags = "?" if wanted_flags or mnemonic[0] != "j" else mnemonic[1:]
        elif mnemonic in _SET_FLAGS:
            wanted_flags = ""
    piece.lines = backwards[::-1]


def _as_address(copy: tuple[str, str, str], operation: tuple[str, str, str]) -> str:
    """`mov a, b` and `add a, c` are `lea a, [b+c]`."""
    mnemonic, first, second = operation
    register, source, other = _GENERAL[first], _GENERAL.get(copy[2]), _GENERAL.get(second)
    if mnemonic not in ("add", "sub") or copy[:2] != ("mov", register.q) or source is None:
        return ""
    if other is not None:
        return f"{source.q}+{other.q}" if mnemonic == "add" and other is not register else ""
    if second.lstrip("-").isdigit() and int(second) != -(2**31):
        return f"{source.q}{int(second) if mnemonic == 'add' else -int(second):+}"
    return ""


def _drop_repeated_comparisons(piece: Piece) -> None:
    """Several conditional moves on one comparison of registers need it once."""
    kept: list[Line] = []
    known: tuple[str, str, str] | None = None  # the comparison whose outcome is in the flags
    for line in piece.lines:
        current = mnemonic, first, second = _parse(line)
        if current == known:
            continue
        kept.append(line)
        if mnemonic in ("cmp", "test") and "[" not in line[0]:
            known = current
        elif known is not None:
            written = _GENERAL.get(first)
            compared = (_GENERAL.get(known[1]), _GENERAL.get(known[2]))
            if not mnemonic.startswith(_KEEP_FLAGS) or written is None or written in compared:
                known = None
    piece.lines = kept
