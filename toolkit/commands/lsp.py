"""`toolkit lsp`."""

import gc
import os
import shlex
import signal
import sys
from importlib.util import find_spec

from toolkit import registry
from toolkit.commands.arguments import Arguments, Command
from toolkit.commands.compiling import LANGUAGE, STRICT
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.errors import UsageError


def serve_editor(arguments: Arguments) -> int:
    if find_spec("pygls") is None:
        raise UsageError(f"the language server needs the extra 'lsp'; install it with\n  {_installation_command()}")
    from toolkit.lsp.choices import Choices
    from toolkit.lsp.server import serve

    # A wrong option is reported now, and not in each file.
    if arguments.lang:
        registry.FRONTENDS.load(arguments.lang)
    if arguments.edition:
        chosen_edition(arguments.edition)
    # There is nothing to clean up, and unwinding would wait for the thread that reads the editor's messages.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    gc.enable()
    return serve(Choices(arguments.lang, arguments.edition, arguments.strict))


def _installation_command() -> str:
    """By the project's path: the package index has no package of ours."""
    project = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    pip = f"{shlex.quote(sys.executable)} -m pip install"
    if os.path.isfile(os.path.join(project, "pyproject.toml")):
        return f"{pip} --editable {shlex.quote(project + '[lsp]')}"
    return f"{pip} '.[lsp]'    (in the folder of the toolkit's source)"


COMMAND = Command(
    "",
    """Speak the Language Server Protocol on standard input and output. An editor starts this; docs/editors.md has the
    set-up. Without --edition, a JFTT program has the edition of the nearest toolkit.toml. No program is ever run.""",
    [LANGUAGE, EDITION, STRICT],
    ["toolkit lsp", "toolkit lsp --edition 2025 --strict"],
    serve_editor,
)
