"""Pygments lexers for the five languages, the text form of the IR, and the code of the JFTT machine.

Pygments finds them through the entry-point group `pygments.lexers`, and loads this module whenever any program looks
up a lexer. So a language's rules are made only when it is first used, from the description that its frontend lexes by.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pygments import lexer
from pygments.lexer import RegexLexer
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

if TYPE_CHECKING:
    from pygments.token import _TokenType

    from editions.language import Language
    from frontends.common.lexing import Lexer
    from runtime.vm.description import Machine

_KINDS = {
    "NAME": Name,
    "CONSTRUCTOR": Name.Class,
    "KEYWORD": Keyword,
    "INTEGER": Number.Integer,
    "NUMBER": Number.Integer,
    "REAL": Number.Float,
    "FLOAT": Number.Float,
    "CHARACTER": String.Char,
    "STRING": String,
}
_TYPE_WORDS = ("array", "bool", "boolean", "char", "float", "int", "integer", "list", "real", "unit", "void")
_CONSTANT_WORDS = ("true", "false", "nil")
_PUNCTUATION = r"[][(){},;]"


def _any_of(words: Iterable[str]) -> str:
    return f"(?:{'|'.join(map(re.escape, sorted(words, key=len, reverse=True)))})"


class _LanguageLexer(RegexLexer):
    """The first alias names the frontend."""

    name_character = "[A-Za-z0-9_]"

    @classmethod
    def described(cls) -> "Lexer":
        described: Lexer = import_module(f"frontends.{cls.aliases[0]}.lexer").LEXER
        return described

    @classmethod
    def get_tokendefs(cls) -> dict[str, list[Any]]:
        described = cls.described()
        root: list[Any] = [(r"[\s\ufeff]+", Whitespace)]
        states = {"root": root}
        for comment in described.comments:
            opener = re.escape(comment.opener)
            closer = re.escape(comment.closer)
            if not closer:
                root.append((f"{opener}.*", Comment.Single))
                continue
            root.append((opener, Comment.Multiline, f"in {opener}"))
            states[f"in {opener}"] = [
                (closer, Comment.Multiline, "#pop"),
                *([(opener, Comment.Multiline, "#push")] if comment.nests else []),
                (f"[^{re.escape(comment.opener[0] + comment.closer[0])}]+|.", Comment.Multiline),
            ]
        root += cls.keyword_rules(described.keywords)
        root += [(rule.pattern, _KINDS.get(rule.kind, Error)) for rule in described.rules]
        root += [(_PUNCTUATION, Punctuation), (_any_of(described.symbols), Operator)]
        return states

    @classmethod
    def keyword_rules(cls, keywords: Sequence[str]) -> list[tuple[str, "_TokenType"]]:
        rules = []
        for words, token in ((_TYPE_WORDS, Keyword.Type), (_CONSTANT_WORDS, Keyword.Constant), (None, Keyword)):
            if chosen := [word for word in keywords if words is None or word in words]:
                rules.append((f"{_any_of(chosen)}(?!{cls.name_character})", token))
        return rules


class PclLexer(_LanguageLexer):
    name = "PCL"
    aliases = ["pcl"]
    filenames = ["*.pcl"]


class LlamaLexer(_LanguageLexer):
    name = "Llama"
    aliases = ["llama"]
    filenames = ["*.lla"]


class TonyLexer(_LanguageLexer):
    name = "Tony"
    aliases = ["tony"]
    filenames = ["*.tony"]
    name_character = "[A-Za-z0-9_?]"


class CminusLexer(_LanguageLexer):
    name = "C-minus"
    aliases = ["cminus", "c-minus"]
    filenames = ["*.cm", "*.c-", "*.cminus"]


class JfttLexer(_LanguageLexer):
    """The option `edition` is a year or the path of a file, as in `pygmentize -O edition=2025`."""

    name = "JFTT"
    aliases = ["jftt"]
    filenames = ["*.imp"]
    language: "Language | None" = None  # That of the default edition.

    def __new__(cls, **options: object) -> "JfttLexer":
        """Pygments compiles rules once for each class, so each language has a class of its own."""
        from editions.edition import DEFAULT, Edition
        from editions.reader import find_edition

        edition = options.get("edition", DEFAULT)
        language = (edition if isinstance(edition, Edition) else find_edition(str(edition))).language
        if cls.language is None and language != DEFAULT.language:
            return _jftt_lexer(language)(**options)
        return super().__new__(cls)

    @classmethod
    def described(cls) -> "Lexer":
        from editions.edition import DEFAULT
        from frontends.jftt.lexer import lexer_for

        return lexer_for(cls.language or DEFAULT.language)

    @classmethod
    def keyword_rules(cls, keywords: Sequence[str]) -> list[tuple[str, "_TokenType"]]:
        """The frontend's own rules find them, since a keyword may touch a name."""
        return []


@cache
def _jftt_lexer(chosen: "Language") -> type[JfttLexer]:
    class EditionLexer(JfttLexer):
        language = chosen

    return EditionLexer


class QuadsLexer(RegexLexer):
    name = "Quads"
    aliases = ["quads"]
    filenames = ["*.ir"]

    @classmethod
    def get_tokendefs(cls) -> dict[str, list[Any]]:
        from ir.operations import OPERATIONS
        from ir.text.notation import PLAIN_NAME
        from ir.types import SCALARS

        bygroups: Any = lexer.bygroups  # its stub has no types
        quoted = r'"[^"\n]*"?'
        word_end = r"(?![\w?.])"
        name = rf"(?:{PLAIN_NAME}|{quoted}|[0-9]+)(?:\.[0-9]+)?"
        headings = ("quads", "source", "form", "entry", "global", "routine", "var", "slot")
        return {
            "root": [
                (rf"^({name})(:)", bygroups(Name.Label, Punctuation)),
                # A block may be called `entry` or `add`, so these words count only where a quad can begin.
                (rf"(^[ \t]*|= )({_any_of([*OPERATIONS, *headings])}){word_end}", bygroups(Punctuation, Keyword)),
                (r"\n|[^\S\n]+", Whitespace),
                (r";.*|![0-9]+:[0-9]+-[0-9]+", Comment.Single),
                (rf"[%&]{name}", Name.Variable),
                (rf"@{name}", Name.Function),
                (quoted, String),
                (rf"-?(?:[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?|(?:inf|nan){word_end})", Number),
                (_any_of([*SCALARS, "const"]) + word_end, Keyword.Type),
                (_any_of(_CONSTANT_WORDS) + word_end, Keyword.Constant),
                (_any_of(("in", "fixed", "cold")) + word_end, Keyword),
                (name, Name),
                (r"->|[][(){}:,=]", Punctuation),
            ]
        }


class MachineCodeLexer(RegexLexer):
    """The option `edition` names the machine. Without it, the words of every shipped machine are known."""

    name = "JFTT machine code"
    aliases = ["jftt-vm", "mr"]
    filenames = ["*.mr"]
    machine: "Machine | None" = None

    def __new__(cls, **options: object) -> "MachineCodeLexer":
        """Pygments compiles rules once for each class, so each machine has a class of its own."""
        from editions.edition import Edition
        from editions.reader import find_edition
        from toolkit.machine_code import require_machine

        if cls.machine is not None or (edition := options.get("edition")) is None:
            return super().__new__(cls)
        machine = require_machine(edition if isinstance(edition, Edition) else find_edition(str(edition)))
        return _machine_code_lexer(machine)(**options)

    @classmethod
    def get_tokendefs(cls) -> dict[str, list[Any]]:
        from toolkit.machine_code import shipped_machines

        kinds: dict[str, _TokenType] = {}
        closers: dict[str, str] = {}
        for machine in [cls.machine] if cls.machine else shipped_machines():
            kinds |= dict.fromkeys(machine.costs(), Keyword) | dict.fromkeys(machine.registers, Name.Variable)
            kinds |= {machine.syntax.separator: Punctuation} if machine.syntax.separator else {}
            closers |= machine.syntax.comments
        root: list[Any] = [(r"\s+", Whitespace)]
        for word in sorted([*kinds, *closers], key=len, reverse=True):
            if word in kinds:
                root.append((re.escape(word), kinds[word]))
            elif closer := closers[word]:
                root.append((rf"{re.escape(word)}[\s\S]*?(?:{re.escape(closer)}|\Z)", Comment.Multiline))
            else:
                root.append((f"{re.escape(word)}.*", Comment.Single))
        return {"root": [*root, (r"-?[0-9]+", Number.Integer)]}


@cache
def _machine_code_lexer(described: "Machine") -> type[MachineCodeLexer]:
    class DescribedMachineCodeLexer(MachineCodeLexer):
        machine = described

    return DescribedMachineCodeLexer


SOURCE_LEXERS: dict[str, type[RegexLexer]] = {
    "pcl": PclLexer,
    "llama": LlamaLexer,
    "tony": TonyLexer,
    "cminus": CminusLexer,
    "jftt": JfttLexer,
    "ir": QuadsLexer,
}
