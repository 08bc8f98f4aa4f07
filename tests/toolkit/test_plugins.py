import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/tally-plugin"
RELEASED = Path(__file__).parent / "released-tally"  # The example as first released. Never edit it.
BROKEN = {
    "crashing": ("raise RuntimeError('no licence')", "RuntimeError: no licence"),
    "quitting": ("raise SystemExit(3)", "SystemExit: 3"),
    "unparsable": ("def (", "SyntaxError"),
    "mistyped": ("FRONTEND = 42", "not an instance of Frontend"),
    "misnamed": ("from frontends.pcl import FRONTEND", "calls itself 'pcl'"),
}


def install(package, site):
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, package], check=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder of installed packages: the example, as pip installs it, and a package of broken plug-ins."""
    site = tmp_path_factory.mktemp("site")
    install(EXAMPLE, site)
    (metadata := site / "rubble-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: rubble\nVersion: 1\n")
    points = "".join(f"{name} = {name}:FRONTEND\n" for name in BROKEN)
    (metadata / "entry_points.txt").write_text(f"[toolkit.frontends]\npcl = crashing:FRONTEND\n{points}")
    for name, (code, _) in BROKEN.items():
        (site / f"{name}.py").write_text(code)
    (damaged := site / "damaged-1.dist-info").mkdir()
    (damaged / "entry_points.txt").write_text("[toolkit.frontends]\nno equals sign\n")
    return site


@pytest.fixture(autouse=True)
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


@pytest.mark.parametrize("level", ["-O0", "-O"])
@pytest.mark.parametrize("target", ["x86-64", "llvm", "vm"])
def test_the_example_language_passes_its_suite_on_every_target(cli, target, level):
    status, out, _ = cli("test", EXAMPLE / "suite", "--target", target, level, "-j1")
    assert status == 0 and out.endswith("\n5 passed, 0 failed, 0 skipped\n"), out


@pytest.mark.parametrize("originals", [[], [EXAMPLE / "suite"], [EXAMPLE / "suite/run/coprimes.tally"]])
def test_damaged_sources_of_the_example_language(cli, originals):
    answer = cli("fuzz", "--lang", "tally", "--mutate", *originals, "--target", "interp", "--count", "30", "-j1")
    assert answer == (0, "30 tally mutants (seeds 0 to 29): 0 failed\n", "")


def test_a_crash_of_a_plugin_on_a_damaged_source_is_found_and_saved(cli, monkeypatch):
    monkeypatch.setattr("tally.FRONTEND.parse", lambda *_: {}["oops"])
    words = ["fuzz", str(EXAMPLE / "suite"), "--lang", "tally", "--mutate", "--target", "interp"]
    status, out, _ = cli(*words, "--count", "1", "-j1", "--save", "found")
    assert status == 1 and "KeyError" in out and f"again: toolkit {shlex.join(words)} --seed 0" in out
    assert os.listdir("found/mutants") == ["seed_0.tally"]


def test_its_extension_chooses_it(work, site):
    shutil.copy(EXAMPLE / "suite/run/coprimes.tally", ".")
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    answer = work.process("run", "coprimes.tally", given="10", environment={"PYTHONPATH": path})
    assert answer == (0, "4 numbers up to 10 share no factor with it\n", "")


def test_languages_lists_what_works_and_warns_of_the_rest(cli):
    status, out, err = cli("languages")
    rows = {line.split()[0]: line for line in out.splitlines() if line}
    assert status == 0 and rows["tally"].endswith("toolkit-tally 1.0") and rows["pcl"].endswith("built in")
    assert not rows.keys() & BROKEN.keys()
    assert err.count("toolkit: warning: ") == len(BROKEN)


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_plugin_gives_a_message_and_leaves_the_rest_working(cli, name):
    status, _, err = cli("compile", "--lang", name, "double.pcl")
    assert status == 2 and f"'{name}' from the package 'rubble' is broken" in err and BROKEN[name][1] in err
    assert cli("check", "double.pcl", EXAMPLE / "suite/run/coprimes.tally") == (0, "", "")


@pytest.fixture(scope="module")
def released_site(tmp_path_factory):
    site = tmp_path_factory.mktemp("released")
    install(RELEASED, site)
    return site


@pytest.mark.parametrize("target", ["x86-64", "llvm", "vm"])
def test_the_released_example_still_passes_its_suite(work, released_site, target):
    path = os.pathsep.join(filter(None, [str(released_site), os.environ.get("PYTHONPATH")]))
    arguments = ["test", str(RELEASED / "suite"), "--target", target, "-O", "-j1"]
    status, out, err = work.process(*arguments, environment={"PYTHONPATH": path})
    assert status == 0 and out.endswith("\n5 passed, 0 failed, 0 skipped\n"), out + err


def documented_interface():
    """Each module and name in the table of the manual."""
    section = (ROOT / "docs/adding-a-language.md").read_text().split("## The plug-in interface")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([\w.]+)` \|([^|]+)\|", section, re.MULTILINE)
    return {(module, name) for module, names in rows for name in re.findall(r"`(\w+)`", names)}


def test_each_name_of_the_interface_exists_in_a_typed_package():
    interface = documented_interface()
    assert ("backends.interface", "Backend") in interface
    for module, name in interface:
        assert hasattr(__import__(module, fromlist=[name]), name), f"{module}.{name}"
        assert (ROOT / module.partition(".")[0] / "py.typed").is_file()


@pytest.mark.parametrize("plugin", [EXAMPLE, RELEASED], ids=["current", "released"])
def test_the_example_imports_only_the_interface(plugin):
    imported = set()
    for file in (plugin / "tally").glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                imported.update((node.module, alias.name) for alias in node.names)
    not_ours = {"tally", *sys.stdlib_module_names}
    ours = {(module, name) for module, name in imported if module.partition(".")[0] not in not_ours}
    assert ours and ours <= documented_interface()


def test_a_hint_written_against_the_first_release_still_works():
    from frontends.common.brackets import Brackets
    from frontends.common.diagnostics import CompileError, Report
    from frontends.common.source import Source
    from frontends.common.syntax_fault import SyntaxFault
    from tally.parser import TallyParser

    notes = []

    class Hinting(TallyParser):
        def hint(self, fault):
            assert isinstance(fault, SyntaxFault) and fault.parser is self
            notes.append(Brackets(fault).still_open().message)

    with pytest.raises(CompileError):
        Hinting(Report(Source("print (1;"))).parse()
    assert notes == ["this '(' is still open: it needs its ')'"]
