"""The commands of `toolkit`. Each is a module here that exports `COMMAND`, imported only when it is used."""

# The name of each command, and its line in `toolkit --help`.
COMMANDS = {
    "compile": "compile a program, or show one stage of its compilation",
    "run": "compile a program in a temporary place and run it",
    "check": "report errors and warnings, and write nothing",
    "vm": "run JFTT machine code and report its cost",
    "test": "run conformance suites against our compiler or yours",
    "fuzz": "hunt for compiler bugs with random programs",
    "grade": "build, test and score the compilers of a whole class",
    "explore": "write a web page that shows every stage of a compilation",
    "lsp": "serve an editor: errors as you type, types, navigation and completion",
    "languages": "list the installed languages and targets",
}
