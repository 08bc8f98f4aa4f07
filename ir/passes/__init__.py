"""The optional passes, one file each, in folders by what they work on. `table` lists them; ir.pipeline orders them.

Every pass takes valid SSA and leaves valid SSA, and keeps the order of output and of run-time errors.
"""
