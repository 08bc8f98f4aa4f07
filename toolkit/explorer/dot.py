"""The control-flow graphs of a module in Graphviz's language: what `--emit dot` prints."""

from ir.program import Module
from ir.text.printer import Printer
from toolkit.explorer.edges import edge_labels

_LONGEST_ROW = 200
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


def print_dot(module: Module) -> str:
    """One cluster for each routine, and in it one box for each block."""
    printer = Printer(module, spans=False)
    lines = ["digraph program {", '  graph [fontname="monospace"];', '  node [shape=box, fontname="monospace"];']
    for routine, function in enumerate(module.functions):
        printer.function_lines(function)  # gives the names that `--emit ir` shows
        nodes = {block: f"r{routine}b{number}" for number, block in enumerate(function.blocks)}
        lines += [f"  subgraph cluster_{routine} {{", f'    label="{_escape(printer.operand(function))}";']
        for block, node in nodes.items():
            rows = [f"{printer.label(block)}:", *(f"  {printer.quad(q, function)}" for q in block.phis + block.quads)]
            # One string for each row, since Graphviz limits the length of a string.
            label = "\n      + ".join(f'"{_escape(row)}\\l"' for row in rows)
            lines.append(f"    {node} [{'style=dashed, ' if block.cold else ''}label={label}];")
            marks = [label and f' [label="{_escape(label)}"]' for label in edge_labels(block)]
            lines += [f"    {node} -> {nodes[to]}{mark};" for to, mark in zip(block.successors, marks, strict=True)]
        lines.append("  }")
    return "\n".join([*lines, "}\n"])


def _escape(text: str) -> str:
    return (text if len(text) <= _LONGEST_ROW else text[:_LONGEST_ROW] + "...").translate(_ESCAPES)
