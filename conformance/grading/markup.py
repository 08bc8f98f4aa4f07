"""HTML in which every string is text unless it was made here, so that no name or output can become markup."""

import base64
import hashlib
from html import escape
from pathlib import Path

_ASSETS = Path(__file__).parent / "assets"


class Markup(str):
    """A string that is HTML already."""


def element(name: str, /, *children: str, **attributes: str) -> Markup:
    """`class_` stands for the attribute `class`, and `data_key` for `data-key`. Empty attributes are left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"' for key, value in attributes.items() if value
    )
    inside = "".join(child if isinstance(child, Markup) else escape(child) for child in children)
    return Markup(f"<{name}{written}>{inside}</{name}>")


def document(title: str, *body: str, sortable: bool = False) -> str:
    """A page that needs no other file. Its policy lets it load nothing, and run no script but ours."""
    script = (_ASSETS / "sorting.js").read_text() if sortable else ""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        element("title", title),
        element("style", Markup((_ASSETS / "page.css").read_text())),
        element("body", *body, element("script", Markup(script)) if sortable else ""),
        "</html>\n",
    ]
    return "\n".join(lines)


def figure(value: str, caption: str) -> Markup:
    return element("div", element("b", value), element("span", caption), class_="figure")


def bar(percent: float) -> Markup:
    return element("span", element("span", style=f"width: {percent:.0f}%"), class_="bar")


def table(headings: list[str], rows: list[Markup], *, text_columns: tuple[str, ...] = (), id: str = "") -> Markup:
    """The first column and `text_columns` hold text, and the others numbers."""
    cells = [
        element("th", heading, scope="col", class_="text" if heading in (headings[0], *text_columns) else "")
        for heading in headings
    ]
    head = element("thead", element("tr", *cells))
    return element("div", element("table", head, element("tbody", *rows), id=id), class_="scroll")
