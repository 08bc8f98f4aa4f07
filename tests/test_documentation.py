"""The commands of the README and the tour print what is shown, and the links of the manual lead somewhere."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text()
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
TRANSCRIPTS = [
    pytest.param(transcript, folder, id=f"{page}-{number}")
    for page, folder in (("README.md", "."), ("docs/tour.md", "examples/pcl"))
    for number, transcript in enumerate(re.findall(r"```console\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
]


@pytest.mark.parametrize(("transcript", "folder"), TRANSCRIPTS)
def test_a_transcript_shows_all_that_its_commands_print(transcript, folder, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    for step in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
        command, shown = step.split("\n", 1)
        done = subprocess.run(command, shell=True, cwd=tmp_path / folder, env=environment, **streams)
        assert done.stdout == shown, command
        assert done.returncode == (1 if " error: " in shown else 0), command


def test_the_headline_figures_are_those_of_the_performance_page():
    headlines = README[README.index("## How fast") : README.index("## Limits")]
    measured = (ROOT / "docs/performance.md").read_text()
    figures = set(re.findall(r"\b\d+\.\d+\b", headlines))
    assert figures and figures <= set(re.findall(r"\b\d+\.\d+\b", measured))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_files_that_a_page_names_exist(page):
    packages = "backends|benchmarks|conformance|frontends|ir|runtime|tests|toolkit"
    paths = re.findall(rf"`((?:{packages})/[a-z0-9_/]+(?:\.(?:py|c|h))?)`", page.read_text())
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_continuous_integration_runs_the_first_commands_of_the_readme():
    commands = re.findall(r"^make \w+", README, re.MULTILINE)
    steps = re.findall(r"^step (.*)$", (ROOT / ".ci/run").read_text(), re.MULTILINE)
    assert commands and set(commands) <= set(steps)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
