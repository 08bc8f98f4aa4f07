"""Rewrites a JFTT program or a whole suite from one edition into another. docs/testing.md says what carries over.

tokens.py        a program as tokens, and back
declarations.py  what stands before a body: the header, the variables, and the sizes of arrays
programs.py      `respell`, for one program
suites.py        which cases an edition gets, and their texts
"""
