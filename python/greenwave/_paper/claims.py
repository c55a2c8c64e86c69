"""A claim of the paper, and its verdict."""

from dataclasses import dataclass

CLOSE = 0.02
"""The one tolerance for the paper's words such as "approximates", in efficiency or in density."""


@dataclass(frozen=True)
class Claim:
    where: str
    """The equation, figure or section of the supplement."""
    claim: str
    test: str
    """What the numbers must show for the claim to hold."""
    measured: str
    held: bool

    def __post_init__(self) -> None:
        object.__setattr__(self, "held", bool(self.held))  # numpy's own is no JSON
