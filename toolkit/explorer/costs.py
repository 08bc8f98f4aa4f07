"""A run on the edition's machine: what each source line and each instruction cost."""

import io
from collections import Counter
from typing import Any, NamedTuple

from backends.interface import Code
from runtime.vm.description import Machine
from runtime.vm.engine import OVER_BUDGET
from runtime.vm.reader import read_code
from runtime.vm.streams import simulate_streams
from toolkit.explorer.limits import MAX_OUTPUT_BYTES, MAX_ROWS
from toolkit.explorer.rows import visible


class Run(NamedTuple):
    given: bytes
    max_cost: int


class _Beginning(io.BytesIO):
    """Keeps just enough of what is written to tell that there was more."""

    def write(self, data: Any) -> int:
        super().write(data[: MAX_OUTPUT_BYTES + 1 - self.tell()])
        return len(data)


def measure(code: Code, machine: Machine, run: Run) -> dict[str, Any]:
    """Line 0 stands for the code that no single line owns."""
    program = read_code(code.text, machine)
    written = _Beginning()
    outcome = simulate_streams(program, io.BytesIO(run.given), written, max_cost=run.max_cost)
    costs = machine.costs()
    by_instruction = [costs[i.mnemonic] * count for i, count in zip(program.instructions, outcome.counts, strict=True)]
    by_line: Counter[int] = Counter()
    for instruction, cost in zip(program.instructions, by_instruction, strict=True):
        by_line[code.source_lines[instruction.line - 1]] += cost
    failure = ""
    if outcome.failure:
        failure = outcome.failure.message + ("; raise --max-cost" if outcome.failure.reason == OVER_BUDGET else "")
    output = written.getvalue()
    shown = output[:MAX_OUTPUT_BYTES].decode(errors="replace") + ("…" if len(output) > MAX_OUTPUT_BYTES else "")
    return {
        "total": outcome.cost,
        "io": outcome.io_cost,
        "lines": {line: cost for line, cost in sorted(by_line.items()) if cost},
        "instructions": by_instruction[:MAX_ROWS],
        "output": " ".join(map(visible, shown.split())),
        "failure": failure,
    }
