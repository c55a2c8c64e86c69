"""The paper's claims that simulation decides. Unless a claim says otherwise, r_c is 0.34."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from greenwave import theory
from greenwave._paper.claims import CLOSE, Claim
from greenwave._paper.experiments import OFFSETS, R_C, TWO_WAY, Experiments


def judge(runs: Experiments) -> Iterator[Claim]:
    yield from _lone(runs)
    yield from _densities(runs.density["total"].mean("seed"))
    yield from _spreads(runs)
    yield from _jamming(runs)
    yield from _platoons(runs)


def _best(curve: xr.DataArray) -> tuple[float, float]:
    """The highest point of a two-way curve at offsets up to 1/2, where the wave runs east."""
    half = curve.to_numpy()[OFFSETS <= 0.5]
    return float(OFFSETS[half.argmax()]), float(half.max())


def _at_wave(curve: xr.DataArray) -> float:
    return float(curve.sel(r_delta=R_C))


def _lone(runs: Experiments) -> Iterator[Claim]:
    error = float(abs(runs.lone["east"] - theory.efficiency(OFFSETS, R_C)).max())
    cycles = runs.lone.attrs["cycles"]
    yield Claim(
        "Eq. 5",
        "The closed form gives a lone vehicle's efficiency",
        "at every offset, the time spent driving is right to within one cycle",
        f"the largest difference over {OFFSETS.size} offsets is {error:.5f}, in {cycles} cycles",
        error < 1 / cycles,
    )


def _densities(total: xr.DataArray) -> Iterator[Claim]:
    low, middle, high = (total.sel(density=each) for each in (0.1, 0.5, 0.9))
    lone = theory.total_efficiency(OFFSETS, R_C)
    gap = abs(low - lone)
    yield Claim(
        "Fig. 4a",
        "At density 0.1 the lone-vehicle theory is a good approximation",
        f"the mean difference over offsets is within {CLOSE}",
        f"the mean difference is {gap.mean():.3f}; the largest, beside a jump, is {gap.max():.3f}",
        float(gap.mean()) <= CLOSE,
    )
    r_delta, best = _best(low)
    yield Claim(
        "Fig. 4a",
        "At density 0.1 a timing other than the green wave is still the best",
        f"the best offset beats the green wave by more than {CLOSE}",
        f"offset {r_delta:g} gives {best:.3f}, and the green wave {_at_wave(low):.3f}",
        best > _at_wave(low) + CLOSE,
    )
    for curve, name, expected in ((middle, "the green wave", R_C), (high, "unison", 0)):
        r_delta, best = _best(curve)
        yield Claim(
            "Fig. 4a",
            f"At density {curve['density'].item()} {name} is the best",
            f"the best offset from 0 to 1/2, in steps of 0.01, is {expected}",
            f"the best offset is {r_delta:g}, with {best:.3f}",
            r_delta == expected,
        )
    as_good = OFFSETS[(OFFSETS <= 0.5) & (high >= high[0] - CLOSE).to_numpy()]
    yield Claim(
        "Fig. 4a",
        "At density 0.9 nothing but unison avoids gridlock",
        f"every other offset is worse by more than {CLOSE}",
        f"unison gives {high[0]:.3f}, and offsets up to {as_good.max():g} give at least "
        f"{high.sel(r_delta=as_good).min():.3f}",
        as_good.size == 1,
    )


def _spreads(runs: Experiments) -> Iterator[Claim]:
    spacing, speed = runs.spacing["total"], runs.speed["total"].mean("seed")
    gain = (spacing.sel(spacing_sd=0.05) - spacing.sel(spacing_sd=0)).min("seed")
    r_delta, max_gain = _best(gain)
    yield Claim(
        "Fig. 4b",
        "Uneven spacing raises efficiency at some offsets",
        f"with a spread of 5%, some offset gains more than {CLOSE} with every seed",
        f"{int((gain > CLOSE).sum())} offsets gain; {r_delta:g} gains at least {max_gain:.3f}",
        max_gain > CLOSE,
    )
    steps = abs(speed.diff("r_delta")).max("r_delta").to_numpy()
    wide = runs.speed["total"].sel(speed_sd=0.05)
    scatter = (wide.max("seed") - wide.min("seed")).max()
    yield Claim(
        "Fig. 4c",
        "A 1% spread in speed smooths the jumps",
        "the largest step between neighbouring offsets is smaller than with no spread",
        f"the largest step falls from {steps[0]:.3f} to {steps[1]:.3f}; at 5% it is "
        f"{steps[2]:.3f}, but there seeds differ by up to {scatter:.3f}",
        steps[1] < steps[0],
    )
    slight = {
        ("Fig. 4b", "spacing"): spacing.mean("seed").sel(spacing_sd=0.01),
        ("Fig. 4c", "speed"): speed.sel(speed_sd=0.01),
    }
    for (where, name), curve in slight.items():
        r_delta, best = _best(curve)
        yield Claim(
            where,
            f"The optimum at a jump survives a 1% spread in {name}",
            f"the best offset beats the green wave by more than {CLOSE}",
            f"offset {r_delta:g} gives {best:.3f}, and the green wave {_at_wave(curve):.3f}",
            best > _at_wave(curve) + CLOSE,
        )


def _jamming(runs: Experiments) -> Iterator[Claim]:
    east = runs.eastbound["east"].transpose("r_delta", "density")
    r_delta, density = east["r_delta"].to_numpy()[:, None], east["density"].to_numpy()
    loss = theory.efficiency(r_delta, R_C) - east.to_numpy()
    past = density - theory.jamming_density(r_delta, R_C)
    below, above = np.abs(loss[past <= 0]).max(), loss[past >= 0.1].min()
    yield Claim(
        "Fig. 5a",
        "The lone-vehicle efficiency holds up to a threshold density, and falls beyond it",
        f"within {CLOSE} up to the exact threshold; 0.1 past it, lower by more than that error",
        f"it is off by at most {below:.3f} below, and lower by at least {above:.3f} beyond",
        below <= CLOSE and above > below,
    )
    found = {}
    for r_c, data in runs.two_way.items():
        peak, wave = TWO_WAY[r_c]["jump peak"], TWO_WAY[r_c]["green wave"]
        wins = data["total"].sel(r_delta=peak) > data["total"].sel(r_delta=wave)
        threshold = theory.jamming_density([peak, -peak], r_c).min()
        found[r_c] = peak, threshold, (data["density"] * wins.cumprod()).max().item()
    yield Claim(
        "Fig. 5bc",
        "A jump peak can stay ahead of the green wave past its jamming density",
        "it leads without a break to beyond that density, for one of the two timings drawn",
        "; ".join(
            f"at r_c {r_c}, offset {peak} jams from {threshold:.3f} and leads up to {last:g}"
            for r_c, (peak, threshold, last) in found.items()
        ),
        any(last > threshold for _, threshold, last in found.values()),
    )


def _platoons(runs: Experiments) -> Iterator[Claim]:
    greens, reds = _filling(runs.fast)
    yield Claim(
        "Fig. S3",
        "At threshold, vehicles faster than the wave fill the green blocks and no others",
        f"densities within {CLOSE} of 1 and of 0",
        f"the densities are {greens:.3f} and {reds:.3f}",
        max(1 - greens, reds) <= CLOSE,
    )
    greens, reds = _filling(runs.slow)
    queues = 1 - runs.slow.attrs["r_delta"] / runs.slow.attrs["r_c"]
    yield Claim(
        "Fig. S4",
        "Slower ones fill the green blocks, and the rest to a density of 1 - r_delta / r_c",
        f"densities within {CLOSE} of 1 and of {queues:g}",
        f"the densities are {greens:.3f} and {reds:.3f}",
        max(1 - greens, abs(reds - queues)) <= CLOSE,
    )


def _filling(snapshot: xr.Dataset) -> tuple[float, float]:
    """The eastbound density in blocks that start at a green light, and in the others."""
    cells, lights, cycle = (snapshot.attrs[name] for name in ("cells", "lights", "cycle_steps"))
    rears = snapshot["position"].sel(direction="east").to_numpy()[0] - 1
    density = np.bincount((rears % cells * lights // cells).astype(int), minlength=lights)
    green = (snapshot["time"].item() - snapshot["light_offset"].to_numpy()) % cycle < cycle / 2
    return density[green].mean() * lights / cells, density[~green].mean() * lights / cells
