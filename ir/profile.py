"""What the shared passes know about a target."""

from ir.named_tuple import NamedTuple


class Profile(NamedTuple):
    """Sizes are in quads."""

    inline_size: int = 40  # a routine this small is inlined anywhere
    inline_size_in_loop: int = 120  # and this small, at a call inside a loop
    inline_caller_size: int = 4000  # no routine grows past this, as the backend would then do worse than with calls
    inline_growth: float = 2.0  # how many times its first size the program may grow to by inlining
    inline_recursion: bool = False  # whether a small recursive routine is unfolded into itself
    bounded_stack: bool = True  # whether endless recursion is an error that the passes must keep
    slow_multiplication: bool = False  # a product costs a loop, so additions are worth trading for it
    cheap_addressing: bool = True  # no pass reads it; it stays because backends may give it, by name or position
    promote_cells: int = 8  # the largest array that is split into values when all its indices are constants
    tracked_cells: int = 48  # that load forwarding and dead stores remember at once, which keeps them linear
    evaluation_steps: int = 20_000  # of compile-time evaluation
    evaluation_growth: int = 40  # the quads that it may add
    late_optimiser: bool = False  # the target optimises loops again, and does it best on loops left as they are
    unrolls_loops: bool = False  # short ones, in full: the target gains more from that than the code costs
    unswitches_loops: bool = False  # likewise
    vectorises: bool = False  # the backend does, so a load had better not become a value of the iteration before
    jump_tables: bool = False  # the backend chooses between `switch`, `select` and branches itself, in its own passes
    cheap_calls: bool = False  # one call costs nothing beside a loop, so it is not worth a copy of the loop

    @property
    def collected(self) -> bool:
        """Whether a collector frees memory. It does on the targets that run on a machine's stack."""
        return self.bounded_stack
