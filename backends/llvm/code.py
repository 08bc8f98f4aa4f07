"""The backend's product. Its assembly takes a second run of the code generator, so it is made only if it is read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from backends.interface import Code

_Field = str | Sequence[int] | bytes | None


class LazyCode(Code):
    """A `Code` is a tuple, so unpacking it and `_replace` must see the lazy fields too."""

    _make_text: Callable[[], str]

    def __new__(cls, llvm: str, machine_code: bytes, make_text: Callable[[], str]) -> LazyCode:
        self = super().__new__(cls, "", (), llvm, machine_code)
        self._make_text = make_text
        return self

    def __iter__(self) -> Iterator[_Field]:
        return iter((self.text, self.source_lines, self.llvm, self.object))

    @classmethod
    def _make(cls, iterable: Iterable[_Field]) -> Code:  # type: ignore[override]
        """What `_replace` gives is a plain `Code`."""
        return Code._make(iterable)

    @cached_property
    def text(self) -> str:
        return self._make_text()

    @cached_property
    def source_lines(self) -> Sequence[int]:
        """By the `.loc` directives, so empty without debug information."""
        lines = []
        current = 0
        for text in self.text.splitlines():
            words = text.split()
            if words[:1] == [".loc"]:
                current = int(words[2])
            elif words[:1] == [".cfi_endproc"]:
                current = 0
            is_instruction = text.startswith("\t") and not text.startswith("\t.")
            lines.append(current if is_instruction else 0)
        return lines if any(lines) else ()
