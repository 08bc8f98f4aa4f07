"""Whether a compiler's words are an error message, for where its exit status does not tell. English, Polish, Greek."""

import re

_COMPLAINT = re.compile(
    r"error|\berr\b|fail|fatal|invalid|illegal|expected|unknown|unrecogni[sz]ed|un(declared|defined|initiali[sz]ed)"
    r"|re(declar|defin)|duplicate|mismatch|(not|already) (been )?(declared|defined|initiali[sz]ed)|cannot|can't"
    r"|\b(line|lini[ai]|wiersz\w*)\W{0,3}\d|b[łl][ąaęe]d|\bnie(zadekl|zdefin|zainicj|znan|w[łl]a[śs]ciw|prawid|popraw)"
    r"|σφ[άα]λμα|λ[άα]θος",
    re.IGNORECASE,
)
# The word comes first, or after a place and a kind. A listing of the source or its tokens seldom does that.
_ERROR_LINE = re.compile(
    r"^\W*(\S+:\d+\W+(\d+\W+)?|lin\w+ \d+\W+)?"
    r"((syntax|semantic|lexical|type|parse|parser|fatal) ?)?(error|b[łl][ąa]d)\b",
    re.IGNORECASE,
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_HARMLESS = re.compile(
    r"\b(no|0|zero|without|bez|brak)( \w+)? (errors?|b[łl][ęe]d\w*)|errors?( found)?\W+(0|none)\b"
    r"|warning|ostrze[żz]enie|shift/reduce|reduce/reduce",
    re.IGNORECASE,
)
_SUCCESS = re.compile(
    r"\b(success|sukces|pomy[śs]ln|done\b|finished|complete|zako[ńn]czon|skompilowano)", re.IGNORECASE
)


def has_complaint(printed: str) -> bool:
    """Generous: for a compiler that also failed to write its product."""
    return any(map(_COMPLAINT.search, _serious_lines(printed)))


def has_error_line(printed: str) -> bool:
    """Strict: for a compiler that gives no other sign of a refusal."""
    return any(map(_ERROR_LINE.search, _serious_lines(printed)))


def reports_success(printed: str) -> bool:
    return bool(_SUCCESS.search(printed)) and not has_complaint(printed)


def _serious_lines(printed: str) -> list[str]:
    return [line for line in _COLOUR.sub("", printed).splitlines() if not _HARMLESS.search(line)]
