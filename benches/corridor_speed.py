"""How long `gw.corridor.optimize` takes as the street grows, and how far its seeds agree.

    python benches/corridor_speed.py [SIGNALS ...] [--seeds 3]

The streets are invented, and carry 300 vehicles an hour each way. Every plan is judged on the
same traffic, which none of the searches has seen.
"""

import argparse
import statistics
import time

import greenwave as gw
from corridor_streets import invented

VOLUME = (300, 300)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("signals", type=int, nargs="*", default=[20, 200])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    print("| signals | seconds | processor seconds | delay before (s) | delay after, by seed (s) |")
    print("|-|-|-|-|-|")
    for signals in options.signals:
        street = invented(signals, seed=1)
        seconds, used, delays = [], [], []
        for seed in range(options.seeds):
            clock, processor = time.perf_counter(), time.process_time()
            plan = gw.corridor.optimize(street, VOLUME, seed=seed, progress=False)
            seconds.append(time.perf_counter() - clock)
            used.append(time.process_time() - processor)
            delays.append(gw.corridor.evaluate(plan.corridor, VOLUME).delay)
        times = " | ".join(f"{statistics.median(each):.2f}" for each in (seconds, used))
        before = gw.corridor.evaluate(street, VOLUME).delay
        print(f"| {signals} | {times} | {before:.0f} | {min(delays):.0f} to {max(delays):.0f} |")


if __name__ == "__main__":
    main()
