"""The backend's product. Its assembly takes a second run of the code generator, so it is made only if it is read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from backends.interface import Code


class LazyCode(Code):
    """Read it by field: as a tuple, it has no text."""

    _make_text: Callable[[], str]

    def __new__(cls, llvm: str, machine_code: bytes, make_text: Callable[[], str]) -> LazyCode:
        self = super().__new__(cls, "", (), llvm, machine_code)
        self._make_text = make_text
        return self

    @cached_property
    def text(self) -> str:  # type: ignore[override]
        return self._make_text()

    @cached_property
    def source_lines(self) -> Sequence[int]:  # type: ignore[override]
        """By the `.loc` directives, so empty without debug information."""
        lines, current = [], 0
        for text in self.text.splitlines():
            words = text.split()
            if words[:1] == [".loc"]:
                current = int(words[2])
            elif words[:1] == [".cfi_endproc"]:
                current = 0
            lines.append(current if text.startswith("\t") and not text.startswith("\t.") else 0)
        return lines if any(lines) else ()
