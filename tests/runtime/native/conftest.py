import os
import subprocess
from pathlib import Path

import pytest

from runtime.native import abi, build
from runtime.native.tools import c_compiler

STRICT = ["-O1", "-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# Locals on the sanitiser's own stack would be hidden from the collector, and its leak check knows only one stack.
SANITISER_OPTIONS = {
    "ASAN_OPTIONS": "detect_stack_use_after_return=0:detect_leaks=0:exitcode=99",
    "UBSAN_OPTIONS": "exitcode=99",
}


@pytest.fixture(scope="session")
def drive(tmp_path_factory):
    """Runs driver.c on the library, both built with ASan and UBSan. Gives the lines printed, then any error."""
    executable = tmp_path_factory.mktemp("library") / "driver"
    sources = [Path(__file__).with_name("driver.c"), *build.source_files(".c")]
    command = [*c_compiler(), *build.FLAGS, *STRICT, "-iquote", build.FOLDER, *sources, "-o", executable, "-lm"]
    subprocess.run(command, check=True)

    def drive(commands, stress=False):
        environment = os.environ | SANITISER_OPTIONS | {abi.STRESS_VARIABLE: str(int(stress))}
        done = subprocess.run([executable], input=commands.encode(), capture_output=True, env=environment, timeout=120)
        errors = [line for line in done.stderr.decode().splitlines() if line.startswith("driver:")]
        assert done.returncode == len(errors), done.stderr.decode()
        return done.stdout.decode().splitlines() + [line.replace("driver:7: runtime error: ", "!") for line in errors]

    return drive
