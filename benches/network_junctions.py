"""The network model beside SUMO, on a battery of invented junctions under fixed-time signals.

    python benches/network_junctions.py [SEED]

The seed picks each junction's cycle, speed, turning traffic and so on. A run takes a few minutes.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from junctions import battery, time_lost

SUMO_DRAWS = 4
# A signal whose vehicles lose more seconds than this is at level of service F.
OVER_CAPACITY = 80


def compared(seed: int) -> pd.DataFrame:
    rows = []
    for junction in battery(seed):
        with tempfile.TemporaryDirectory() as folder:
            model, sumo = time_lost(junction.save(Path(folder)), SUMO_DRAWS)
        rows.append(vars(junction) | {"model": model, "sumo": sumo, "error": model / sumo - 1})
    return pd.DataFrame(rows)


def summary(name: str, errors: pd.Series) -> str:
    sizes = errors.abs()
    return (
        f"{name}: {(sizes <= 0.25).sum()} of {len(sizes)} within a quarter, "
        f"median error {sizes.median():.0%}, from {errors.min():+.0%} to {errors.max():+.0%}"
    )


def main(seed: int = 1) -> None:
    table = compared(seed)
    below = table[table.sumo <= OVER_CAPACITY]
    for layout, rows in below.groupby("layout", sort=False):
        print(summary(layout, rows.error))
    print(summary("all below capacity", below.error))
    print(summary("all over capacity", table.error.drop(below.index)))
    print(table[table.error.abs() > 0.25].round(2).to_string(index=False))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
