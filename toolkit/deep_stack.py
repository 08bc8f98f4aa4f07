"""Room to compile in: a deep stack, a high recursion limit, and no cyclic garbage collection.

Checkers and lowerings recurse on the syntax tree, whose height the parser limits. Linux lets the main thread's stack
grow once its limit is raised, which costs nothing and leaves Ctrl-C working as usual; anywhere else the work moves to
a thread with a large stack. The collector would spend a third of the time walking trees and quads that stay alive.
"""

import _thread
import gc
import os
import resource
import sys
from collections.abc import Callable
from typing import TypeVar

from frontends.common.limits import MAX_NESTING

Answer = TypeVar("Answer")

_STACK_BYTES = 512 << 20
_RECURSION_LIMIT = 16 * MAX_NESTING

# The limits belong to the whole process, so callers from several threads take turns.
_turn = _thread.allocate_lock()
_working_thread: int | None = None


def with_deep_stack(work: Callable[[], Answer]) -> Answer:
    """Call `work`, and put the interpreter's settings back afterwards."""
    if _working_thread == _thread.get_ident():
        return work()
    with _turn:
        recursion_limit, digit_limit, collecting = sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.isenabled()
        sys.setrecursionlimit(max(recursion_limit, _RECURSION_LIMIT))
        sys.set_int_max_str_digits(0)
        gc.disable()
        try:
            return _on_own_stack(work) if _stack_can_grow() else _on_new_thread(work)
        finally:
            sys.setrecursionlimit(recursion_limit)
            sys.set_int_max_str_digits(digit_limit)
            if collecting:
                gc.enable()


def _stack_can_grow() -> bool:
    if sys.platform != "linux" or _thread.get_native_id() != os.getpid():
        return False
    return not 0 <= resource.getrlimit(resource.RLIMIT_STACK)[1] < _STACK_BYTES


def _on_own_stack(work: Callable[[], Answer]) -> Answer:
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (_STACK_BYTES if 0 <= soft < _STACK_BYTES else soft, hard))
    try:
        return _work(work)
    finally:
        resource.setrlimit(resource.RLIMIT_STACK, (soft, hard))


def _on_new_thread(work: Callable[[], Answer]) -> Answer:
    import threading

    answers: list[Answer] = []
    errors: list[BaseException] = []

    def keep_outcome() -> None:
        try:
            answers.append(_work(work))
        except BaseException as error:
            errors.append(error)

    usual_size = threading.stack_size(_STACK_BYTES)
    thread = threading.Thread(target=keep_outcome, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # a cap on address space leaves no room for the stack
        return _work(work)
    finally:
        threading.stack_size(usual_size)
    thread.join()
    if errors:
        raise errors[0]
    return answers[0]


def _work(work: Callable[[], Answer]) -> Answer:
    global _working_thread
    _working_thread = _thread.get_ident()
    try:
        return work()
    finally:
        _working_thread = None
