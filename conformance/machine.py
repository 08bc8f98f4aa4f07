"""Running JFTT machine code on our simulator, in a child process, so that the usual limits hold."""

import sys
from functools import cache, partial
from pathlib import Path

from conformance.compiler import Build
from conformance.process import MEGABYTE, Execution, Limits, execute
from runtime.vm.reader import Code, CodeError, read_code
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
    return Build("accepted", run=partial(run_code, code, path.parent, limits), size=len(code.instructions))


def run_code(code: Code, folder: Path, limits: Limits, stdin: bytes) -> Execution:
    """The status is 1 if the machine stopped with an error, and None after HALT, which has no status to give."""
    _load_engine()
    execution = execute(partial(_simulate, code), folder, limits, stdin)
    if execution.failure:
        return execution
    if execution.status == 0:
        return execution._replace(status=None, stderr=b"", cost=int(execution.stderr))
    return execution


@cache
def _load_engine() -> None:
    """Load the simulator once, here, rather than in each child and on its clock."""
    simulate_numbers(read_code("HALT"))


def _simulate(code: Code) -> int:
    outcome = simulate_streams(code, sys.stdin.buffer, sys.stdout.buffer)
    sys.stderr.write(f"machine error: {outcome.failure.message}" if outcome.failure else str(outcome.cost))
    return 1 if outcome.failure else 0
