"""An edition. The default one is known without reading a file, so that it costs no start-up time."""

from editions.language import Language
from ir.named_tuple import NamedTuple

YEARS = ("2023", "2024", "2025")  # Each has its file in this folder.


class File(NamedTuple):
    name: str  # As messages show it.
    text: str


class Edition(NamedTuple):
    """It can be hashed and pickled. `editions.reader.machine_table` gives its machine."""

    name: str  # The year, or the path as it was given.
    language: Language
    files: tuple[File, ...]  # Its own file, then the one that it starts from, and so on. DEFAULT has none.


DEFAULT = Edition("2023", Language(), ())
