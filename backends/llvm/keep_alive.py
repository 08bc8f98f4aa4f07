"""Keeps heap arrays visible to the collector in optimised code.

The collector honours a pointer into an array or just past it. But for `a[i - k]` in a loop, LLVM may keep only
`a - k`, which points somewhere else. So in each routine that can start a collection, every indexed access is followed
by a `fake.use` of the pointer that its address was derived from. That makes no instruction, and keeps the pointer in
a register or the frame until then. This is done on the optimised text, where it cannot hinder the vectoriser.
"""

from __future__ import annotations

import re

_LOCAL = r"%[-\w.$]+"
_ADDRESS = re.compile(rf"  ({_LOCAL}) = getelementptr [^,]*, ptr ({_LOCAL}), (.*)")
_ACCESS = re.compile(rf"  (?:store .*?|{_LOCAL} = load [^,]*), ptr ({_LOCAL})")
_COLLECTS = re.compile(r"call (?:fastcc|tailcc) |@tk_(?:new\.|allocate\(|nat_|read_nat\()")
_ROUTINE = re.compile(r"^define .*?^}$", re.MULTILINE | re.DOTALL)

DECLARATION = {"@llvm.fake.use": "declare void @llvm.fake.use(...)"}


def keep_arrays_alive(text: str) -> str:
    return _ROUTINE.sub(lambda match: _protect(match[0]) if _COLLECTS.search(match[0]) else match[0], text)


def _protect(routine: str) -> str:
    lines = routine.split("\n")
    steps = {match[1]: (match[2], "%" in match[3]) for line in lines if (match := _ADDRESS.match(line))}
    for number, line in enumerate(lines):
        if access := _ACCESS.match(line):
            base, indexed = access[1], False
            for _ in steps:  # unreachable code may have a cycle
                if base not in steps:
                    break
                base, indexed = steps[base][0], indexed or steps[base][1]
            if indexed:
                lines[number] += f"\n  call void (...) @llvm.fake.use(ptr {base})"
    return "\n".join(lines)
