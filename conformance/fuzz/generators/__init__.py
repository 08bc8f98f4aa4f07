"""Random programs. Each layer builds on the one before: choices, expressions, statements, loops, idioms, arrays,
magnitudes, routines; then one class for each language says which types and forms it has. `workloads` uses such a class
to make a heavy program, and `names` renames a finished one.

A generator guarantees types and scopes. It only *aims* at defined behaviour and termination: the evaluator finds what
it missed, and mends it.
"""
