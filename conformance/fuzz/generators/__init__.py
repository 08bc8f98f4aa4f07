"""Random programs. Each layer builds on the one before: choices, expressions, statements, loops, idioms, routines;
then one class for each language says which types and forms it has.

A generator guarantees types and scopes. It only *aims* at defined behaviour and termination: the evaluator finds what
it missed, and mends it.
"""
