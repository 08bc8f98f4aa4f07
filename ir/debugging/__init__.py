"""What a debugger is told of a program's variables. docs/debugging.md is a guide to these files."""
