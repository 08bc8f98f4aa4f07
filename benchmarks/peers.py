"""The compilers that we measure ourselves against. Each compiles a twin: the same program in its own language."""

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

    def twin(self, program: Program) -> Path:
        return program.source.with_suffix(self.extension)

    def build(self, program: Program, folder: Path) -> Path:
        twin = Path(shutil.copy(self.twin(program), folder))
        product = self.title.replace(" ", "")
        output = [f"-o{product}"] if self is FPC else ["-o", product]
        libraries = ["-lm"] if self.extension == ".c" else []
        headers = ["-I", str(program.source.parent)] if self.extension == ".c" else []
        run([self.command, *self.flags, *headers, twin.name, *output, *libraries], folder)
        return folder / product


class League(NamedTuple):
    """Languages whose programs share a table, and the peers of which the fastest counts for each program."""

    title: str
    languages: tuple[str, ...]
    peers: list[Peer]

    def peers_of(self, program: Program) -> list[Peer]:
        return [peer for peer in self.peers if peer.twin(program).is_file()]


def _c_compiler(command: str, level: str, extension: str) -> Peer:
    flags = [level, "-w", "-fwrapv"]  # -fwrapv gives C our wrapping integers
    if extension == ".cm":
        flags += ["-include", str(FOLDER / "cminus" / "prelude.h"), "-x", "c"]
    return Peer(f"{command} {level}", command, flags, extension, command)


def _c_compilers(extension: str) -> list[Peer]:
    return [
        _c_compiler(command, level, extension) for command, level in (("gcc", "-O2"), ("gcc", "-O3"), ("clang", "-O3"))
    ]


GCC_FOR_CMINUS = _c_compiler("gcc", "-O3", ".cm")
FPC = Peer("fpc -O3", "fpc", ["-O3", "-Mobjfpc"], ".pas", "fp-compiler")
OCAMLOPT = Peer("ocamlopt", "ocamlopt", [], ".ml", "ocaml-nox")

LEAGUES = [
    League("C-minus and PCL", ("cminus", "pcl"), [*_c_compilers(".cm"), *_c_compilers(".c"), FPC]),
    League("Llama and Tony", ("llama", "tony"), [OCAMLOPT]),
    League("JFTT", ("jftt",), _c_compilers(".c")),
]
