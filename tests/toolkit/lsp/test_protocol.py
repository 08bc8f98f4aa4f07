"""A real `toolkit lsp`, driven by pytest-lsp as VS Code would drive it."""

import os
import sys
from pathlib import Path

import pytest
import pytest_asyncio
from editing import coloured, edited
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, client_capabilities

from editions.edition import DEFAULT
from toolkit.commands import lsp
from toolkit.lsp.choices import Choices

pytestmark = pytest.mark.filterwarnings("error::pytest_lsp.LspSpecificationWarning")
in_session = pytest.mark.asyncio(loop_scope="module")

RELEASED_TALLY = Path(__file__).parents[1] / "released-tally"
LOOP = "PROGRAM IS n IN FOR i FROM 1 TO 3 DO n := i; ENDFOR END"
FAULTY = """
from tally import TallyFrontend
class Faulty(TallyFrontend):
    name, extensions = "faulty", (".faulty",)
    def check(self, tree, report):
        print("Content-Length: 5\\r\\n\\r\\n", flush=True)
        raise KeyError("oops")
FRONTEND = Faulty()
"""


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def client(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    (site / "faulty.py").write_text(FAULTY)
    (metadata := site / "two-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: two\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(
        "[toolkit.frontends]\ntally = tally:FRONTEND\nfaulty = faulty:FRONTEND\n"
    )
    environment = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{RELEASED_TALLY}"}
    client = await ClientServerConfig([sys.executable, "-m", "toolkit", "lsp"], server_env=environment).start()
    capabilities = client_capabilities("visual-studio-code")
    await client.initialize_session(types.InitializeParams(capabilities, initialization_options={"strict": True}))
    yield client
    await client.shutdown_session()
    await client.stop()


async def published(client, file):
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    return list(client.diagnostics[file.uri])


async def opened(client, path, text, language="plaintext"):
    file = types.TextDocumentIdentifier(path.as_uri())
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(file.uri, language, 1, text)))
    return file, await published(client, file)


async def changed(client, file, text):
    version = types.VersionedTextDocumentIdentifier(version=2, uri=file.uri)
    change = types.TextDocumentContentChangeWholeDocument(text)
    client.text_document_did_change(types.DidChangeTextDocumentParams(version, [change]))
    return await published(client, file)


@in_session
async def test_every_request_in_one_sitting(client, tmp_path):
    text = "void main(void); int count;\r\nvoid main(void) { /* 😀 */ count = cuont; }\r\n"
    file, (error,) = await opened(client, tmp_path / "a b.cm", text)
    assert error.message == "undeclared variable 'cuont'\nnote: did you mean 'count'?"
    assert error.range.start == types.Position(1, 35)
    context = types.CodeActionContext([error])
    (fix,) = await client.text_document_code_action_async(types.CodeActionParams(file, error.range, context))
    text = edited(text, fix.edit)
    assert await changed(client, file, text) == []

    at = {"text_document": file, "position": error.range.start}
    assert "int count" in (await client.text_document_hover_async(types.HoverParams(**at))).contents.value
    assert (await client.text_document_definition_async(types.DefinitionParams(**at))).range.start == types.Position(
        0, 21
    )
    references = types.ReferenceParams(**at, context=types.ReferenceContext(True))
    assert len(await client.text_document_references_async(references)) == 3
    assert "count" in [item.label for item in await client.text_document_completion_async(types.CompletionParams(**at))]
    symbols = await client.text_document_document_symbol_async(types.DocumentSymbolParams(file))
    assert [symbol.detail for symbol in symbols] == ["int count", "void main(void)"]
    tokens = await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(file))
    assert ("main", "function") in coloured(text, tokens.data)
    assert await client.text_document_prepare_rename_async(types.PrepareRenameParams(**at)) == error.range
    edit = await client.text_document_rename_async(types.RenameParams(**at, new_name="n"))
    assert edited(text, edit) == text.replace("count", "n")
    with pytest.raises(JsonRpcException, match="'while' is a keyword of C-minus"):
        await client.text_document_rename_async(types.RenameParams(**at, new_name="while"))


@in_session
async def test_related_places_and_closing(client, tmp_path):
    file, (error,) = await opened(client, tmp_path / "notes.txt", "def m():\n int a\n bool a\n skip\nend", "tony")
    (related,) = error.related_information
    assert (related.message, related.location.range.start.line) == ("'a' was first declared here", 1)
    client.text_document_did_close(types.DidCloseTextDocumentParams(file))
    assert await published(client, file) == []
    assert await client.text_document_hover_async(types.HoverParams(file, types.Position(1, 5))) is None


@in_session
async def test_the_editor_s_options_count(client, tmp_path):
    _, (error,) = await opened(client, tmp_path / "a.cm", "void main(void) { } // an extension")
    assert error.severity == types.DiagnosticSeverity.Error


@in_session
async def test_the_nearest_toolkit_toml_gives_the_edition(client, tmp_path):
    (tmp_path / "tests").mkdir()
    file, errors = await opened(client, tmp_path / "tests/loop.imp", LOOP)
    assert "--edition 2025" in errors[0].message
    (tmp_path / "toolkit.toml").write_text("edition = 2025")
    assert await changed(client, file, LOOP) == []
    (tmp_path / "tests/toolkit.toml").write_text("edition = 'absent.toml'")
    (error,) = await changed(client, file, LOOP)
    assert "the edition cannot be used" in error.message and "absent.toml" in error.message


@in_session
async def test_a_released_plug_in_is_served_unchanged(client, tmp_path):
    text = "fun f(n) = n; # same\nprint f(lost);"
    file, (error,) = await opened(client, tmp_path / "a.tally", text)
    assert error.message == "undeclared variable 'lost'"
    tokens = await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(file))
    assert {("fun", "keyword"), ("f", "function"), ("# same", "comment")} <= set(coloured(text, tokens.data))
    place = await client.text_document_definition_async(types.DefinitionParams(file, types.Position(1, 6)))
    assert place.range.start == types.Position(0, 4)


@in_session
@pytest.mark.parametrize(("name", "message"), [("a.faulty", "KeyError: 'oops'"), ("a.txt", "cannot tell the language")])
async def test_a_file_that_cannot_be_checked_says_why(client, tmp_path, name, message):
    file, (error,) = await opened(client, tmp_path / name, "print 1;")
    assert message in error.message
    assert await client.text_document_hover_async(types.HoverParams(file, types.Position(0, 0))) is None


@in_session
async def test_deep_routines_have_an_outline(client, tmp_path):
    file, errors = await opened(client, tmp_path / "deep.tony", "def f(): " * 400 + "skip end " * 400)
    symbols = await client.text_document_document_symbol_async(types.DocumentSymbolParams(file))
    assert errors == [] and repr(symbols).count("name='f'") == 400


def test_the_editor_overrides_the_option_and_the_option_the_file(tmp_path):
    program = str(tmp_path / "a.imp")
    assert Choices().edition_for(program) == DEFAULT
    (tmp_path / "toolkit.toml").write_text("edition = 2024")
    (tmp_path / "own.toml").write_text("from = 2023")
    assert Choices().with_options({"edition": ""}, None).edition_for(program).name == "2024"
    assert Choices(edition="2025").with_options(None, None).edition_for(program).name == "2025"
    chosen = Choices(edition="2025").with_options({"edition": "own.toml"}, str(tmp_path))
    assert chosen.edition_for(program).name == str(tmp_path / "own.toml")


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr(lsp, "find_spec", lambda name: None)
    status, _, err = cli("lsp")
    assert status == 2 and f"{Path(__file__).parents[3]}[lsp]" in err and "-m pip install" in err


@pytest.mark.parametrize("option", ["--edition", "--lang"])
def test_a_wrong_option_is_reported_at_once(cli, option):
    status, _, err = cli("lsp", option, "1999")
    assert status == 2 and "1999" in err
