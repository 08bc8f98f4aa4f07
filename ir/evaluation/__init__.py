"""Online partial evaluation: the interpreter's counterpart at compile time.

It runs what is known, and writes down what is not. `values` has what a variable can be during such a run, `trace` runs
the quads, and `residue` collects the *residual* code, which is left for run time.
"""
