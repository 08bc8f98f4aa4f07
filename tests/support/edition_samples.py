"""The editions of eight years, and variations that no year had."""

from pathlib import Path

from editions.edition import DEFAULT, Edition
from editions.reader import find_edition

DESCRIBED = Path(__file__).parents[1] / "editions" / "years"
YEARS = {year: find_edition(str(DESCRIBED / f"{year}.toml" if year < 2023 else year)) for year in range(2018, 2026)}


def variation(base=DEFAULT, **changes):
    return Edition("variation", base.language._replace(**changes), ())


VARIATIONS = {
    "lower-case": variation(
        YEARS[2025],
        spellings=(("IN", "in"), ("END", "end"), ("READ", "read"), ("WRITE", "write"), (":=", "="), ("=", "==")),
        comments=(("(*", "*)"),),
    ),
    "one-bracket": variation(
        YEARS[2024],
        spellings=(("!=", "<>"), ("[", "("), ("]", ")")),
        loops=("while", "repeat", "for", "do-while"),
        declare="always",
        variable_separator=";",
        program_header=False,
        comments=(),
    ),
    "small": variation(YEARS[2025], arrays=("size",), loops=("for",), parameter_modes=("O",), largest_literal=9999),
}
