"""What a pass is given besides the code."""

from ir.profile import Profile
from ir.program import Module


class Context:
    def __init__(self, module: Module, profile: Profile) -> None:
        self.module, self.profile = module, profile
