"""Where the blocks and edges of a control-flow graph go.

Graphviz gets only numbered boxes of given sizes, never the user's text, and graph.js draws the picture. Each graph is
laid out twice: with its quads in the boxes, and as an outline with only the labels.
"""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from toolkit.explorer.limits import LAYOUT_BUDGET, MAX_GRAPH_BLOCKS, MAX_GRAPH_WEIGHT
from toolkit.explorer.rows import Rows
from toolkit.explorer.stages import Version

# In the units of the picture, whose font has size 10. The page gets them too.
METRICS = {"character": 6.05, "row": 13, "padding": 5, "rows": 16, "outlineColumns": 16}
_COLUMNS = 38
_MOST_LINES = 4  # of one quad in a box
_UNITS_PER_INCH = 72


class _Shape(NamedTuple):
    blocks: tuple[tuple[int, int, tuple[int, ...]], ...]  # the columns, rows and successors of each
    loop_ends: tuple[tuple[int, int], ...]


class Layouts:
    def __init__(self, rows: Rows) -> None:
        self.pictures: list[dict[str, Any]] = []
        self.wrapped: dict[int, list[str]] = {}  # by the number of its text, the lines of each row too wide for a box
        self._rows = rows
        self._numbers: dict[_Shape, int] = {}
        self._budget = LAYOUT_BUDGET

    def add(self, version: Version) -> dict[str, Any]:
        """The numbers of the routine's two pictures, or a note on why it has none."""
        blocks = version.blocks
        weight = sum(1 + sum(abs(s - number) for s in block.successors) for number, block in enumerate(blocks))
        if not 0 < len(blocks) <= MAX_GRAPH_BLOCKS or weight > MAX_GRAPH_WEIGHT:
            return {"note": "This routine is too large to draw here. --emit dot gives its graph for Graphviz."}
        if self._budget < 0:
            return {"note": "The program is too large to draw at every pass. Try the first and the last."}
        full = []
        outline = []
        for first, count, successors in blocks:
            rows = version.rows[first : first + count]
            full.append((*self._box_size(rows), successors))
            outline.append((min(len(self._rows.plain_text(rows[0])), int(METRICS["outlineColumns"])), 1, successors))
        try:
            return {
                "full": self._picture(_Shape(tuple(full), version.loop_ends), weight),
                "outline": self._picture(_Shape(tuple(outline), version.loop_ends), weight),
            }
        except ImportError:
            return {"note": "Graphs need the package pygraphviz: pip install 'pygraphviz>=2'"}

    def _box_size(self, rows: Sequence[int]) -> tuple[int, int]:
        """In columns and lines. A long block shows its first rows, how many more there are, and its terminator."""
        most = int(METRICS["rows"])
        shown = rows if len(rows) <= most else [*rows[: most - 2], rows[-1]]
        lines = [line for row in shown for line in self._lines(row)]
        if len(rows) > most:
            lines.append(f"… {len(rows) - len(shown)} more")
        return max(map(len, lines)), len(lines)

    def _lines(self, row: int) -> list[str]:
        text = self._rows.plain_text(row).lstrip()
        if len(text) <= _COLUMNS:
            return [text]
        number = self._rows.rows.entries[row].text
        if number not in self.wrapped:
            self.wrapped[number] = textwrap.wrap(
                text, _COLUMNS, subsequent_indent="  ", break_on_hyphens=False, max_lines=_MOST_LINES, placeholder="…"
            )
        return self.wrapped[number]

    def _picture(self, shape: _Shape, weight: int) -> int:
        if shape not in self._numbers:
            self.pictures.append(_read_plain(_run_graphviz(shape)))
            self._numbers[shape] = len(self.pictures) - 1
            self._budget -= weight
        return self._numbers[shape]


def _run_graphviz(shape: _Shape) -> str:
    from pygraphviz import AGraph

    graph = AGraph(directed=True, strict=False, nodesep=0.25, ranksep=0.36, nslimit=4, mclimit=0.5)
    graph.node_attr.update(shape="box", fixedsize="true", label="")
    graph.edge_attr.update(dir="none")  # so that a curve ends at its box, where the page puts the arrowhead
    for number, (columns, rows, _) in enumerate(shape.blocks):
        width = columns * METRICS["character"] + 2 * METRICS["padding"]
        height = rows * METRICS["row"] + METRICS["padding"]
        graph.add_node(number, width=width / _UNITS_PER_INCH, height=height / _UNITS_PER_INCH)
    for number, (_, _, successors) in enumerate(shape.blocks):
        for successor in successors:
            graph.add_edge(number, successor)
    # What follows a loop goes below it, not beside it, which keeps the picture as narrow as a pane.
    for last, following in shape.loop_ends:
        graph.add_edge(last, following, style="invis")
    plain: bytes = graph.draw(format="plain", prog="dot")
    return plain.decode()


def _read_plain(text: str) -> dict[str, Any]:
    """Graphviz's `plain` format measures in inches, upward, and places a box by its centre."""

    def units(words: Sequence[str]) -> list[int]:
        return [round(float(word) * _UNITS_PER_INCH) for word in words]

    heading, *lines = (line.split() for line in text.replace("\\\n", "").splitlines())
    width, height = units(heading[2:4])
    boxes = {}
    edges = []
    for kind, *words in lines:
        if kind == "node":
            x, y, box_width, box_height = units(words[1:5])
            boxes[int(words[0])] = (x - box_width // 2, height - y - box_height // 2, box_width, box_height)
        elif kind == "edge" and "invis" not in words:
            curve = units(words[3 : 3 + 2 * int(words[2])])
            curve[1::2] = [height - y for y in curve[1::2]]
            edges.append((int(words[0]), int(words[1]), curve))
    return {"width": width, "height": height, "boxes": [boxes[number] for number in sorted(boxes)], "edges": edges}
