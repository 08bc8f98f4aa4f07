"""The option --edition, which every command shares."""

import os
import stat

from editions.edition import DEFAULT, YEARS, Edition
from toolkit.commands.arguments import Option

EDITION = Option(
    "--edition",
    f"JFTT's language and machine: {', '.join(YEARS)} or FILE.toml (default: that of toolkit.toml, or 2023)",
    "E",
)

SETTINGS_FILE = "toolkit.toml"


def chosen_edition(name: str | None, language: str | None = "jftt") -> Edition:
    """The edition that --edition names. Without that, for JFTT, that of the nearest toolkit.toml, or the default."""
    if name is None and language == "jftt" and (settings := nearest_settings("")):
        return edition_in_settings(settings)
    if name is None or name == DEFAULT.name:
        return DEFAULT
    from editions.reader import find_edition  # The default edition does not pay for tomllib.

    return find_edition(name)


def nearest_settings(folder: str) -> str | None:
    """The toolkit.toml in `folder` or above it. The search ends below a folder like /tmp, where anyone may put one."""
    while not os.path.isfile(path := os.path.join(folder, SETTINGS_FILE)):
        parent = os.path.join(folder, os.pardir)
        try:
            if os.path.samefile(folder or os.curdir, parent) or os.stat(parent).st_mode & stat.S_ISVTX:
                return None
        except OSError:
            return None
        folder = parent
    return path


def edition_in_settings(path: str) -> Edition:
    """A file that does not mention an edition is not parsed: it is only for the commands that test a compiler."""
    try:
        with open(path, "rb") as stream:
            if not any(line.lstrip(b" \t\"'\xef\xbb\xbf").startswith(b"edition") for line in stream):
                return DEFAULT
    except OSError:
        return DEFAULT
    from editions.reader import edition_named_in, read_file
    from editions.tables import top_table

    table = top_table(read_file(path))
    return edition_named_in(table, "edition") if "edition" in table.values else DEFAULT
