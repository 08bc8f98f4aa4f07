"""Gives a program the names that the tools behind a compiler reserve."""

from __future__ import annotations

import re
from random import Random

from conformance.fuzz.model import Program

RESERVED = {
    "LLVM": "llvm define declare global ptr null undef poison entry i64 memcpy memset memmove",
    "assemblers": """rax rsp rip eax al ax cs st r8 xmm0 byte word dword qword ptr offset flat rel short shl xor eq lt
        mov ret call text data bss section""",
    "C": """main malloc calloc free exit abort printf puts write read mmap memcpy memset strlen errno stdout environ
        signal static struct _start _init _end etext""",
    "the runtime": """main program tk_main tk_fail tk_allocate tk_heap tk_flush tk_clear tk_output tk_code tk_nat_add
        tk_read_nat tk_read_i32 tk_read_i64""",
}


def with_reserved_names(program: Program, random: Random, spelling: str, taken: frozenset[str]) -> Program:
    """Renames the routines, the program and the variables, in that order, while one tool's names last.

    `spelling` is the language's pattern for a name, and `taken` are those that mean something in it."""
    declared = [node for node in program.root.walk() if node.kind in ("define", "declare", "parameter")]
    taken = taken.union(node.value.name for node in declared)
    words = random.choice(list(RESERVED.values())).split()
    words = [word for word in words if re.fullmatch(spelling, word) and word not in taken]
    random.shuffle(words)
    routines = [node.value.name for node in declared if node.kind == "define"]
    variables = [node.value.name for node in declared if node.kind != "define" and node.value.name != "result"]
    # Variables that hide each other share a name, and still do afterwards.
    new_names = dict(zip(dict.fromkeys([*routines, program.name, *variables]), words, strict=False))
    for variable in {node.value for node in declared}:
        variable.name = new_names.get(variable.name, variable.name)
    return program._replace(name=new_names.get(program.name, program.name))
