"""The figures, videos and claims of the paper, rebuilt.

The paper is "Symmetry breaking in optimal timing of traffic signals on an idealized two-way
street", by Panaggio, Ottino-Löffler, Hu and Abrams.
"""

from collections.abc import Callable, Iterator
from dataclasses import astuple, fields
from pathlib import Path

import xarray as xr
from matplotlib import style

from greenwave import __version__, plot
from greenwave._base.style import save_figure
from greenwave._files import save
from greenwave._paper import simulation_claims, theory_claims
from greenwave._paper.claims import Claim
from greenwave._paper.experiments import Experiments
from greenwave._paper.figures import FIGURES
from greenwave._paper.tables import Table


def reproduce(folder: Path, report: Callable[[str], object]) -> tuple[list[Claim], list[str]]:
    """Write everything into a folder. Returns the claims, and the names that `report` heard."""
    experiments, names = Experiments.run(), []
    claims = [*theory_claims.judge(), *simulation_claims.judge(experiments)]
    claims.sort(key=lambda claim: claim.where)
    with style.context("default"):  # the same figures for everyone
        for path in _write(folder, experiments, claims):
            names.append(path.name)
            report(path.name)
    return claims, names


def _write(folder: Path, experiments: Experiments, claims: list[Claim]) -> Iterator[Path]:
    """Write each file, and then give its path. Data comes before its picture."""
    header = [*(field.name for field in fields(Claim)), "greenwave_version"]
    rows = [(*astuple(claim), __version__) for claim in claims]
    yield _save(Table(header, rows), folder / "claims")
    for name, draw in FIGURES.items():
        figure, parts = draw(experiments)
        for part, data in parts.items():
            yield _save(data, folder / "_".join(filter(None, [name, part])))
        save_figure(figure, picture := folder / f"{name}.png")
        yield picture
    for name, recording in experiments.videos.items():
        yield _save(recording, folder / name)
        plot.animate(recording, video := folder / f"{name}.gif")
        yield video


def _save(data: Table | xr.Dataset, stem: Path) -> Path:
    """A recording as netCDF, and all else as CSV."""
    path = stem.with_suffix(".nc" if isinstance(data, xr.Dataset) and "time" in data else ".csv")
    if isinstance(data, Table):
        data.save(path)
    else:
        save(data, path)
    return path
