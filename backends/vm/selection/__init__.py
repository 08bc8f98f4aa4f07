"""Instruction selection: from quads to instructions over variables."""
