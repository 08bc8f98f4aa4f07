"""The option --edition, which every command shares."""

import os

from editions.edition import DEFAULT, YEARS, Edition
from toolkit.commands.arguments import Option

EDITION = Option("--edition", f"JFTT's language and machine: {', '.join(YEARS)} or FILE.toml (default: 2023)", "E")

_SETTINGS_FILE = "toolkit.toml"


def chosen_edition(name: str | None, language: str | None = "jftt") -> Edition:
    """The edition that --edition names. Without that, for JFTT, the one in the toolkit.toml here, or the default."""
    if name is None and language == "jftt" and os.path.isfile(_SETTINGS_FILE):
        return _edition_in_settings()
    if name is None or name == DEFAULT.name:
        return DEFAULT
    from editions.reader import find_edition  # The default edition does not pay for tomllib.

    return find_edition(name)


def _edition_in_settings() -> Edition:
    """A file that does not mention an edition is not parsed: it is only for the commands that test a compiler."""
    try:
        with open(_SETTINGS_FILE, "rb") as stream:
            if not any(line.lstrip(b" \t\"'\xef\xbb\xbf").startswith(b"edition") for line in stream):
                return DEFAULT
    except OSError:
        return DEFAULT
    from editions.reader import edition_named_in, read_file
    from editions.tables import top_table

    table = top_table(read_file(_SETTINGS_FILE))
    return edition_named_in(table, "edition") if "edition" in table.values else DEFAULT
