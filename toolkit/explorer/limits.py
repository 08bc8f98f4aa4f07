"""What keeps a page small and quick to make. All are counts, never times, so that a program always gives one page."""

MAX_QUADS = 20_000  # A larger program is shown as it was lowered, and compiled no further.
MAX_ROWS = 20_000  # In one pane.
MAX_ROW_LENGTH = 500
MAX_SOURCE_LENGTH = 250_000
MAX_DIAGNOSTICS = 200
MAX_OUTPUT_BYTES = 2_000  # Of the run that `--input` asks for.

# Rows of quads printed over all passes. The passes that come after that are shown as one.
PASS_BUDGET = 300_000

MAX_GRAPH_BLOCKS = 500
# In blocks, plus the blocks that each edge leads past, since Graphviz gives an edge a node in each layer.
MAX_GRAPH_WEIGHT = 4_000
LAYOUT_BUDGET = 120_000
