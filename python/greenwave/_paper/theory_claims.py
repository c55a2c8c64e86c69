"""The paper's claims that the exact theory decides."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from greenwave import theory
from greenwave._paper.claims import CLOSE, Claim
from greenwave._paper.experiments import OFFSETS, R_C

_FOUR = tuple(Fraction(each, 100) for each in (34, 26, 25, 13))  # the r_c of Fig. 2
_HAIR = Fraction(1, 10**12)
_COUNT = 10  # peaks tested for each r_c


def judge() -> Iterator[Claim]:
    yield from _one_way()
    yield from _two_way()
    yield from _bandwidths()
    yield from _thresholds()
    yield from _estimates()


def _beside_peaks() -> Iterator[tuple[Fraction, int, Fraction]]:
    """For each r_c and number of lights: where the paper puts the jump to a trip of one more."""
    for r_c in _FOUR:
        for lights in range(1, _COUNT + 1):
            yield r_c, lights, r_c + Fraction(2 * lights - 1, 2 * lights)


def _one_way() -> Iterator[Claim]:
    minimum = min(
        theory.efficiency(r_c + shift, r_c)
        for r_c in _FOUR
        for shift in (0, Fraction(1, 2) + _HAIR)
    )
    yield Claim(
        "Eq. 5",
        "One-way efficiency reaches 1 at the green wave and just past the red wave",
        "above 1 - 1e-9 at both, for the four r_c of Fig. 2",
        f"the least of the eight values is {float(minimum):.11f}",
        minimum > 1 - 1e-9,
    )
    errors = []
    for r_c, lights, place in _beside_peaks():
        low = lights * r_c / (lights * r_c + Fraction(1, 2))
        high = (lights + 1) * r_c / ((lights + 1) * r_c + 1 - Fraction(lights + 1, 2 * lights))
        errors += [
            theory.efficiency(place, r_c) - low,
            theory.efficiency(place + _HAIR, r_c) - high,
        ]
    error = float(max(map(abs, errors)))
    yield Claim(
        "Sec. S2",
        "The peaks and the minima beside them have the stated places and heights",
        f"within 1e-9, at the first {_COUNT} jumps for the four r_c of Fig. 2",
        f"the largest difference over {len(errors)} values is {error:.1e}",
        error < 1e-9,
    )
    gaps = {r_c: _decay_error(r_c) for r_c in (R_C, 0.7, 1.3)}
    yield Claim(
        "Sec. S2",
        "Between peaks, efficiency follows the two-branch decay formula",
        "within 1e-9 of Eq. 5 at 100 offsets, for each r_c tried",
        "the largest difference is " + ", ".join(f"{y:.3f} at r_c {x}" for x, y in gaps.items()),
        max(gaps.values()) < 1e-9,
    )


def _decay_error(r_c: float) -> float:
    r_delta = OFFSETS[:-1] + 0.005
    lights = theory.trip(r_delta, r_c).lights
    decay = lights * r_c / (lights * (r_delta - (r_delta > r_c)) + 1)
    return float(np.abs(decay - theory.efficiency(r_delta, r_c)).max())


def _two_way() -> Iterator[Claim]:
    ratios = np.arange(1, 400, 2) / 400
    best = np.array([theory.optimum(r_c).efficiency for r_c in ratios.tolist()])

    def share_won(r_delta: object) -> float:
        return float(np.mean(theory.total_efficiency(np.asarray(r_delta), ratios) > best - 1e-9))

    unison, alternate, wave = share_won(0), share_won(0.5), share_won(ratios)
    yield Claim(
        "Eq. 6",
        "The symmetric offsets 0 and 1/2 are usually not the best",
        "each is best for under half of 200 values of r_c from 0 to 1",
        f"0 is best for {unison:.0%} of the values of r_c tried, and 1/2 for {alternate:.0%}",
        max(unison, alternate) < 0.5,
    )
    yield Claim(
        "Fig. 3",
        "The green wave is the best two-way timing for some r_c, and is often beaten",
        "it is best for a tenth to nine tenths of those r_c",
        f"it is best for {wave:.0%} of r_c; at {R_C} it gives "
        f"{theory.total_efficiency(R_C, R_C):.4f} against {theory.optimum(R_C).efficiency:.4f}",
        0.1 <= wave <= 0.9,
    )
    rises = {
        r_c: max(theory.total_efficiency(r_c + step, r_c) for step in (-_HAIR, _HAIR))
        - theory.total_efficiency(r_c, r_c)
        for r_c in _FOUR
    }
    beaten = [f"{float(y):.3f} better at r_c {float(x)}" for x, y in rises.items() if y > 0]
    yield Claim(
        "Eq. 6",
        "The green wave is a local maximum of two-way efficiency",
        "no offset 1e-12 away is better, for the four r_c of Fig. 2",
        f"it is one for {len(_FOUR) - len(beaten)} of {len(_FOUR)} r_c"
        + "".join(f"; the offset next to it is {each}" for each in beaten),
        not beaten,
    )


def _bandwidths() -> Iterator[Claim]:
    widest = max(theory.bandwidth(place + _HAIR, r_c) for r_c, _, place in _beside_peaks())
    wave = min(theory.bandwidth(r_c, r_c) for r_c in _FOUR)
    yield Claim(
        "Fig. S2",
        "Of all peaks, only the green wave has any bandwidth",
        f"below 1e-9 at the first {_COUNT} jump peaks and above it at the green wave",
        f"at most {float(widest):.1e} at jump peaks, and at least {float(wave):g} at green waves",
        widest < 1e-9 < wave,
    )


def _thresholds() -> Iterator[Claim]:
    r_delta = OFFSETS[:-1]
    exact = theory.jamming_density(r_delta, R_C)
    high = int(np.sum(exact > 0.5 + 1e-9))
    yield Claim(
        "Fig. 5",
        "For a range of timings, jamming starts above half density",
        f"so for at least 10 of 100 offsets at r_c {R_C}",
        f"it does for {high} of {exact.size} offsets, at densities up to {exact.max():.3f}",
        high >= 10,
    )
    near = theory.jamming_density(theory.peaks(R_C, 2).places + 0.01, R_C)
    yield Claim(
        "Fig. 5",
        "Near some jump peaks, jamming starts at a low density",
        f"below 0.1 at 0.01 past one of the first two peaks, at r_c {R_C}",
        f"0.01 past the first two peaks, it starts at {near[0]:.3f} and {near[1]:.3f}",
        near.min() < 0.1,
    )


def _estimates() -> Iterator[Claim]:
    r_delta = OFFSETS[:-1]
    exact = theory.jamming_density(r_delta, R_C)
    split, merge = (
        theory.segmentation_density(r_delta, R_C),
        theory.coalescence_density(r_delta, R_C),
    )
    misses = np.minimum(abs(split - exact), abs(merge - exact))
    worst = misses.argmax()
    yield Claim(
        "Sec. S4",
        "Segmentation or coalescence gives the density at which jamming starts",
        f"the nearer estimate is within {CLOSE} at nine offsets in ten, at r_c {R_C}",
        f"one is within {CLOSE} at {np.sum(misses <= CLOSE)} of {misses.size} offsets; at offset "
        f"{r_delta[worst]:g} they give {split[worst]:.3f} and {merge[worst]:.3f}, and jamming "
        f"starts at {exact[worst]:.3f}",
        np.mean(misses <= CLOSE) >= 0.9,
    )
    # The exact flow is straight between its bends.
    density = np.linspace(0, 1, 1001)
    flow = density * theory.efficiency(r_delta[:, None], R_C, density)
    bends = abs(np.diff(flow, 2)) > 1e-9
    near = (bends & (abs(density[1:-1] - merge[:, None]) <= CLOSE)).any(axis=1)
    for words, among in (("up to 1/2", r_delta <= 0.5), ("above 1/2, mirrored", r_delta > 0.5)):
        yield Claim(
            "Sec. S4",
            f"The coalescence estimate marks a transition, at offsets {words}",
            f"the exact flow bends within {CLOSE} of it at nine offsets in ten, at r_c {R_C}",
            f"the flow bends there at {near[among].sum()} of {among.sum()} offsets",
            near[among].mean() >= 0.9,
        )
