"""The toolkit works when installed into an empty environment, far from its checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("backends", "conformance", "editions", "frontends", "ir", "runtime", "toolkit")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_has_every_file_of_the_packages(wheel):
    files = [path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file()]
    wanted = {str(path.relative_to(ROOT)) for path in files if "__pycache__" not in path.parts}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted


@pytest.mark.install
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_toolkit_compiles_and_runs(origin, wheel, work, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["TOOLKIT_CACHE"] = str(tmp_path / "cache")

    def run(program, *words, given=""):
        command = [program if "/" in program else tmp_path / "venv/bin" / program, *words]
        done = subprocess.run(command, input=given, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("pip", "install", wheel if origin == "wheel" else f"git+{ROOT.as_uri()}")
    assert run("python", "-c", "import toolkit; print(toolkit.__file__)").startswith(str(tmp_path / "venv"))
    for program, source in {"pclc": "pcl", "llamac": "lla", "tonyc": "tony", "cminusc": "cm"}.items():
        run(program, f"double.{source}")
        assert run("./a.out", given="21").strip() == "42"
    for target in ("llvm", "vm"):
        assert run("toolkit", "run", "-O", "--target", target, "double.pcl", given="21") == "42"
    run("kompilator", "double.imp", "double.mr")
    assert run("toolkit", "vm", "double.mr", given="21") == "42\n"
    assert run("toolkit", "test", "jftt").endswith(" skipped\n")
