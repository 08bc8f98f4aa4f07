"""Where a run spent its cost: by source line if the code has `# line` comments, else by straight run of code."""

from typing import NamedTuple

from runtime.vm.reader import MachineProgram
from runtime.vm.simulator import Outcome


class Row(NamedTuple):
    place: str
    cost: int
    text: str


def profile_rows(code: MachineProgram, outcome: Outcome) -> list[Row]:
    """The places that cost anything, dearest first."""
    prices = code.machine.costs()
    costs = [
        prices[instruction.mnemonic] * count
        for instruction, count in zip(code.instructions, outcome.counts, strict=True)
    ]
    rows = _by_source_line(code, costs) if code.source_lines else _by_straight_run(code, costs, outcome.counts)
    return sorted((row for row in rows if row.cost), key=lambda row: -row.cost)


def format_profile(code: MachineProgram, outcome: Outcome) -> str:
    rows = profile_rows(code, outcome)
    heading = "line" if code.source_lines else "instructions"
    place_width = max(len(heading), *(len(row.place) for row in rows), 0)
    cost_width = max(len("cost"), len(str(outcome.cost)))
    lines = [f"{'cost':>{cost_width}}   share  {heading:>{place_width}}"]
    for place, cost, text in rows:
        lines.append(f"{cost:>{cost_width}}  {cost / outcome.cost:6.1%}  {place:>{place_width}}  {text}".rstrip())
    if not code.source_lines:
        lines.append("(for the cost by source line, the code needs 'line N' comments, as our -g writes)")
    return "\n".join(lines) + "\n"


def _by_source_line(code: MachineProgram, costs: list[int]) -> list[Row]:
    totals: dict[int, int] = {}
    for instruction, cost in zip(code.instructions, costs, strict=True):
        totals[instruction.source_line] = totals.get(instruction.source_line, 0) + cost
    return [
        Row(str(line) if line else "-", cost, _printable(code.source_lines.get(line, "")))
        for line, cost in sorted(totals.items())
    ]


def _by_straight_run(code: MachineProgram, costs: list[int], counts: list[int]) -> list[Row]:
    jumps = {operation.mnemonic for operation in code.machine.operations if operation.may_jump}
    rows = []
    start = 0
    for end, instruction in enumerate(code.instructions, 1):
        if end == len(counts) or counts[end] != counts[start] or instruction.mnemonic in jumps:
            times = "once" if counts[start] == 1 else f"{counts[start]} times"
            rows.append(Row(f"{start}-{end - 1}", sum(costs[start:end]), times))
            start = end
    return rows


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
