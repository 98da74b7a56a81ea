"""A stand-in for the `sys` module, which says that this is a board."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class System:
    """`identity` has a board's `platform` and `machine`. All else is the unix port's own."""

    def __init__(self, identity: "dict[str, str]") -> None:
        self.platform = identity["platform"]
        self.implementation = Implementation(identity["machine"])

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys, name)


class Implementation:
    def __init__(self, machine: str) -> None:
        self._machine = machine

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys.implementation, name)
