"""Random testing of compilers: valid programs with a known result, and damaged ones that must get an error.

Nothing here shares code with the compilers under test, which are handed in. `cases.generate` makes a program,
`campaign` runs many and shrinks those that fail, and `mutation` does the same for damaged sources.
"""
