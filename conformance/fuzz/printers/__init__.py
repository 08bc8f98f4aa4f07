"""One printer for each language: from the shared tree to source text."""
