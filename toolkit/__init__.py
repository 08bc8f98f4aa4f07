"""Compilers for PCL, Llama, Tony, C-minus and JFTT, as a library. docs/command-line.md describes it.

>>> import toolkit
>>> toolkit.compile("PROGRAM IS x IN READ x; WRITE x; END", "jftt").run("7").stdout
b'7\\n'
"""

from toolkit import import_path

import_path.secure()  # before anything imports our other packages, or a module that the user's files may hide

__version__ = "1.0.0"

__all__ = [
    "Analysis",
    "Compilation",
    "CompileError",
    "Diagnostic",
    "InternalError",
    "Run",
    "UsageError",
    "check",
    "compile",
    "languages",
    "run_machine_code",
    "targets",
]

TYPE_CHECKING = False  # `typing` takes milliseconds to load, and the command line is not ready for Ctrl-C yet
if TYPE_CHECKING:
    from frontends.common.diagnostics import CompileError
    from toolkit.api import Analysis, Compilation, Diagnostic, Run, check, compile, languages, run_machine_code, targets
    from toolkit.errors import InternalError, UsageError
else:

    def __getattr__(name: str) -> object:
        # The command line imports this package too, and has no use for the library's interface.
        if name not in __all__:
            raise AttributeError(f"module 'toolkit' has no attribute '{name}'")
        from toolkit import api

        return getattr(api, name)
