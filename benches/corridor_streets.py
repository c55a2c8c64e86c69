"""Invented streets for the corridor benchmarks."""

import random

import greenwave as gw


def invented(signals: int, seed: int) -> gw.corridor.Corridor:
    """A downtown, town or suburban street, by `seed` modulo 3, under random offsets.

    Every third signal or so is a main crossing, with short greens that differ by direction.
    """
    draw = random.Random(seed).uniform
    kinds = [(40, 70, (90, 250)), (50, 90, (150, 550)), (70, 120, (300, 1100))]
    speed, cycle, blocks = kinds[seed % 3]
    rows = []
    for _ in range(signals):
        main = draw(0, 3) < 1
        greens = [draw(0.3, 0.45), draw(0.3, 0.45)] if main else [draw(0.45, 0.68)] * 2
        rows.append(
            {
                "distance_m": round(draw(*blocks)),
                "speed_kmh": speed,
                "cycle_s": cycle,
                "offset_s": round(draw(0, cycle - 1)),
                "green_forward_s": round(greens[0] * cycle),
                "green_reverse_s": round(greens[1] * cycle),
                "green_start_reverse_s": round(draw(-0.15, 0.15) * cycle) if main else 0,
            }
        )
    return gw.corridor.Corridor(rows)
