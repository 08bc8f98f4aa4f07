"""Work done in a forked child, so that a compiler which ends its process is a finding and not the end of the hunt.

The child leads a process group, which is killed when the child ends: a compiler that dies may leave LLVM running.
"""

from __future__ import annotations

import gc
import os
import pickle
import resource
import signal
import tempfile
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import BinaryIO, NamedTuple, TypeVar

from runtime.host.children import start_child, stop_child, wait_for

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Death(NamedTuple):
    """Stands for the answer that a child did not live to give."""

    cause: str
    last_words: str


class _Raised(NamedTuple):
    error: Exception


def isolated_map(function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer | Death]:
    """One child takes the items in turn. If it dies, another goes on from the next item."""
    answers: list[Answer | Death] = []
    while len(answers) < len(items):
        answers += _answers_of_one_child(function, items[len(answers) :])
    return answers


def _answers_of_one_child(function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer | Death]:
    with tempfile.TemporaryFile() as written, tempfile.TemporaryFile() as stderr:
        child = start_child(lambda: _answer(function, items, written), stderr.fileno())
        status = _wait_for(child)
        written.seek(0)
        answers: list[Answer | Death] = []
        with suppress(EOFError):
            while True:
                answer = pickle.load(written)
                if isinstance(answer, _Raised):
                    raise answer.error
                answers.append(answer)
        if len(answers) < len(items):
            stderr.seek(0)
            cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            answers.append(Death(cause or f"signal {-status}", stderr.read().decode(errors="replace")))
        return answers


def _wait_for(child: int) -> int:
    try:
        return wait_for(child)
    except BaseException:
        stop_child(child, signal.SIGTERM)
        raise
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child, signal.SIGKILL)


def _answer(function: Callable[[Item], Answer], items: Sequence[Item], written: BinaryIO) -> None:
    try:
        os.setpgid(0, 0)
        gc.freeze()  # a collection would touch, and so copy, every page of the parent
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGINT, lambda number, frame: None)  # the parent passes Ctrl-C on as SIGTERM
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinding ends the programs that we started
        for item in items:
            pickle.dump(function(item), written)
            written.flush()
    except Exception as error:
        error.add_note(traceback.format_exc())
        pickle.dump(_Raised(error), written)
        written.flush()
