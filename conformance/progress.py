"""A one-line progress bar, drawn only on a terminal."""

import shutil
import sys

_BAR_WIDTH = 30


class ProgressBar:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.failed = total, 0, 0
        self.visible = sys.stderr.isatty()

    def __enter__(self) -> "ProgressBar":
        self._draw()
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def advance(self, failed: bool = False) -> None:
        self.done += 1
        self.failed += failed
        self._draw()

    def clear(self) -> None:
        """Make room for other output. The next step draws the bar again."""
        self._show("")

    def _draw(self) -> None:
        filled = _BAR_WIDTH * self.done // max(self.total, 1)
        self._show(f"[{'#' * filled:<{_BAR_WIDTH}}] {self.done}/{self.total}, {self.failed} failed")

    def _show(self, line: str) -> None:
        if self.visible:
            sys.stderr.write(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}")
            sys.stderr.flush()
