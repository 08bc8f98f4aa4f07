"""`toolkit languages`."""

import sys

from frontends.common.diagnostics import printable
from toolkit import registry
from toolkit.commands.arguments import Arguments, Command
from toolkit.files import write_stdout


def list_languages(arguments: Arguments) -> int:
    plugins, broken_frontends = registry.FRONTENDS.load_plugins()
    backends, broken_backends = registry.BACKENDS.load_plugins()
    frontends = {name: registry.FRONTENDS.load(name) for name in registry.FRONTENDS.packages} | plugins
    targets = [*registry.BACKENDS.packages, *backends, registry.INTERPRETER]
    rows = [("language", "name", "extensions", "default target", "from")]
    for name, frontend in frontends.items():
        extensions = " ".join(frontend.extensions)
        target = registry.default_target(frontend)
        rows.append((name, frontend.title, extensions, target, _origin(name)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows]
    write_stdout("\n".join([*lines, "", f"targets: {', '.join(targets)}\n"]))
    for problem in (*broken_frontends, *broken_backends):
        print(f"toolkit: warning: {printable(str(problem))}", file=sys.stderr)
    return 0


def _origin(language: str) -> str:
    plugin = registry.FRONTENDS.plugins().get(language)
    package = plugin.dist if plugin else None
    return f"{package.name} {package.version}" if package else "built in"


COMMAND = Command(
    "",
    "List the languages and targets that are installed, plug-ins too. A plug-in that cannot be loaded gets a warning.",
    [],
    ["toolkit languages"],
    list_languages,
)
