"""What the edges of a control-flow graph are called, on the page and in `--emit dot`."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from ir import operations as ops
from ir.program import Block, Switch


def edge_labels(block: Block) -> tuple[str, ...]:
    """For each successor, when control goes there. An edge that is always taken has an empty label."""
    terminator = block.terminator
    if isinstance(terminator, Switch):
        indices: defaultdict[int, list[int]] = defaultdict(list)
        for index, position in enumerate(terminator.table):
            indices[position].append(index)
        return ("default", *(_as_ranges(indices[position]) for position in range(1, len(terminator.targets))))
    if terminator.op is ops.BRANCH:
        return ("true", "false")
    return ("",) * len(block.successors)


def _as_ranges(rising: Sequence[int]) -> str:
    """0, 1, 2 and 5 are `0-2,5`. Within a run, each number is equally far from its position."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(rising), lambda pair: pair[1] - pair[0])]
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
