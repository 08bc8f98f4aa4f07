"""What a child and its descendants use: memory, and time spent waiting for a core."""

import os
import resource
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_NANOSECONDS = 1e9


class _Process(NamedTuple):
    parent: int
    group: int
    resident_bytes: int


class ProcessTree:
    """The process `root`, its group, and their descendants, which a sandbox puts into groups of their own."""

    def __init__(self, root: int) -> None:
        self.root = root
        self.resident_bytes = 0
        self.seconds_waited = 0.0
        """How long the tree was ready to run while the cores were busy. Only Linux tells."""
        self._waits: dict[str, float] = {}

    def sample(self) -> None:
        table = _linux_processes() if sys.platform == "linux" else _other_processes()
        members = {pid for pid, process in table.items() if self.root in (pid, process.group)}
        while children := {pid for pid, process in table.items() if process.parent in members} - members:
            members |= children
        self.resident_bytes = sum(table[pid].resident_bytes for pid in members)
        waits = {thread: seconds for pid in members for thread, seconds in _waits_of_threads(pid).items()}
        # Threads wait side by side, so the tree was held up for as long as the unluckiest, not for their sum.
        self.seconds_waited += max((waits[thread] - self._waits.get(thread, 0) for thread in waits), default=0)
        self._waits = waits


def _linux_processes() -> dict[int, _Process]:
    table = {}
    for pid in filter(str.isdecimal, os.listdir("/proc")):
        with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb", buffering=0) as file:  # it may just end
            fields = file.read().rpartition(b")")[2].split()  # from the third field of proc(5) on
            table[int(pid)] = _Process(int(fields[1]), int(fields[2]), int(fields[21]) * resource.getpagesize())
    return table


def _other_processes() -> dict[int, _Process]:
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,pgid=,rss="], capture_output=True, check=False).stdout
    rows = [map(int, line.split()) for line in listing.splitlines()]
    return {pid: _Process(parent, group, kilobytes * 1024) for pid, parent, group, kilobytes in rows}


def _waits_of_threads(pid: int) -> dict[str, float]:
    waits = {}
    with suppress(OSError, IndexError):
        for thread in os.listdir(f"/proc/{pid}/task"):
            waits[thread] = int(Path(f"/proc/{pid}/task/{thread}/schedstat").read_bytes().split()[1]) / _NANOSECONDS
    return waits
