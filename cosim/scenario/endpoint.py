"""One end of a connection."""

from typing import NamedTuple


class Endpoint(NamedTuple):
    """A part's variable or port, or a signal of the weather."""

    part: str
    name: str

    def __str__(self) -> str:
        return f"{self.part}.{self.name}"

    def signal(self, suffix: str) -> "Endpoint":
        """One of the variables that a port stands for."""
        return Endpoint(self.part, f"{self.name}_{suffix}")
