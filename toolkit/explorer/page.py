"""Puts the content, the style and the scripts into one file.

The user's text enters the page only as JSON, with every `<` escaped, and the scripts only ever make text nodes of it.
As a second defence, the page's policy lets it load nothing and run only our own script.
"""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

_SCRIPTS = (
    "panes.js",
    "source.js",
    "passes.js",
    "quads.js",
    "graph.js",
    "dividers.js",
    "search.js",
    "address.js",
    "main.js",
)


def render_page(content: dict[str, Any]) -> bytes:
    style = _asset("page.css")
    script = "\n".join(map(_asset, _SCRIPTS))
    page = Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}",
        style=style,
        script=script,
        content=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c"),
    )
    return page.encode()


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
