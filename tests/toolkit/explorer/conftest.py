import json
import os
import re
import shutil
from pathlib import Path

import pytest

SUM = """\
PROGRAM IS n, sum IN
  READ n;
  sum := 0;
  WHILE n > 0 DO
    sum := sum + n;
    n := n - 1;
  ENDWHILE
  WRITE sum;
END
"""

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

ATTACK = "</script></style><!--<script>window.pwned=1</script><img src=x onerror=window.pwned=1>&amp;$content${script}"
HOSTILE = {
    "pcl": f'program p; (* {ATTACK} *)\nbegin writeString("{ATTACK}") end.\n',
    "lla": f'-- {ATTACK}\nlet main = print_string "{ATTACK}"\n',
    "tony": f'% {ATTACK}\ndef main(): puts("{ATTACK}") end\n',
    "cm": f"/* {ATTACK} */\nvoid main(void) {{ output(1); }}\n",
    "imp": f"# {ATTACK}\nPROGRAM IS IN WRITE 1; END\n",
    "ir": f'entry @"{ATTACK}"\nroutine @"{ATTACK}"() {{\n"{ATTACK}":\n  %"{ATTACK}": i64 = call read_i64\n'
    f'  check_nonzero %"{ATTACK}", "{ATTACK}"\n  return\n}}\n',
}


class Page:
    """What `toolkit explore` wrote, and how the command ended."""

    def __init__(self, path, answer):
        self.path, self.status, self.err = path.resolve(), answer.status, answer.err
        self.html = path.read_text(encoding="utf-8")
        self.content = json.loads(re.search(r'type="application/json">(.*?)</script>', self.html)[1])

    def listed(self, rows):
        """The text and source line of each row."""
        entries = [self.content["rows"][row] for row in rows]
        return [("".join(self.content["texts"][text][1::2]), line) for text, line, _, _ in entries]

    def target(self, title):
        return next(pane for pane in self.content["targets"] if pane["title"] == title)

    def version(self, number):
        return [] if number is None else self.listed(self.content["versions"][number]["rows"])

    def source_lines(self):
        return ["".join(token[1] for token in line) for line in self.content["source"]["lines"]]


@pytest.fixture
def explore(cli):
    def run(name, text=None, *options):
        if text is not None:
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return Page(Path("page.html"), cli("explore", name, "-o", "page.html", *options))

    return run


@pytest.fixture
def summing(explore):
    """The page of a loop that adds up 10, 9, ..., 1."""
    Path("ten.in").write_text("10\n")
    return explore("sum.imp", SUM, "--input", "ten.in")


@pytest.fixture(params=HOSTILE)
def hostile(request, explore):
    """A page whose file name, comments, strings and names all try to become markup."""
    name = f"<img src=x onerror=window.pwned=1>&lt;\"'$script.{request.param}"
    page = explore(name, HOSTILE[request.param])
    page.name, page.text = name, HOSTILE[request.param]
    return page


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        # Scroll bars take room from the panes, as they do for a user.
        yield playwright.chromium.launch(
            executable_path=chromium, args=QUIET, ignore_default_args=["--hide-scrollbars"]
        )


@pytest.fixture
def show(browser):
    """Opens a page offline. The test fails if the page raises, logs an error, or asks for anything but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1366, "height": 768})
    context.set_default_timeout(20_000)
    problems = []

    def open_page(page, scheme="light", fragment=""):
        tab = context.new_page()
        tab.emulate_media(color_scheme=scheme)
        tab.on("pageerror", lambda error: problems.append(error.stack))
        tab.on("console", lambda message: problems.append(message.text))
        tab.on("request", lambda request: request.is_navigation_request() or problems.append(request.url))
        tab.goto(page.path.as_uri() + (fragment and f"#{fragment}"))
        return tab

    yield open_page
    context.close()
    assert problems == []
