"""The protocol: which requests are answered, and when the diagnostics are sent.

An edit only forgets what was known of its file. A request then analyses the newest text, as far as it needs to. The
diagnostics wait a moment, so that a burst of edits is checked once and a request for completions is answered first.
"""

import asyncio
import gc
import logging
import os
import sys
from collections.abc import Callable
from typing import Protocol, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from toolkit import __version__
from toolkit.deep_stack import with_deep_stack
from toolkit.errors import InternalError, UsageError, describe
from toolkit.lsp import colours, completion, diagnostics, navigation, outline, rename
from toolkit.lsp.choices import Choices
from toolkit.lsp.document import Document, read_document

_DIAGNOSTICS_DELAY = 0.005  # In seconds.
# Old trees are collected when the typing pauses, or else after many edits. Python would collect within each answer.
_PAUSE = 0.5  # In seconds.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 2_000_000
_EXIT_WITHOUT_SHUTDOWN = 1  # As the protocol asks.


class _AboutDocument(Protocol):
    @property
    def text_document(self) -> types.TextDocumentIdentifier: ...


Params = TypeVar("Params", bound=_AboutDocument)


class _Session:
    def __init__(self, server: LanguageServer, choices: Choices) -> None:
        self.server = server
        self.choices = choices
        self.was_shut_down = False
        self._documents: dict[str, Document] = {}
        self._waiting: dict[str, asyncio.TimerHandle] = {}  # The diagnostics that are about to be sent.
        self._collection: asyncio.TimerHandle | None = None

    def initialise(self, params: types.InitializeParams) -> None:
        self.choices = self.choices.with_options(params.initialization_options, self.server.workspace.root_path)

    def shut_down(self) -> None:
        self.was_shut_down = True

    def forget(self, uri: str) -> None:
        self._documents.pop(uri, None)
        if waiting := self._waiting.pop(uri, None):
            waiting.cancel()

    def refresh(self, uri: str) -> None:
        self.forget(uri)
        loop = asyncio.get_running_loop()
        self._waiting[uri] = loop.call_later(_DIAGNOSTICS_DELAY, self._publish, uri)
        if self._collection:
            self._collection.cancel()
        self._collection = loop.call_later(_PAUSE, gc.collect)

    def refresh_all(self) -> None:
        """A file that describes an edition may have changed."""
        for opened in self.server.workspace.text_documents.values():
            self.refresh(opened.uri)

    def close(self, uri: str) -> None:
        self.forget(uri)
        self.server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))

    def answer(self, method: str, compute: Callable[[Document, Params], object], options: object = None) -> None:
        """Answer each request of this `method` by `compute`. One about a file that we cannot read gets no result."""

        def handle(params: Params) -> object:
            try:
                return with_deep_stack(lambda: compute(self._document(params.text_document.uri), params))
            except UsageError:
                return None
            except rename.Refusal as refusal:
                raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed) from None
            except Exception as error:
                message = str(InternalError(method, describe(error)))
                raise JsonRpcException(message, types.ErrorCodes.InternalError) from error

        self.server.feature(method, options)(handle)

    def symbols(self, document: Document, params: types.DocumentSymbolParams) -> object:
        symbols = outline.outline(document)
        abilities = self.server.client_capabilities.text_document
        if abilities and abilities.document_symbol and abilities.document_symbol.hierarchical_document_symbol_support:
            return symbols
        return list(outline.flattened(symbols, document.uri))

    def _document(self, uri: str) -> Document:
        if uri not in self._documents:
            workspace = self.server.workspace
            opened = workspace.get_text_document(uri)
            if opened.version is None:  # pygls would read it from the disk.
                raise UsageError("the file is not open")
            encoding = types.PositionEncodingKind(workspace.position_encoding or "utf-16").value
            path = to_fs_path(uri) or os.path.basename(opened.path)
            language = opened.language_id or ""
            self._documents[uri] = read_document(uri, path, language, opened.source, self.choices, encoding)
        return self._documents[uri]

    def _publish(self, uri: str) -> None:
        try:
            found = with_deep_stack(lambda: diagnostics.diagnostics(self._document(uri)))
        except UsageError as error:
            found = [diagnostics.about_whole_file(str(error))]
        except Exception as error:
            found = [diagnostics.about_whole_file(str(InternalError("diagnostics", describe(error))))]
        version = self.server.workspace.get_text_document(uri).version
        self.server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


def _follow_files(session: _Session) -> None:
    on = session.server.feature
    on(types.INITIALIZE)(lambda params: session.initialise(params))
    on(types.SHUTDOWN)(lambda params: session.shut_down())
    on(types.TEXT_DOCUMENT_DID_OPEN)(lambda params: session.refresh(params.text_document.uri))
    on(types.TEXT_DOCUMENT_DID_CHANGE)(lambda params: session.refresh(params.text_document.uri))
    on(types.TEXT_DOCUMENT_DID_SAVE)(lambda params: session.refresh(params.text_document.uri))
    on(types.TEXT_DOCUMENT_DID_CLOSE)(lambda params: session.close(params.text_document.uri))
    on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)(lambda params: session.refresh_all())


def _answer_requests(session: _Session) -> None:
    only_quick_fixes = types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix])
    session.answer(types.TEXT_DOCUMENT_CODE_ACTION, diagnostics.quick_fixes, only_quick_fixes)
    session.answer(types.TEXT_DOCUMENT_HOVER, navigation.hover)
    session.answer(types.TEXT_DOCUMENT_DEFINITION, navigation.definition)
    session.answer(types.TEXT_DOCUMENT_DECLARATION, navigation.declaration)
    session.answer(types.TEXT_DOCUMENT_REFERENCES, navigation.references)
    session.answer(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT, navigation.highlights)
    session.answer(types.TEXT_DOCUMENT_PREPARE_RENAME, rename.prepare_rename)
    session.answer(types.TEXT_DOCUMENT_RENAME, rename.rename)
    session.answer(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, session.symbols)
    session.answer(types.TEXT_DOCUMENT_COMPLETION, completion.completions)
    session.answer(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, colours.semantic_tokens, colours.LEGEND)


def serve(choices: Choices) -> int:
    """Serve one editor on standard input and output, and give the exit status."""
    # The editor sends whole texts. To apply a part, pygls would also end a line at a form feed, which no editor does.
    server = LanguageServer("toolkit", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
    session = _Session(server, choices)
    _follow_files(session)
    _answer_requests(session)
    if not os.environ.get("TOOLKIT_TRACEBACK"):
        logging.disable()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    channel = sys.stdout
    sys.stdout = sys.stderr  # What a plug-in prints must not get between the messages.
    server.start_io(stdout=channel.buffer)
    return 0 if session.was_shut_down else _EXIT_WITHOUT_SHUTDOWN
