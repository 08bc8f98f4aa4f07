"""No files import each other in a circle, even through TYPE_CHECKING or an import inside a function."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("backends", "conformance", "editions", "frontends", "ir", "runtime", "toolkit")


def import_graph(root, packages):
    """The modules that each module names in its imports. `from package import module` names only the module."""
    files = {}
    for package in packages:
        for path in (root / package).rglob("*.py"):
            files[".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")] = path
    return {name: set(imported(path, root, files)) & set(files) - {name} for name, path in files.items()}


def imported(path, root, modules):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = path.relative_to(root).parts[: -node.level] if node.level else ()
            origin = ".".join(filter(None, [*above, node.module]))
            for alias in node.names:
                yield f"{origin}.{alias.name}" if f"{origin}.{alias.name}" in modules else origin


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_files_import_each_other_in_a_circle():
    assert circle_in(import_graph(ROOT, PACKAGES)) == []


@pytest.mark.parametrize(
    "way_back", ["import p.a", "if TYPE_CHECKING:\n    from p.a import A", "def f():\n    from . import a"]
)
def test_a_circle_is_found_however_it_is_written(tmp_path, way_back):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p import b")
    (tmp_path / "p/b.py").write_text(way_back)
    assert set(circle_in(import_graph(tmp_path, ["p"]))) == {"p.a", "p.b"}
