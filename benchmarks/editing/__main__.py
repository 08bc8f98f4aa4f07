"""Times the language server as an editor sees it: `python -m benchmarks.editing`.

A real `toolkit lsp` holds a long program. Each time runs from sending an edit and a request to reading the answer, so
it includes analysing the new text. A request marked "no edit" finds that done. The edit is in the last
routine, where a parser has the most to read before it: in a valid program, and with a half-typed line there.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.editing.programs import SHAPES, Shape, long_program

_REQUESTS = (
    "hover",
    "definition",
    "references",
    "rename",
    "documentSymbol",
    "completion",
    "semanticTokens/full",
    "codeAction",
)


class Editor:
    def __init__(self, server: "subprocess.Popen[bytes]", uri: str, clock: Callable[[], float]) -> None:
        assert server.stdin and server.stdout
        self.requests = server.stdin
        self.answers = server.stdout
        self.uri = uri
        self.clock = clock
        self.version = 0

    def send(self, method: str, params: object, is_request: bool = False) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params} | ({"id": 1} if is_request else {}))
        self.requests.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        self.requests.flush()

    def receive(self) -> dict[str, object]:
        header = self.answers.readline()
        if not header:
            sys.exit("the server has ended")
        length = int(header.split(b":")[1])
        while self.answers.readline().strip():
            pass
        message: dict[str, object] = json.loads(self.answers.read(length))
        if "error" in message:
            sys.exit(f"the server refused: {message['error']}")
        return message

    def open(self, language: str) -> None:
        abilities = {"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": True}}}
        self.send("initialize", {"capabilities": abilities}, is_request=True)
        self.receive()
        self.send(
            "textDocument/didOpen",
            {"textDocument": {"uri": self.uri, "languageId": language, "version": 0, "text": ""}},
        )
        self.receive()

    def milliseconds(self, text: str | None, request: str | None, line: int, column: int) -> float:
        """Until the request is answered, or without one until the diagnostics come. `text` is the edited file."""
        start = self.clock()
        if text is not None:
            self.version += 1
            document = {"uri": self.uri, "version": self.version}
            self.send("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})
        if request:
            at = {"line": line, "character": column}
            params = {"textDocument": {"uri": self.uri}, "position": at, "range": {"start": at, "end": at}}
            params |= {"newName": "sum", "context": {"includeDeclaration": True, "diagnostics": [], "triggerKind": 1}}
            self.send(f"textDocument/{request}", params, is_request=True)
        elapsed = 0.0
        for _ in range((text is not None) + (request is not None)):
            if "id" in self.receive() or not request:
                elapsed = self.clock() - start
        return 1000 * elapsed


def _cpu_clock(process: int) -> Callable[[], float]:
    threads = Path(f"/proc/{process}/task")
    return lambda: sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads.iterdir()) / 1e9


def _measure(editor: Editor, shape: Shape, lines: int, repeats: int) -> dict[str, list[float]]:
    """For each request, its median time in the valid program and in the half-typed one."""
    valid = long_program(shape, lines)
    cut = valid.rindex(shape.mark)
    line = valid.count("\n", 0, cut)
    column = shape.mark.index("total") + 1
    half_typed = f"{valid[:cut]}{shape.half_line}\n{valid[cut:]}"
    times: dict[str, list[float]] = {}
    for text, at in ((valid, line), (half_typed, line + 1)):
        cases: dict[str, tuple[str | None, str | None]] = {
            "diagnostics": (text, None),
        }
        cases |= {f"{request}, no edit": (None, request) for request in ("hover", "rename")}
        cases |= {request.partition("/")[0]: (text, request) for request in _REQUESTS}
        for name, (edited, request) in cases.items():
            runs = [editor.milliseconds(edited, request, at, column) for _ in range(repeats)]
            times.setdefault(name, []).append(median(runs))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.editing", description=__doc__)
    parser.add_argument("--lang", action="append", choices=list(SHAPES), help="only this language (repeatable)")
    parser.add_argument("--lines", type=int, default=1000, metavar="N", help="the length of each program")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="take the median of N runs (default 5)")
    parser.add_argument("--cpu", action="store_true", help="count the server's CPU time, for a busy Linux machine")
    options = parser.parse_args()
    columns = {}
    for language in options.lang or SHAPES:
        command = [sys.executable, "-m", "toolkit", "lsp"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            clock = _cpu_clock(server.pid) if options.cpu else time.perf_counter
            editor = Editor(server, f"untitled:long{SHAPES[language].extension}", clock)
            editor.open(language)
            columns[language] = _measure(editor, SHAPES[language], options.lines, options.repeats)
            server.communicate()
    print(f"{'ms, valid / half-typed':24}" + "".join(f"{language:>12}" for language in columns))
    for name in next(iter(columns.values())):
        cells = ("{:.0f} / {:.0f}".format(*times[name]) for times in columns.values())
        print(f"{name:24}" + "".join(f"{cell:>12}" for cell in cells))


if __name__ == "__main__":
    main()
