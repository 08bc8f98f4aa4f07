"""Explains a character that has no place in a program. Most were pasted from a PDF or typed on a Greek keyboard."""

import unicodedata

from frontends.common.source import RAW_BYTE_BASE

_LOOK_ALIKES = {
    **dict.fromkeys("\u2018\u2019\u201a\u201b\u2032\u00b4\u0384\u02bc`", "'"),
    **dict.fromkeys("\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb", '"'),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-"),
    **dict.fromkeys("\u00d7\u2217\u22c5\u00b7\u22c6", "*"),
    **dict.fromkeys("\u00f7\u2044\u2215", "/"),
    **dict.fromkeys("\u02c6\u2227\u2191", "^"),
    "\u2264": "<=",
    "\u2265": ">=",
    "\u2192": "->",
    "\u2254": ":=",
    "\u2236": ":",
    "\u2223": "|",
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧαικνορυχ", "ABEZHIKMNOPTYXaikvopux", strict=True)),  # Greek
    **dict(zip("АВЕКМНОРСТХаеорсухі", "ABEKMHOPCTXaeopcyxi", strict=True)),  # Cyrillic
}


def describe_character(character: str) -> str:
    code = ord(character)
    if code >= RAW_BYTE_BASE:
        return f"byte 0x{code - RAW_BYTE_BASE:02X}"
    if character.isascii() and character.isprintable():
        return f"character '{character}'"
    name = unicodedata.name(character, "")
    if not character.isprintable():
        return f"character U+{code:04X} ({name})" if name else f"control character U+{code:04X}"
    return f"character '{character}' (U+{code:04X} {name})"


def ascii_meant(character: str, not_equal: str = "<>") -> str | None:
    """The ASCII text that `character` looks like. `not_equal` is how the language spells that operator."""
    if character == "\u2260":
        return not_equal
    # Compatibility forms cover ligatures, full-width letters and the Greek question mark, which looks like ';'.
    meant = _LOOK_ALIKES.get(character) or unicodedata.normalize("NFKC", character)
    return meant if meant.isascii() and meant != character else None


def explain_stray_character(character: str, not_equal: str) -> tuple[str, str | None]:
    """The message and the hint for a character that begins no token."""
    message = f"unexpected {describe_character(character)}"
    if meant := ascii_meant(character, not_equal):
        shown = f'"{meant}"' if meant == "'" else f"'{meant}'"
        return f"{message}; did you mean the ASCII {shown}?", None
    if character == "\0":
        return message, "this is not a text file, or it is UTF-16 without a byte-order mark: save it as UTF-8"
    if not character.isprintable():
        return message, "an editor may not show it: delete it, or type the line again"
    if not character.isascii():
        return message, "characters outside ASCII may stand only in comments and string literals"
    return message, None
