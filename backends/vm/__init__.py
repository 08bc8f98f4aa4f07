"""The backend for the JFTT machine. docs/vm.md describes the stages; generator.py runs them."""

from backends.interface import Backend, Code, Options
from backends.vm.generator import generate
from backends.vm.preparation import drop_unneeded_work
from ir.profile import Profile
from ir.program import Module


class VMBackend(Backend):
    name = "vm"
    native = False
    optimises_by_default = True
    profile = Profile(
        inline_size=60,
        inline_size_in_loop=200,
        inline_growth=4.0,
        slow_multiplication=True,
        cheap_addressing=True,
        promote_cells=64,
        evaluation_steps=100_000,
        evaluation_growth=200,
    )

    def prepare(self, module: Module, options: Options) -> None:
        drop_unneeded_work(module)

    def generate(self, module: Module, options: Options) -> Code:
        return generate(module, options)


BACKEND = VMBackend()
