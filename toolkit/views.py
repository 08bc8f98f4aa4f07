"""The stages of a compilation as text: what `--emit` prints."""

from collections.abc import Callable

from frontends.common.diagnostics import printable
from ir.program import Module
from toolkit.driver import Driver
from toolkit.errors import UsageError


def tokens(driver: Driver) -> str:
    source = driver.source
    lines = []
    for kind, _, span in driver.tokens():
        line, column = source.position(span.start)
        lines.append(f"{line}:{column}\t{kind}\t{printable(source.excerpt(span))}\n")
    return "".join(lines)


def syntax_tree(driver: Driver) -> str:
    from frontends.common.syntax import dump

    tree = driver.parse()
    return ir_text(driver) if isinstance(tree, Module) else driver.step("print tree", lambda: dump(tree))


def shown_module(driver: Driver) -> Module:
    """The program as its frontend lowered it, unless options ask for more."""
    settings = driver.settings
    if settings.passes is not None:
        return driver.optimise(for_target=settings.target is not None)
    if settings.optimise or (settings.target and driver.runs_passes):
        return driver.optimise()
    return driver.lower() if settings.checks else driver.optimise(for_target=False)


def ir_text(driver: Driver) -> str:
    from ir.text.printer import print_module

    module = shown_module(driver)
    return driver.step("print IR", lambda: print_module(module))


def listing(driver: Driver) -> str:
    from ir.text.listing import print_listing

    # The listing leaves the checks out anyway, and the nested form is the one in which students know their program.
    module = shown_module(driver) if driver.settings.checks or driver.runs_passes else driver.lower()
    return driver.step("print quads", lambda: print_listing(module, driver.frontend.library_names))


def graphs(driver: Driver) -> str:
    from toolkit.explorer.dot import print_dot

    module = shown_module(driver)
    return driver.step("print graphs", lambda: print_dot(module))


def llvm_ir(driver: Driver) -> str:
    text = driver.generate().llvm if driver.backend.native else None
    if text is None:
        raise UsageError(f"the target '{driver.target}' has no LLVM IR; use --target llvm")
    return text


def final_code(driver: Driver) -> str:
    return driver.generate().text


VIEWS: dict[str, Callable[[Driver], str]] = {
    "tokens": tokens,
    "ast": syntax_tree,
    "ir": ir_text,
    "quads": listing,
    "dot": graphs,
    "llvm": llvm_ir,
    "asm": final_code,
}
