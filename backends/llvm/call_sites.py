"""The table of call sites, by which the report of a run-time error finds the lines of the callers.

LLVM can give the address of a block, but not of an instruction. So each block with a call gets an entry, and a block
with calls from two lines is split. The split goes where the later line starts, since few values are alive there.

Invariant: the code is not optimised, so its blocks keep their order and their instructions.
"""

from __future__ import annotations

from backends.llvm.module_state import ModuleState
from backends.llvm.writer import Writer
from ir.call_sites import reported_line
from ir.program import Quad
from runtime.native import abi


def list_call_site(w: Writer, call: Quad) -> None:
    """Just before the call is written."""
    line = reported_line(call, w.function, w.context.module)
    listed = w.listed_lines.get(w.label)
    if listed != line:
        if listed is not None:
            _split_block(w)
        routine = w.name(w.function)
        is_first = w.label == w.name(w.function.blocks[0])  # which has no address of its own
        w.context.call_sites.append((routine if is_first else f"blockaddress({routine}, {w.label})", line))
        w.listed_lines[w.label] = line
    w.split_place = len(w.lines) + 1


def _split_block(w: Writer) -> None:
    w.label = w.fresh("line")
    w.lines[w.split_place : w.split_place] = [f"  br label {w.label}", f"{w.label[1:]}:"]


def write_call_sites(context: ModuleState) -> list[str]:
    start = f"i64 ptrtoint (ptr @{abi.CALL_SITES} to i64)"
    entries = [
        f"\n  [2 x i32] [i32 trunc (i64 sub (i64 ptrtoint (ptr {address} to i64), {start}) to i32), i32 {line}]"
        for address, line in context.call_sites
    ]
    return [
        f"@{abi.CALL_SITES} = dso_local constant [{len(entries)} x [2 x i32]] [{','.join(entries)}], align 4",
        f"@{abi.CALL_SITE_COUNT} = dso_local constant i32 {len(entries)}",
    ]
