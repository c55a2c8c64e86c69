"""What was assumed in making a file, for an engineer to review."""

from collections import defaultdict
from dataclasses import dataclass

from greenwave._formats.table.typed import METRES, METRES_A_SECOND


@dataclass(frozen=True)
class Assumption:
    """`columns` would replace it, if any can. It holds at `nodes`."""

    topic: str
    text: str
    columns: str
    nodes: tuple[int, ...]


class Assumptions:
    """Gathers them as they are made, and words their figures in the file's units."""

    def __init__(self, metric: bool) -> None:
        self.metric = metric
        self.length_unit, self.speed_unit = ("m", "kmh") if metric else ("ft", "mph")
        self._made: dict[str, dict[tuple[str, str], dict[int, None]]] = defaultdict(dict)

    def add(self, node: int, topic: str, text: str, columns: str = "") -> None:
        self._made[topic].setdefault((text, columns), {})[node] = None

    def listed(self) -> list[Assumption]:
        return [
            Assumption(topic, text, columns, tuple(nodes))
            for topic, made in self._made.items()
            for (text, columns), nodes in made.items()
        ]

    def round_length(self, feet: float, metres: float) -> float:
        """Of two round lengths, the one in the file's unit; in metres."""
        return metres if self.metric else feet * METRES["ft"]

    def length(self, metres: float) -> str:
        return f"{round(metres / METRES[self.length_unit], 1):,g} {self.length_unit}"

    def speed(self, speed: float) -> str:
        return f"{speed / METRES_A_SECOND[self.speed_unit]:.0f} {'km/h' if self.metric else 'mph'}"
