"""Running JFTT machine code on our simulator, in a child process, so that the usual limits hold.

Code is run as the course's own machine runs it: cells start at 0, and registers with junk. Where the course's text and
its machine disagree, code that either allows passes, and its author gets a remark.
"""

import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from conformance.compiler import Build
from conformance.process import MEGABYTE, Execution, Limits, execute
from editions.edition import DEFAULT, Edition
from runtime.vm import c_engine, reports
from runtime.vm.description import Machine
from runtime.vm.engine import FROM_REGISTER, JunkUse
from runtime.vm.machines import machine_of
from runtime.vm.reader import CodeError, MachineProgram, read_code
from runtime.vm.streams import simulate_streams

_LARGEST_CODE = 32 * MEGABYTE
_REMARK = re.compile(rb"^remark: (.*)\n", re.MULTILINE)  # how a child passes one on, in its stderr


def load_product(path: Path, limits: Limits, edition: Edition = DEFAULT) -> Build:
    """The build whose product is the code in `path`, for the edition's machine."""
    machine = machine_of(edition)
    if machine is None:
        return Build("failed", f"wrote code that cannot be run\nthe edition {edition.name} describes no machine")
    if path.stat().st_size > _LARGEST_CODE:
        return Build("failed", f"wrote more than {_LARGEST_CODE // MEGABYTE} MB of machine code")
    try:
        code = read_code(path.read_bytes(), machine)
    except CodeError as error:
        return Build("failed", f"wrote code that the machine cannot read\n{path.name}:{error.line}: {error.message}")
    run = partial(_run, code, path.parent, limits)
    remark = ". ".join(flaw.message for flaw in code.flaws)
    return Build("accepted", run=run, size=len(code.instructions), remark=remark)


def can_halt(code: bytes, edition: Edition) -> bool:
    """Whether the text names an instruction that stops the edition's machine."""
    machine = machine_of(edition)
    operations = machine.operations if machine else ()
    return any(one.mnemonic.encode() in code for one in operations if re.search(r"\bhalt\b", one.effect))


def run_metered(
    simulate: Callable[[], tuple[int, int | None]], machine: Machine, folder: Path, limits: Limits, stdin: bytes
) -> Execution:
    """Call `simulate`, which gives a status and a cost, in a child. HALT has no status to give, so 0 becomes None."""

    def child() -> int:
        status, cost = simulate()
        if status == 0:
            sys.stderr.write(f"\n{cost}")
        return status

    c_engine.load_library(machine)  # once, here, rather than in each child and on its clock
    execution = execute(child, folder, limits, stdin)
    if execution.status == 0:
        stderr, _, cost = execution.stderr.rpartition(b"\n")
        return execution._replace(status=None, stderr=stderr, cost=int(cost))
    return execution


def _run(code: MachineProgram, folder: Path, limits: Limits, stdin: bytes) -> Execution:
    execution = run_metered(partial(_simulate, code), code.machine, folder, limits, stdin)
    remark = b". ".join(_REMARK.findall(execution.stderr)).decode()
    return execution._replace(stderr=_REMARK.sub(b"", execution.stderr), remark=remark)


def _simulate(code: MachineProgram) -> tuple[int, int]:
    junk_registers: list[JunkUse] = []  # a cell that starts at 0 is to blame for nothing

    def remark(use: JunkUse) -> None:
        if use.kind == FROM_REGISTER:
            junk_registers.append(use)
            advice = reports.junk_advice(code, use)
        else:
            advice = "it held 0, as on the course's machine, but the course's text leaves it undefined"
        # Written at once, since junk may lead into a loop that only the time limit ends.
        print(f"remark: {reports.junk_warning(code, use)}; {advice}", file=sys.stderr, flush=True)

    outcome = simulate_streams(
        code, sys.stdin.buffer, sys.stdout.buffer, zero_memory=True, warn=remark, warn_of_zeros=True
    )
    if outcome.failure:
        sys.stderr.write(
            "\n".join(
                [f"machine error: {outcome.failure.message}", *reports.causes(code, outcome.failure, junk_registers)]
            )
        )
    return 1 if outcome.failure else 0, outcome.cost
