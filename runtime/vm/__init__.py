"""The JFTT machine: its instruction set (`machine`), its code files (`reader`), its simulator and its debugger.

docs/simulator.md is a guide to the files.
"""
