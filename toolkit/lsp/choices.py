"""Which frontend a file gets: its language, and for JFTT its edition."""

import os
from typing import Any, NamedTuple

from editions.edition import DEFAULT, Edition
from editions.reader import find_edition
from frontends.common.frontend import Frontend
from toolkit import registry
from toolkit.commands.edition import edition_in_settings, nearest_settings
from toolkit.errors import UsageError


class Choices(NamedTuple):
    """What the command line and the editor have asked for. An edition's path is relative to `folder`."""

    language: str | None = None
    edition: str | None = None
    strict: bool = False
    folder: str = ""

    def with_options(self, options: object, root: str | None) -> "Choices":
        """With the editor's initialisation options, which override the command line."""
        if not isinstance(options, dict):
            return self
        chosen = self
        if edition := options.get("edition"):
            chosen = chosen._replace(edition=str(edition), folder=root or "")
        if isinstance(strict := options.get("strict"), bool):
            chosen = chosen._replace(strict=strict)
        return chosen

    def frontend_for(self, path: str, language_id: str) -> Frontend[Any]:
        """The editor's name for the language counts if it is one of ours, and otherwise the extension."""
        if self.language or language_id in registry.FRONTENDS.packages:
            return registry.FRONTENDS.load(self.language or language_id)
        try:
            return registry.FRONTENDS.load(registry.language_of(path))
        except UsageError:
            if language_id not in registry.FRONTENDS.plugins():
                raise
        return registry.FRONTENDS.load(language_id)

    def edition_for(self, path: str) -> Edition:
        if self.edition:
            return find_edition(self.edition, self.folder)
        # A file that was never saved is in no folder.
        if os.path.isabs(path) and (settings := nearest_settings(os.path.dirname(path))):
            return edition_in_settings(settings)
        return DEFAULT
