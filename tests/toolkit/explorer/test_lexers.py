import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygments.token import Comment, Error, Keyword, Name, Number, String, Whitespace

from frontends.common.diagnostics import Report
from frontends.common.source import Source
from toolkit import registry
from toolkit.explorer.lexers import SOURCE_LEXERS, MachineCodeLexer, QuadsLexer

ROOT = Path(__file__).parents[3]
LEXERS = [*SOURCE_LEXERS.values(), MachineCodeLexer]


def test_each_lexer_is_registered_for_its_language_s_extensions():
    points = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["pygments.lexers"]
    assert [EntryPoint(name, value, "pygments.lexers").load() for name, value in points.items()] == LEXERS
    claimed = {pattern[1:]: name for name, lexer in SOURCE_LEXERS.items() for pattern in lexer.filenames}
    assert claimed == registry.EXTENSIONS


@pytest.mark.parametrize("language", ["pcl", "llama", "tony", "cminus", "jftt"])
def test_tokens_begin_where_the_compiler_s_do(language):
    paths = sorted((ROOT / "conformance/suites" / language / "run").iterdir())
    programs = [path for path in paths if path.suffix in registry.EXTENSIONS]
    assert len(programs) >= 60
    for path in programs:
        source = Source(path.read_bytes())
        tokens = list(SOURCE_LEXERS[language]().get_tokens_unprocessed(source.text))
        wanted = [token.span.start for token in registry.FRONTENDS.load(language).tokens(Report(source))]
        assert [start for start, kind, _ in tokens if kind not in Comment and kind is not Whitespace] == wanted, path
        assert Error not in {kind for _, kind, _ in tokens}, path


@pytest.mark.parametrize(
    ("language", "text", "kinds"),
    [
        ("pcl", "(* (* *) if iffy 1.5e3 real", [Keyword, Name, Number.Float, Keyword.Type]),
        ("llama", "(* (* *) x *) Leaf '\\'' true -- y", [Name.Class, String.Char, Keyword.Constant]),
        ("tony", '<* <* *> x *> nil? nil end? "%" % y', [Keyword, Keyword.Constant, Name, String]),
        ("cminus", "/* /* */ int while0 // y", [Keyword.Type, Name]),
        ("jftt", "READn ENDWHILEEND # y", [Keyword, Name, Keyword, Keyword]),
        ("ir", "  jump add ; y\n  store %x -1 @f", [Keyword, Name, Keyword, Name.Variable, Number, Name.Function]),
    ],
)
def test_kinds(language, text, kinds):
    tokens = SOURCE_LEXERS[language]().get_tokens(text)
    assert [kind for kind, word in tokens if word.strip() and kind not in Comment] == kinds


@pytest.mark.parametrize(("lexer", "stage"), [(QuadsLexer, "ir"), (MachineCodeLexer, "asm")])
def test_our_own_output_has_no_error_token(cli, lexer, stage):
    text = cli("compile", "--emit", stage, "--target", "vm", "-g", ROOT / "examples/tony/roman.tony").out
    kinds = {kind for kind, _ in lexer().get_tokens(text)}
    assert Keyword in kinds and Error not in kinds


@pytest.mark.parametrize("lexer", LEXERS)
@settings(max_examples=40, deadline=None)
@given(text=st.text("(*)<>/-%#\"'\\\n aZ1.:=@é"))
def test_no_text_is_lost(lexer, text):
    assert "".join(word for _, _, word in lexer().get_tokens_unprocessed(text)) == text
