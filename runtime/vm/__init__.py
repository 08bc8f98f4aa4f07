"""The JFTT machines: their descriptions (`machines`), their code files (`reader`), the simulator and the debugger.

docs/simulator.md is a guide to the files.
"""
