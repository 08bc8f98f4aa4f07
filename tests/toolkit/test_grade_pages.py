"""The pages of `toolkit grade` in real Chromium: the one on PATH, or the one that CHROMIUM names."""

import os
import shutil
from pathlib import Path

import pytest
from stand_in_class import HONEST, hand_in, write_files, write_suite

pytestmark = pytest.mark.browser

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKED_NAME = '<img src=x onerror=alert(1)> #1?"&amp;'
MARKED_OUTPUT = "</pre><script>alert(2)</script><h1>error</h1>"


@pytest.fixture
def tab(cli):
    """The class's page, offline. The test fails if a page raises, logs an error, or asks for anything but itself."""
    from playwright.sync_api import sync_playwright

    write_suite()
    hand_in("anna")
    hand_in("Żaneta", HONEST.replace("undeclared", "never"))
    hand_in(MARKED_NAME, f"#!/bin/sh\necho '{MARKED_OUTPUT}'; exit 1\n")
    write_files("class/bob", {"Makefile": f"all:\n\t@echo '{MARKED_OUTPUT}'; false\n"})
    assert cli("grade", "class", "--lang", "jftt", "-o", "out", "--suite", "suite", "-j1").status == 0

    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium, or name it in CHROMIUM"
    problems = []
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("TMPDIR")  # the test's own is too long for Chromium's socket
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_context(offline=True).new_page()
            page.on("pageerror", lambda error: problems.append(error.stack))
            page.on("console", lambda message: problems.append(message.text))
            page.on("request", lambda request: request.is_navigation_request() or problems.append(request.url))
            page.goto(Path("out/index.html").absolute().as_uri())
            yield page
    assert problems == []


def column(tab, number):
    return tab.locator(f"#students td:nth-child({number})").all_text_contents()


def test_headings_sort_the_class(tab):
    assert column(tab, 1) == [MARKED_NAME, "anna", "bob", "Żaneta"]
    tab.click("#students button:text('score')")
    assert column(tab, 2) == ["0.0", "0.0", "75.0", "100.0"]
    tab.keyboard.press("Enter")
    assert column(tab, 2) == ["100.0", "75.0", "0.0", "0.0"]
    tab.click("#students button:text('rank')")
    assert column(tab, 5) == ["1", "2", "", ""]


def test_each_name_leads_to_a_report_in_which_output_stays_text(tab):
    tab.set_viewport_size({"width": 380, "height": 800})
    for name, shown in (
        (MARKED_NAME, MARKED_OUTPUT),
        ("bob", MARKED_OUTPUT),
        ("Żaneta", "invalid program was accepted"),
    ):
        assert tab.locator("img").count() == 0
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        tab.get_by_role("link", name=name).click()
        assert tab.locator("h1").all_text_contents() == [name]
        assert shown in tab.inner_text("body") and "anna" not in tab.content()
        assert tab.locator("script, img, a").count() == 0
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        tab.go_back()
