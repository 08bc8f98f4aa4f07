"""The words that people bring from neighbouring languages. Each frontend's `foreign_words.py` has its table."""

from collections.abc import Collection, Mapping

from frontends.common.diagnostics import quote
from ir.named_tuple import NamedTuple

C_INTEGER_TYPES = (
    *("short", "long", "unsigned", "signed", "size_t", "uint"),
    *(f"{sign}int{bits}_t" for sign in ("", "u") for bits in (8, 16, 32, 64)),
)
PASCAL_INTEGER_TYPES = ("longint", "shortint", "smallint", "cardinal", "byte", "int64")
BLOCK_CLOSERS = ("endif", "endwhile", "endfor", "enddo", "endloop", "endfunction", "endproc", "fi", "od", "wend")
ELSE_IFS = ("elif", "elsif", "elseif")


class ForeignWords(NamedTuple):
    """Advice by word. The words are listed in lower case, and recognised in any."""

    language: str  # As prose spells it.
    keywords: Mapping[str, str]
    types: Mapping[str, str]
    # One of the language's own type keywords, and the advice on any unknown word that stands where it could.
    own_type: str = ""
    on_unknown_type: str = ""
    # The keywords that begin a construct whose inner lines are foreign too, as those of a 'switch' are.
    with_foreign_body: Collection[str] = ()
    # The keywords and symbols, separated by blanks, that can simply be written in a word's place. Empty to remove it.
    replacements: Mapping[str, str] = {}

    def advice(self, word: str) -> str | None:
        """What the language has instead of `word`, if that is foreign."""
        return self.keywords.get(word.lower()) or self.types.get(word.lower())

    def message(self, word: str) -> str:
        """The error for a foreign keyword, or for any other word that was taken for a type."""
        role = "keyword" if word.lower() in self.keywords else "type"
        return f"{quote(word)} is not a {role} of {self.language}"
