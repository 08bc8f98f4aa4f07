"""The machine that LLVM generates code for: the host, or the one that the variable TOOLKIT_TRIPLE names."""

from __future__ import annotations

import os

from llvmlite import binding as llvm

from backends.interface import Options
from runtime.host.errors import ToolError

HIGHEST_LEVEL = 3  # of optimisation, as in `clang -O3`
TRIPLE_VARIABLE = "TOOLKIT_TRIPLE"
# The architectures whose calling conventions and stack probes we rely on, and what Clang calls any processor of each.
# Given no name, LLVM would tune x86-64 code for the first Pentium.
_BASELINE_CPUS = {"x86_64": "x86-64", "aarch64": "generic"}


def chosen_triple() -> str:
    """The code is for Linux on any host: the run-time library is, and other object formats refuse our section."""
    host: str = llvm.get_process_triple()
    return os.environ.get(TRIPLE_VARIABLE) or (host if "linux" in host else f"{architecture(host)}-unknown-linux-gnu")


def architecture(triple: str) -> str:
    return triple.partition("-")[0].replace("arm64", "aarch64")


def is_for_host(triple: str) -> bool:
    return architecture(triple) == architecture(llvm.get_process_triple())


def create_machine(wanted: str, options: Options, narrow_division: bool = True) -> llvm.TargetMachine:
    """With `narrow_division`, x86-64 code tests whether the operands of a division fit in 32 bits, which is quicker."""
    if architecture(wanted) not in _BASELINE_CPUS:
        raise ToolError(f"the llvm target generates code for x86_64 and aarch64, not for '{wanted}'")
    is_host = is_for_host(wanted)
    if is_host:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.initialize_native_asmparser()
    else:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
    native = options.cpu == "native" and is_host
    features = [llvm.get_host_cpu_features().flatten()] if native else []
    if not narrow_division and architecture(wanted) == "x86_64":
        features.append("-idivq-to-divl")
    return llvm.Target.from_triple(wanted).create_target_machine(
        cpu=llvm.get_host_cpu_name() if native else _BASELINE_CPUS[architecture(wanted)],
        features=",".join(features),
        opt=HIGHEST_LEVEL if options.optimise else 0,
        reloc="pic",
        codemodel="small",
    )
