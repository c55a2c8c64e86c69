"""A corridor as a scenario for the SUMO traffic simulator."""

from pathlib import Path

from greenwave._base.clock import ms
from greenwave._base.files import StrPath
from greenwave._formats.sumo import straight
from greenwave.corridor import _traffic
from greenwave.corridor._corridor import Corridor, checked, is_one_way
from greenwave.corridor._course import course


def write_sumo(
    corridor: Corridor,
    volume: tuple[float, float],
    folder: StrPath,
    *,
    duration: float = _traffic.DURATION.default,
    seed: int = _traffic.SEED.default,
) -> Path:
    """Write a scenario with one lane each way, and return the file to give to ``sumo -c``.

    It has SUMO's default cars, 600 m of road before and after the signals, and 3 s of yellow after
    each green. Greens last whole seconds, as SUMO's steps do. SUMO itself is not needed to write
    it.

    Parameters
    ----------
    corridor
        The street.
    volume
        Vehicles an hour, forward and reverse, which arrive at random.
    folder
        Where the three files go. It is made if it is missing.
    duration
        Seconds for which vehicles keep arriving.
    seed
        SUMO's seed, which takes the last 31 bits of it.
    """
    traffic = _traffic.traffic(volume, duration=duration, seed=seed)
    cycle = ms(checked(corridor).cycle)
    _traffic.check_directions(corridor, traffic)
    legs = zip(course(corridor, "forward"), course(corridor, "reverse")[::-1], strict=True)
    lights = [
        straight.Signal(
            name=there.signal.name,
            position=there.signal.position,
            speed_forward=there.signal.speed_forward,
            speed_reverse=there.signal.speed_reverse,
            offset=ms(there.signal.offset) % cycle,
            greens=[there.greens] if is_one_way(corridor) else [there.greens, back.greens],
        )
        for there, back in legs
    ]
    return straight.write(folder, lights, cycle, traffic.volume, traffic.duration, traffic.seed)
