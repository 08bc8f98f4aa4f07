"""Every threshold of our compiler, gathered for the fuzzer to move."""

from importlib import import_module

from conformance.fuzz.conditions import Thresholds
from ir.profile import Profile
from ir.threshold import Threshold

MODULES = (
    "frontends.thresholds",
    "ir.thresholds",
    "backends.native.thresholds",
    "backends.llvm.thresholds",
    "backends.vm.thresholds",
    "backends.x86_64.thresholds",
)

# Each target has its own budgets, in its profile. So these are moved by a percentage, except the VM's: it has a
# threshold for each.
_PERCENTAGES = {
    budget: Threshold(100, least=0, most=300)
    for budget, usual in Profile()._asdict().items()
    if not isinstance(usual, bool)
}


def all_thresholds() -> Thresholds:
    found: dict[str, Threshold[int] | Threshold[float]] = {}
    for module in MODULES:
        for name, value in vars(import_module(module)).items():
            if isinstance(value, Threshold):
                found[f"{module}.{name}"] = value
    return found | {f"percentage of Profile.{budget}": percentage for budget, percentage in _PERCENTAGES.items()}


def scaled(profile: Profile) -> Profile:
    """The profile with each budget at the percentage that the fuzzer has set."""
    budgets = {}
    for budget, percentage in _PERCENTAGES.items():
        usual = getattr(profile, budget)
        budgets[budget] = type(usual)(usual * percentage.value / 100)
    return profile._replace(**budgets)
