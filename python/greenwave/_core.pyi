from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Bits: TypeAlias = NDArray[np.uint8]
_Reals: TypeAlias = NDArray[np.float64]
_Wholes: TypeAlias = NDArray[np.uint64]
_Lights: TypeAlias = tuple[_Wholes, _Wholes, _Wholes, int]  # positions, offsets, greens, cycle
_Line: TypeAlias = tuple[int, int, int]  # vehicles passed, cells, steps
_Driving: TypeAlias = Mapping[str, object]  # rule, v_max, slowdown, slowdown_at_rest, seed
_Columns: TypeAlias = Mapping[str, NDArray[Any]]  # see greenwave._ring.points
_Protocol: TypeAlias = Mapping[str, object]  # rule, warmup, cycles, tier, pattern
# See greenwave.network._controllers for both of these.
_Timing: TypeAlias = tuple[int, Sequence[int], bool, Sequence[int], Sequence[int], int, int]
_Usage: TypeAlias = tuple[int, int, list[tuple[int, int, int, int]]]
_Timings: TypeAlias = Sequence[_Timing]

__all__ = [
    "CITY_MAX_CELLS",
    "CITY_MAX_SETTING",
    "CITY_MAX_STEPS",
    "CITY_MAX_STREETS",
    "MAX_CELLS",
    "MAX_CYCLE",
    "MAX_CYCLES",
    "MAX_SD",
    "MAX_SPEED",
    "SEARCH_MAX_BLOCK",
    "SEARCH_MAX_CYCLE",
    "SEARCH_MAX_DENSITIES",
    "SEARCH_MAX_LIGHTS",
    "City",
    "Fleet",
    "Network",
    "Ring",
    "Roads",
    "Signal",
    "__version__",
    "advance_by",
    "best_delays",
    "city_estimates",
    "city_measure",
    "cores",
    "corridor_search",
    "corridor_tally",
    "corridor_throughput",
    "corridor_trace",
    "estimates",
    "lowest_line",
    "lowest_lines",
    "measure",
    "tiers",
]

__version__: str
MAX_CELLS: int
MAX_CYCLE: int
MAX_CYCLES: int
MAX_SD: float
MAX_SPEED: int

@final
class Ring:
    def __new__(
        cls,
        bits: _Bits,
        cells: int,
        lights: _Lights,
        driving: _Driving,
        time: int,
        motion: Mapping[str, object] | None,
    ) -> Self: ...
    @property
    def time(self) -> int: ...
    def bits(self) -> _Bits: ...
    def motion(self) -> dict[str, Any] | None: ...
    def after(self, steps: int, tier: str) -> tuple[Ring, int]: ...

@final
class Fleet:
    def __new__(cls, columns: _Columns, protocol: _Protocol, west: bool) -> Self: ...
    def lights(self) -> list[tuple[float, float]]: ...
    def free_speeds(self) -> _Reals: ...
    def advance(self, steps: int) -> None: ...
    def trace(self, steps: int) -> _Reals: ...

@final
class Roads:
    def __new__(cls, lanes: Sequence[object], links: Sequence[object]) -> Self: ...
    def quickest(
        self,
        delays: Sequence[float],
        places: Sequence[Sequence[int]],
        queries: Sequence[tuple[int, int, int]],
    ) -> list[list[int]]: ...

@final
class Network:
    def __new__(
        cls, roads: Roads, controllers: Sequence[object], demand: object, clock: object, tier: str
    ) -> Self: ...
    def stretch_ends(self) -> list[int | None]: ...
    def measure(
        self, timings: _Timings, keys: Sequence[Sequence[int]], groups: Sequence[int], threads: int
    ) -> list[dict[str, Any]]: ...
    def survey(
        self,
        timings: _Timings,
        keys: Sequence[Sequence[int]],
        groups: Sequence[int],
        lane_groups: Sequence[object] | None,
        threads: int,
    ) -> tuple[list[dict[str, Any]], dict[str, Any]]: ...
    def trace_vehicles(
        self, timings: _Timings, key: Sequence[int], edges: Sequence[int], steps: tuple[int, int]
    ) -> list[tuple[int, int, int, float]]: ...
    def trace_signals(
        self, timings: _Timings, key: Sequence[int], signals: Sequence[int]
    ) -> tuple[int, list[bytes]]: ...
    def search(
        self,
        given: _Timings,
        starts: Sequence[_Timings],
        limits: object,
        nearby: int,
        work: int,
        seed: int,
        threads: int,
        report: Callable[[int], object],
    ) -> list[list[_Timings]]: ...

@final
class Signal:
    def __new__(cls, controller: object, timing: _Timing, begin: int, seed: int) -> Self: ...
    def zones(self) -> list[tuple[int, float, float]]: ...
    def step(self, gaps: Sequence[float]) -> bytes: ...
    def usage(self) -> _Usage: ...

def advance_by(
    engine: tuple[str, str],
    rings: Sequence[bytes],
    cells: int,
    lights: _Lights,
    platoon: bool,
    time: int,
    steps: int,
) -> list[tuple[bytes, int]]: ...
def cores() -> int: ...
def lowest_line(lane: object, vehicles: int) -> _Line: ...
def lowest_lines(lane: object) -> list[tuple[_Line, NDArray[np.uint32]]]: ...
def measure(
    columns: _Columns, protocol: _Protocol, threads: int, report: Callable[[int], object] | None
) -> _Reals: ...
def estimates(columns: _Columns, protocol: _Protocol, runs: int) -> _Reals: ...
def tiers() -> list[str]: ...

CITY_MAX_STREETS: int
CITY_MAX_CELLS: int
CITY_MAX_SETTING: int
CITY_MAX_STEPS: int

@final
class City:
    def __new__(
        cls,
        fields: Mapping[str, float],
        tier: str,
        threads: int,
        engine: str,
        cells: NDArray[np.uint8],
        offsets: NDArray[np.uint64] | None,
        motion: Mapping[str, Any] | None,
    ) -> City: ...
    @staticmethod
    def scattered(
        fields: Mapping[str, float], tier: str, threads: int, engine: str, vehicles: int
    ) -> City: ...
    @property
    def time(self) -> int: ...
    @property
    def is_copied_for_lights(self) -> bool: ...
    def step(self, steps: int, lights: bytes | None) -> int: ...
    def cells(self) -> NDArray[np.uint8]: ...
    def offsets(self) -> NDArray[np.uint64]: ...
    def links(self, is_outward: bool, only_standing: bool) -> NDArray[np.int64]: ...
    def lights(self) -> NDArray[np.uint8]: ...
    def ages(self) -> NDArray[np.int64]: ...
    def is_gridlocked(self) -> bool: ...
    def motion(self) -> dict[str, Any]: ...

def city_measure(
    columns: Mapping[str, NDArray[Any]],
    tier: str,
    threads: int,
    engine: str,
    report: Callable[[int], object] | None,
) -> _Reals: ...
def city_estimates(columns: Mapping[str, NDArray[Any]], tier: str, runs: int) -> _Reals: ...
def corridor_tally(
    course: Mapping[str, object], offsets: Sequence[int], key: Sequence[int]
) -> dict[str, Any]: ...
def corridor_trace(
    course: Mapping[str, object], offsets: Sequence[int], key: Sequence[int]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
def corridor_throughput(course: Mapping[str, object], offsets: Sequence[int]) -> float: ...
def corridor_search(
    courses: tuple[Mapping[str, object], Mapping[str, object]],
    offsets: Sequence[int],
    controllers: Sequence[int],
    starts: Sequence[Sequence[int]],
    seed: int,
    threads: int,
    tier: str,
    report: Callable[[int], object],
) -> list[int]: ...

SEARCH_MAX_LIGHTS: int
SEARCH_MAX_CYCLE: int
SEARCH_MAX_BLOCK: int
SEARCH_MAX_DENSITIES: int

def best_delays(question: Mapping[str, object]) -> tuple[list[tuple[list[int], float]], bool]: ...
