"""Room to compile in: a deep stack, a high recursion limit, and no cyclic garbage collection.

Checkers and lowerings recurse on the syntax tree, whose height the parser limits. Linux lets the main thread's stack
grow once its limit is raised, which costs nothing and leaves Ctrl-C working as usual; anywhere else the work moves to
a thread with a large stack. The collector would spend a third of the time walking trees and quads that stay alive.

A thread's stack counts in full against `ulimit -v`, so there it gets only a share of the room. That is enough, because
a call from one Python function to another takes no room on this stack: only recursion through C code does.
"""

import _thread
import gc
import os
import sys
from collections.abc import Callable
from typing import TypeVar

from frontends.common.limits import MAX_NESTING

if sys.platform == "linux":
    import resource

Answer = TypeVar("Answer")

_STACK_BYTES = 512 << 20
_LEAST_STACK_BYTES = 32 << 20  # the deepest programs that we know take a little over 8 MB
_PROCESS_BYTES = 384 << 20  # the address space that Python, LLVM's library and a thread's malloc arena take
_STACK_SHARE = 4  # the stack gets one part in this many of what is left
_THREAD_END_SECONDS = 1
_M_ARENA_MAX = -8  # from malloc.h
_RECURSION_LIMIT = 16 * MAX_NESTING

# The limits belong to the whole process, so callers from several threads take turns.
_turn = _thread.allocate_lock()
_working_thread: int | None = None


def with_deep_stack(work: Callable[[], Answer]) -> Answer:
    """Call `work`, and put the interpreter's settings back afterwards."""
    if _working_thread == _thread.get_ident():
        return work()
    with _turn:
        recursion_limit = sys.getrecursionlimit()
        digit_limit = sys.get_int_max_str_digits()
        collecting = gc.isenabled()
        sys.setrecursionlimit(max(recursion_limit, _RECURSION_LIMIT))
        sys.set_int_max_str_digits(0)
        gc.disable()
        try:
            return _on_stack_of(_affordable_stack_bytes(), work)
        finally:
            sys.setrecursionlimit(recursion_limit)
            sys.set_int_max_str_digits(digit_limit)
            if collecting:
                gc.enable()


def _affordable_stack_bytes() -> int:
    if sys.platform != "linux":
        return _STACK_BYTES
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    shares = [(limit - _PROCESS_BYTES) // _STACK_SHARE for limit in limits if limit >= 0]
    whole_megabytes = min([_STACK_BYTES, *shares]) >> 20 << 20
    return max(whole_megabytes, _LEAST_STACK_BYTES)


def _on_stack_of(size: int, work: Callable[[], Answer]) -> Answer:
    if sys.platform != "linux" or _thread.get_native_id() != os.getpid():
        return _on_new_thread(size, work)
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    if 0 <= hard < size:
        return _on_new_thread(size, work)
    most = _STACK_BYTES if hard < 0 else min(hard, _STACK_BYTES)
    resource.setrlimit(resource.RLIMIT_STACK, (most if 0 <= soft < most else soft, hard))
    try:
        return _work(work)
    finally:
        resource.setrlimit(resource.RLIMIT_STACK, (soft, hard))


def _on_new_thread(size: int, work: Callable[[], Answer]) -> Answer:
    answers: list[Answer] = []
    errors: list[BaseException] = []

    def keep_outcome() -> None:
        try:
            answers.append(_work(work))
        except BaseException as error:
            errors.append(error)

    if size == _LEAST_STACK_BYTES:
        _share_malloc_arena()
    while not _ran_in_thread(size, keep_outcome):
        size //= _STACK_SHARE  # not by half: a stack that only just fits would leave no room for the work
        if size < _LEAST_STACK_BYTES:
            return _work(work)
    if errors:
        raise errors[0]
    return answers[0]


def _share_malloc_arena() -> None:
    """glibc would reserve 64 MB for the new thread's allocations, which a limit this low cannot spare."""
    try:
        import ctypes

        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    except (ImportError, AttributeError):  # a Python without ctypes, or another C library
        pass


def _ran_in_thread(size: int, task: Callable[[], None]) -> bool:
    """False if the system gives no thread with a stack of this size."""
    import threading
    import time

    thread = threading.Thread(target=task, daemon=True)
    usual_size = threading.stack_size()
    try:
        threading.stack_size(size)
        thread.start()
    except (ValueError, RuntimeError):  # Windows allows less than 256 MB; elsewhere there may be no room
        return False
    finally:
        threading.stack_size(usual_size)
    thread.join()
    # `join` returns a moment before the thread ends. Only then can the next one reuse its stack and its malloc arena.
    deadline = time.monotonic() + _THREAD_END_SECONDS
    while size < _STACK_BYTES and os.path.exists(f"/proc/self/task/{thread.native_id}") and time.monotonic() < deadline:
        time.sleep(0)
    return True


def _work(work: Callable[[], Answer]) -> Answer:
    global _working_thread
    _working_thread = _thread.get_ident()
    try:
        return work()
    finally:
        _working_thread = None
