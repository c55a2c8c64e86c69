import csv
import io
import json
from contextlib import redirect_stdout
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import greenwave as gw
from greenwave import _paper
from greenwave._cli import main
from greenwave._paper import figures, simulation_claims, theory_claims
from greenwave._paper.claims import Claim
from greenwave._paper.experiments import Experiments


@pytest.fixture(scope="module")
def runs():
    return Experiments.run()


@pytest.fixture(scope="module")
def paper(runs, tmp_path_factory):
    """The folder and the JSON of a real run. Only the plane of optima is coarser."""
    folder = tmp_path_factory.mktemp("paper") / "new"
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as out:
        patch.setattr(Experiments, "run", lambda: runs)
        patch.setattr(figures, "_PLANE", [axis[::10] for axis in figures._PLANE])
        with pytest.raises(SystemExit, match="0"):
            main(["reproduce", str(folder), "--json"])
    return folder, json.loads(out.getvalue())


def read(path, *exact):
    """Some versions of pandas lose the last bit of a float, which Python's own parser keeps."""
    return pd.read_csv(path, converters=dict.fromkeys(exact, float))


def test_every_picture_is_there_with_its_data(paper):
    folder, result = paper
    assert sorted(result["files"]) == sorted(path.name for path in folder.iterdir())
    pictures = [*folder.glob("*.png"), *folder.glob("*.gif")]
    assert sorted(path.name.split("_")[0] for path in pictures) == sorted(
        ["extra", "video1", "video2", "video3"]
        + [f"fig{each}" for each in (1, 2, 3, 4, 5, "S1", "S2", "S3", "S4")]
    )
    for path in pictures:
        assert {each.suffix for each in folder.glob(f"{path.stem}*")} & {".csv", ".nc"}
        with Image.open(path) as image:
            assert np.asarray(image.convert("L")).std() > 20


def test_the_data_are_what_the_library_gives(paper):
    folder, _ = paper
    drawn = read(folder / "fig2_theory.csv", "r_delta", "value").dropna()
    curve = drawn[(drawn.panel == "b") & (drawn.line == "two-way")]
    assert (curve.value == gw.theory.total_efficiency(curve.r_delta.to_numpy(), 0.26)).all()
    row = read(folder / "fig4_simulation_c_speed.csv", "total").iloc[-20]
    run = gw.simulate(row.r_delta, row.r_c, row.density, seed=row.seed, speed_sd=row.speed_sd)
    assert row.total == run.total
    video = gw.load(folder / "video3_suboptimal.nc")
    assert (video.r_delta, video.r_c, video.density, video.stretch_last) == (0.44, 0.34, 0.25, 8)


def test_the_verdicts_are_those_that_the_manual_explains(paper):
    folder, result = paper
    assert [claim["claim"] for claim in result["claims"] if not claim["held"]] == [
        "The green wave is a local maximum of two-way efficiency",
        "At density 0.9 nothing but unison avoids gridlock",
        "Between peaks, efficiency follows the two-branch decay formula",
        "Segmentation or coalescence gives the density at which jamming starts",
        "The coalescence estimate marks a transition, at offsets above 1/2, mirrored",
    ]
    with (folder / "claims.csv").open() as file:
        saved = [(row["measured"], row["held"]) for row in csv.DictReader(file)]
    assert saved == [(claim["measured"], str(claim["held"])) for claim in result["claims"]]


def test_every_simulated_verdict_turns_with_the_data(runs):
    def lone_green_wave(data):
        """Traffic that only moves under the green wave."""
        total = data.total * 0 + (data.r_delta == data.r_c)
        return data.assign(total=total, east=total)

    def unison_alone(data):
        return data.assign(total=data.total * 0 + (data.r_delta == 0))

    sweeps = ("lone", "density", "spacing", "speed", "eastbound")
    worlds = [
        replace(
            runs,
            **{name: change(getattr(runs, name)) for name in sweeps},
            two_way={r_c: change(data) for r_c, data in runs.two_way.items()},
            fast=runs.slow,
            slow=runs.fast,
        )
        for change in (lone_green_wave, unison_alone)
    ]
    for claims in zip(*map(simulation_claims.judge, [runs, *worlds]), strict=True):
        assert {claim.held for claim in claims} == {True, False}, claims[0].claim


def test_the_theorys_verdicts_turn_with_the_theory(monkeypatch):
    exact = gw.theory.efficiency
    monkeypatch.setattr(gw.theory, "efficiency", lambda *street: 0.99 * exact(*street))
    assert not any(claim.held for claim in theory_claims._one_way())


def test_people_see_which_claims_fail(cli, monkeypatch):
    claims = [Claim("Eq. 1", "Up", "", "1 m", True), Claim("S2", "Down", "", "2 m", False)]
    monkeypatch.setattr(_paper, "reproduce", lambda *_: (claims, ["claims.csv"]))
    outcome = cli("reproduce", "paper")
    assert outcome.status == 0
    assert " ".join(outcome.out.split()).startswith(
        "held Eq. 1 Up 1 m FAILS S2 Down 2 m 1 of 2 claims held."
    )


def test_a_folder_that_cannot_be_made_is_refused_at_once(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Experiments, "run", lambda: pytest.fail("the work began"))
    (tmp_path / "taken").write_text("mine")
    outcome = cli("reproduce", "taken")
    assert outcome.status == 2
    assert "cannot write taken" in outcome.err
    assert (tmp_path / "taken").read_text() == "mine"
