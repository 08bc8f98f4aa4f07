"""The compilers that we measure ourselves against."""

import shutil
from pathlib import Path
from typing import NamedTuple

from benchmarks.catalogue import FOLDER, Program
from benchmarks.measure import run


class Peer(NamedTuple):
    title: str
    command: str
    flags: list[str]
    extension: str  # of the twin program
    package: str  # Debian's

    @property
    def installed(self) -> bool:
        return shutil.which(self.command) is not None

    def build(self, program: Program, folder: Path) -> Path:
        twin = Path(shutil.copy(program.source.with_suffix(self.extension), folder))
        output = ["-opeer"] if self is FPC else ["-o", "peer"]
        run([self.command, *self.flags, twin.name, *output], folder)
        return folder / "peer"


# -fwrapv gives C the wrapping integers of C-minus.
AS_C = ["-w", "-fwrapv", "-fno-builtin", "-include", str(FOLDER / "cminus" / "prelude.h"), "-x", "c"]
GCC = Peer("gcc -O2", "gcc", ["-O2", *AS_C], ".cm", "gcc")
GCC_FOR_JFTT = Peer("gcc -O2, for JFTT", "gcc", ["-O2", "-I", str(FOLDER / "jftt")], ".c", "gcc")
FPC = Peer("fpc -O2", "fpc", ["-O2", "-Mobjfpc"], ".pas", "fp-compiler")
OCAMLOPT = Peer("ocamlopt", "ocamlopt", [], ".ml", "ocaml-nox")

PEERS = {"cminus": GCC, "pcl": FPC, "llama": OCAMLOPT, "tony": OCAMLOPT, "jftt": GCC_FOR_JFTT}
