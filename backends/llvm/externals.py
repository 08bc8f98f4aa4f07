"""What generated code calls outside itself: LLVM's intrinsics, the C library, and fast paths written in LLVM IR.

While LLVM optimises, a fast path is only declared, and said to touch no memory of the program. So LLVM treats an
allocation like `malloc`: the new object aliases nothing, and goes away if it is not needed. The definitions are put
in afterwards, and inlined.
"""

from __future__ import annotations

from backends.llvm.metadata import LIKELY_WEIGHT
from backends.llvm.syntax import TYPES, WORD_BYTES
from backends.native import routines
from ir import library
from ir.library import LibraryRoutine
from ir.operations import ALLOCATES, IO, READS, TRAPS, WRITES
from ir.types import BOOL, I8, PTR
from runtime.native import abi

_PRIVATE_STATE = "nounwind memory(inaccessiblemem: readwrite)"
_UNLIKELY = f'!prof !{{!"branch_weights", i32 1, i32 {LIKELY_WEIGHT}}}'
_RUNS = f"@{abi.RUNS} = external dso_local global [{abi.KINDS * abi.CLASSES * abi.RUN_BYTES} x i8], align 8"
_OUTPUT = f"@{abi.OUTPUT} = external dso_local global [{2 * WORD_BYTES} x i8], align 8"
_CARDS = f"@{abi.CARDS} = external dso_local global [{2 * WORD_BYTES} x i8], align 8"


def _cold_wrapper(name: str, result: str, parameters: list[str]) -> str:
    """A way to call a C routine that leaves the caller's registers alone, so its hot path need not save them."""
    named = ", ".join(f"{type} %p{i}" for i, type in enumerate(parameters))
    call = f"call {result} @{name}({named})"
    body = f"{call}\n  ret void" if result == "void" else f"%result = {call}\n  ret {result} %result"
    attributes = "cold noinline nounwind uwtable"
    return f"define internal preserve_mostcc {result} @{name}.cold({named}) {attributes} {{\n  {body}\n}}"


def _allocation(name: str, index: int, size: int) -> str:
    """Bump allocation: take the next cell of a run, or have the library find a new run."""
    run = index * abi.RUN_BYTES
    cursor = f"getelementptr inbounds (i8, ptr @{abi.RUNS}, i64 {run})"
    limit = f"getelementptr inbounds (i8, ptr @{abi.RUNS}, i64 {run + WORD_BYTES})"
    return f"""define internal ptr {name}(i64 %line) alwaysinline nounwind uwtable {{
  %cell = load ptr, ptr {cursor}
  %limit = load ptr, ptr {limit}
  %end = getelementptr i8, ptr %cell, i64 {size}
  %spent = icmp ugt ptr %end, %limit
  br i1 %spent, label %refill, label %take, {_UNLIKELY}
take:
  store ptr %end, ptr {cursor}
  ret ptr %cell
refill:
  %first = call preserve_mostcc ptr @{abi.REFILL}.cold(i64 {index}, i64 %line)
  ret ptr %first
}}"""


_WRITE_CHAR = f"""define internal void @tk_write_char.inline(i8 zeroext %character) alwaysinline nounwind {{
  %cursor = load ptr, ptr @{abi.OUTPUT}
  %limit = load ptr, ptr getelementptr inbounds (i8, ptr @{abi.OUTPUT}, i64 8)
  %full = icmp uge ptr %cursor, %limit
  br i1 %full, label %flush, label %append, {_UNLIKELY}
append:
  store i8 %character, ptr %cursor
  %next = getelementptr i8, ptr %cursor, i64 1
  store ptr %next, ptr @{abi.OUTPUT}
  ret void
flush:
  call preserve_mostcc void @tk_write_char.cold(i8 %character)
  ret void
}}"""


_MARK_CARD = f"""define internal void @tk_mark_card.inline(ptr %cell) alwaysinline nounwind {{
  %table = load ptr, ptr @{abi.CARDS}
  %mask = load i64, ptr getelementptr inbounds (i8, ptr @{abi.CARDS}, i64 {WORD_BYTES})
  %address = ptrtoint ptr %cell to i64
  %card = lshr i64 %address, {abi.CARD_SHIFT}
  %index = and i64 %card, %mask
  %entry = getelementptr i8, ptr %table, i64 %index
  store i8 1, ptr %entry
  ret void
}}"""


def _parameters(routine: LibraryRoutine) -> list[str]:
    parameters = []
    for type in routine.parameters:
        if type is PTR and routine is not routines.NAT_FROM_STATIC:
            parameters.append("ptr captures(none)")
        elif type in (BOOL, I8):
            parameters.append(f"{TYPES[type]} zeroext")
        else:
            parameters.append(TYPES[type])
    if routine.effects & TRAPS:
        parameters.append("i64")  # the line
    return parameters


def _attributes(routine: LibraryRoutine) -> str:
    effects = routine.effects
    if not effects:
        return "nounwind willreturn memory(none)" + (" speculatable" if routine.compute else "")
    places = ["inaccessiblemem: readwrite"] if effects & (IO | TRAPS | ALLOCATES) else []
    if effects & (READS | WRITES):
        places.append("argmem: readwrite" if effects & WRITES else "argmem: read")
    return f"nounwind memory({', '.join(places)})"


class Externals:
    """Each method notes what the module needs, and gives the text that a call uses."""

    def __init__(self, optimise: bool) -> None:
        self._optimise = optimise
        self.declarations: dict[str, str] = {}  # by name
        self.late: dict[str, str] = {}  # by name: what replaces a declaration, or joins them, after optimisation

    def intrinsic(self, name: str, result: str, parameters: str) -> str:
        self.declarations[f"@llvm.{name}"] = f"declare {result} @llvm.{name}({parameters})"
        return f"{result} @llvm.{name}"

    def fail(self, routine: str, values: int) -> str:
        memory = "memory(argmem: read, inaccessiblemem: readwrite)"
        parameters = "ptr, i64" + ", i64" * values
        self.declarations[f"@{routine}"] = (
            f"declare dso_local void @{routine}({parameters}) cold noreturn nounwind {memory}"
        )
        return f"void @{routine}"

    def allocate(self) -> str:
        name = f"@{abi.ALLOCATE}"
        parameters = "i64, i64, i64, i64, i64"  # fixed bytes, elements, bytes of each, kind, line
        self.declarations[name] = f"declare dso_local noalias nonnull align 8 ptr {name}({parameters}) {_PRIVATE_STATE}"
        return f"ptr {name}"

    def allocate_inline(self, kind: int, object_bytes: int) -> str:
        index = abi.run_index(kind, object_bytes)
        size = abi.cell_bytes(object_bytes)
        name = f"@tk_new.kind{kind}.bytes{size}"
        if name not in self.declarations:
            self.declarations[name] = (
                f"declare noalias nonnull align 8 dereferenceable({size}) ptr {name}(i64) {_PRIVATE_STATE} "
                'willreturn allockind("alloc,uninitialized") "alloc-family"="collected"'
            )
            self.late[name] = _allocation(name, index, size)
            self.late[f"@{abi.RUNS}"] = _RUNS
            self._define_cold(abi.REFILL, "ptr", ["i64", "i64"])
        return f"ptr {name}"

    def routine(self, routine: LibraryRoutine, cold: bool) -> str:
        name = abi.PREFIX + routine.name
        result = TYPES[routine.result]
        parameters = _parameters(routine)
        convention = ""
        if self._optimise and routine is library.WRITE_CHAR:
            self._define_cold(name, result, parameters)
            name += ".inline"
            self.late.update({f"@{name}": _WRITE_CHAR, f"@{abi.OUTPUT}": _OUTPUT})
        elif routine is routines.MARK_CARD:
            name += ".inline"
            self.late.update({f"@{name}": _MARK_CARD, f"@{abi.CARDS}": _CARDS})
        elif self._optimise and cold and routine in routines.SLOW_PATHS:
            self._define_cold(name, result, parameters)
            name = f"{name}.cold"
            convention = "preserve_mostcc "
        fresh = "noalias nonnull align 64 " if routine is routines.RESERVE else ""
        self.declarations[f"@{name}"] = (
            f"declare dso_local {convention}{fresh}{result} @{name}({', '.join(parameters)}) {_attributes(routine)}"
        )
        return f"{convention}{result} @{name}"

    def _define_cold(self, name: str, result: str, parameters: list[str]) -> None:
        self.late[f"@{name}"] = f"declare dso_local {result} @{name}({', '.join(parameters)}) nounwind"
        self.late[f"@{name}.cold"] = _cold_wrapper(name, result, parameters)


def define_late(text: str, late: dict[str, str]) -> str:
    """The text of a module, with the late definitions in place of their declarations."""
    kept = [line for line in text.split("\n") if _declared_name(line) not in late]
    return "\n".join([*kept, *late.values(), ""])


def _declared_name(line: str) -> str | None:
    if not line.startswith("declare "):
        return None
    start = line.index("@")
    return line[start : line.index("(", start)]
