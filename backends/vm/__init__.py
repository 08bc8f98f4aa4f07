"""The backend for the JFTT machine. docs/vm.md describes the stages; generator.py runs them."""

from backends.interface import Backend, Code, Options
from backends.vm import passes, thresholds
from backends.vm.generator import generate
from backends.vm.planning.memory import DoesNotFit
from backends.vm.preparation import drop_unneeded_work, may_outgrow_memory, needs_lowering
from editions.edition import DEFAULT, Edition
from ir.editing import clone_module
from ir.passes.table import Pass
from ir.profile import Profile
from ir.program import Module


def _profile() -> Profile:
    return Profile(
        inline_size=thresholds.INLINE_SIZE.value,
        inline_size_in_loop=thresholds.INLINE_SIZE_IN_LOOP.value,
        inline_caller_size=thresholds.INLINE_CALLER_SIZE.value,
        inline_growth=thresholds.INLINE_GROWTH.value,
        bounded_stack=False,
        slow_multiplication=True,
        promote_cells=thresholds.PROMOTE_CELLS.value,
        tracked_cells=thresholds.TRACKED_CELLS.value,
        evaluation_steps=thresholds.EVALUATION_STEPS.value,
        evaluation_growth=thresholds.EVALUATION_GROWTH.value,
    )


class VMBackend(Backend):
    name = "vm"
    profile = _profile()
    native = False
    optimises_by_default = True

    def current_profile(self) -> Profile:
        return _profile()

    def own_passes(self, options: Options) -> dict[str, Pass]:
        from backends.vm import lowering

        return lowering.lowerings(options) | passes.PASSES

    def obstacle(self, edition: Edition) -> str | None:
        if edition == DEFAULT:
            return None
        from backends.vm.machines import obstacle  # Only another edition pays for reading its file.

        return obstacle(edition)

    def prepare(self, module: Module, options: Options) -> None:
        drop_unneeded_work(module)
        if needs_lowering(module):
            from backends.vm import lowering

            lowering.prepare(module, options)

    def generate(self, module: Module, options: Options) -> Code:
        try:
            return self._generate(module, options)
        except DoesNotFit:
            original = options.unoptimised() if options.unoptimised else None
            if original is None or not may_outgrow_memory(original):
                raise
        # Optimisation may copy an array, lengthen its life or spill one more variable: the program may fit without it.
        return self._generate_compactly(original, options._replace(optimise=False, observer=None))

    def _generate_compactly(self, module: Module, options: Options) -> Code:
        try:
            return self._generate(clone_module(module), options)
        except DoesNotFit:
            from backends.vm.lowering.paired_cells import can_pair, pair_cells

            if not can_pair(module):
                raise
        paired = clone_module(module)
        pair_cells(paired)
        return generate(paired, options, paired_cells=True)

    def _generate(self, module: Module, options: Options) -> Code:
        if needs_lowering(module):
            from backends.vm import lowering

            return generate(module, options, text_io=lowering.lower(module, options, _profile()))
        if options.optimise:
            passes.optimise(module, _profile(), options.observer)
        return generate(module, options)


BACKEND = VMBackend()
