"""Running SUMO on a copy of a scenario."""

import sys

import psutil
import pytest

import greenwave as gw
from greenwave._formats.sumo import run
from scenes import ENDS, FEW, tool, town


def test_sumo_writes_nothing_in_the_users_folder(tmp_path):
    tool("sumo")
    folder = tmp_path / "a $(folder); of mine"
    folder.mkdir()
    outputs = """
        <inductionLoop id="loop" lane="west-mill_0" pos="9" period="60" file="loop.xml"/>
        <edgeData id="edges" file="edges.xml"/>
        <timedEvent type="SaveTLSStates" source="mill" dest="states.xml"/>"""
    outputs += f'<trip id="here" depart="3" {ENDS}/>'
    path = town(folder, FEW, outputs, tripinfo_output="trips.xml", log="log.txt", output_prefix="x")
    (folder / "trips.xml").write_text("mine")
    before = {each: each.read_bytes() for each in folder.iterdir()}
    result = gw.network.evaluate(gw.network.read(path), sumo=True)
    assert result.sumo_time_lost == pytest.approx(result.time_lost, rel=0.3)
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


def test_sumos_failure_comes_in_its_own_words(tmp_path):
    tool("sumo")
    loop = '<inductionLoop id="loop" lane="nowhere_0" pos="9" file="loop.xml"/>'
    with pytest.raises(OSError, match=r"sumo failed with status 1:\nError: .*'nowhere_0'"):
        gw.network.evaluate(gw.network.read(town(tmp_path, FEW, loop)), sumo=True)


def test_sumo_home_comes_before_the_package(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    program = tmp_path / "bin" / ("sumo.exe" if sys.platform == "win32" else "sumo")
    program.touch(0o755)
    monkeypatch.setenv("SUMO_HOME", str(tmp_path))
    assert run.find() == run.Tool(program, tmp_path)


def test_an_interruption_ends_the_runs_that_are_left(tmp_path):
    scripts = {"quick": "pass", "slow": "import time; time.sleep(60)"}
    jobs = [
        run.Job(name, [sys.executable, "-c", script], tmp_path / name)
        for name, script in scripts.items()
    ]
    for job in jobs:
        job.folder.mkdir()
    before = psutil.Process().children()

    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run.run_all(jobs, 2, interrupt)
    assert psutil.Process().children() == before
