"""Running JFTT machine code on our simulator, in a child process, so that the usual limits hold."""

import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from conformance.compiler import Build
from conformance.process import MEGABYTE, Execution, Limits, execute
from runtime.vm.reader import CodeError, MachineProgram, read_code
from runtime.vm.simulator import simulate_numbers
from runtime.vm.streams import simulate_streams

_LARGEST_CODE = 32 * MEGABYTE


def load_product(path: Path, limits: Limits) -> Build:
    """The build whose product is the machine code in `path`."""
    if path.stat().st_size > _LARGEST_CODE:
        return Build("failed", f"wrote more than {_LARGEST_CODE // MEGABYTE} MB of machine code")
    try:
        code = read_code(path.read_bytes())
    except CodeError as error:
        return Build("failed", f"wrote code that the machine cannot read\n{path.name}:{error.line}: {error.message}")
    run = partial(run_metered, partial(_simulate, code), path.parent, limits)
    return Build("accepted", run=run, size=len(code.instructions))


def run_metered(
    simulate: Callable[[], tuple[int, int | None]], folder: Path, limits: Limits, stdin: bytes
) -> Execution:
    """Call `simulate`, which gives a status and a cost, in a child. HALT has no status to give, so 0 becomes None."""

    def child() -> int:
        status, cost = simulate()
        if status == 0:
            sys.stderr.write(f"\n{cost}")
        return status

    _load_engine()
    execution = execute(child, folder, limits, stdin)
    if execution.status == 0:
        stderr, _, cost = execution.stderr.rpartition(b"\n")
        return execution._replace(status=None, stderr=stderr, cost=int(cost))
    return execution


@cache
def _load_engine() -> None:
    """Load the simulator once, here, rather than in each child and on its clock."""
    simulate_numbers(read_code("HALT"))


def _simulate(code: MachineProgram) -> tuple[int, int]:
    outcome = simulate_streams(code, sys.stdin.buffer, sys.stdout.buffer)
    if outcome.failure:
        sys.stderr.write(f"machine error: {outcome.failure.message}")
    return 1 if outcome.failure else 0, outcome.cost
