"""The errors for an edition that cannot be used."""


class EditionError(Exception):
    """An edition does not exist, or its file has a mistake."""


class LocatedError(EditionError):
    """Its text begins with `FILE:LINE:COLUMN: error:` and shows the line, so it is printed as it is."""
