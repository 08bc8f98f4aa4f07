"""One file for each pass; ir.pipeline lists them. A pass keeps the order of output and of run-time errors."""
