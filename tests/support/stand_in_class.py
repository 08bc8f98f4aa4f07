"""A small JFTT suite and stand-in submissions, written into the current folder, for the tests of `toolkit grade`."""

from pathlib import Path

MAKEFILE = "kompilator: compiler.sh\n\tcp compiler.sh kompilator\n"

# It knows only programs that print one digit.
HONEST = """#!/bin/sh
if grep -q undeclared "$1"; then echo "error in line 2: undeclared name" >&2; exit 1; fi
{
echo "RST a"
for step in $(seq "$(grep -o '[0-9]' "$1")"); do echo "INC a"; done
echo WRITE
echo HALT
} >"$2"
"""


def write_files(folder, files):
    for name, text in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def write_suite():
    for number, name in enumerate(["one", "two", "three"], 1):
        program = f"# @feature output\nPROGRAM IS IN WRITE {number}; END\n"
        write_files("suite/run", {f"{name}.imp": program, f"{name}.out": f"{number}\n"})
    write_files("suite/reject", {"name.imp": "# @feature names\nPROGRAM IS IN undeclared := 1; END\n"})
    write_files("suite/mended", {"name.imp": "PROGRAM IS n IN n := 1; END\n"})


def hand_in(name, compiler=HONEST):
    write_files(Path("class", name), {"Makefile": MAKEFILE, "compiler.sh": compiler})
