"""A parallel `map` over forked workers that clean up after themselves when the run is interrupted."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_work: Callable[[int], Any]


class _Stopped(BaseException):
    """Unwinds a worker, so that it ends its child processes and removes its scratch folder."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(function: Callable[[Item], Answer], items: Sequence[Item], jobs: int) -> Generator[Answer, None, None]:
    """Answers in the order of `items`. Workers inherit `function` and `items`; only the answers are pickled."""
    if jobs <= 1 or len(items) <= 1:
        yield from map(function, items)
        return
    global _work
    _work = lambda index: function(items[index])  # noqa: E731 - a global, for the workers to inherit
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, len(items)), multiprocessing.get_context("fork"), _start_worker)
    try:
        for future in [pool.submit(_do_work, index) for index in range(len(items))]:
            yield future.result()
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


def _start_worker() -> None:
    # Ctrl-C is the parent's business. A handler, unlike SIG_IGN, is not handed down to the programs under test.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _stop(number: int, frame: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise _Stopped


def _do_work(index: int) -> Any:
    try:
        signal.signal(signal.SIGTERM, _stop)
        return _work(index)
    except _Stopped:
        os._exit(1)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
