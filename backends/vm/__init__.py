"""The backend for the JFTT machine. docs/vm.md describes the stages; generator.py runs them."""

from backends.interface import Backend, Code, Options
from backends.vm import passes
from backends.vm.generator import generate
from backends.vm.preparation import drop_unneeded_work, needs_lowering
from ir.profile import Profile
from ir.program import Module


class VMBackend(Backend):
    name = "vm"
    native = False
    optimises_by_default = True
    profile = Profile(
        inline_size=60,
        inline_size_in_loop=200,
        inline_caller_size=8000,
        inline_growth=4.0,
        bounded_stack=False,
        slow_multiplication=True,
        cheap_addressing=True,
        promote_cells=64,
        tracked_cells=128,
        evaluation_steps=100_000,
        evaluation_growth=200,
    )

    def admit(self, module: Module) -> None:
        if needs_lowering(module):
            from backends.vm import lowering

            lowering.refuse_reals(module)

    def prepare(self, module: Module, options: Options) -> None:
        drop_unneeded_work(module)
        if needs_lowering(module):
            from backends.vm import lowering

            lowering.prepare(module, options)

    def generate(self, module: Module, options: Options) -> Code:
        if needs_lowering(module):
            from backends.vm import lowering

            return generate(module, options, text_io=lowering.lower(module, options, self.profile))
        if options.optimise:
            passes.optimise(module, self.profile)
        return generate(module, options)


BACKEND = VMBackend()
