"""What the package does otherwise on Windows, tried on every system."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import greenwave as gw
from greenwave._base import windows
from greenwave._base.files import as_path, atomic, writable
from greenwave._cli.shell import how_to_run
from greenwave._formats.sumo import run
from processes import python, windows_only


@pytest.fixture(autouse=True)
def _as_on_windows(monkeypatch):
    monkeypatch.setattr(windows, "IS_WINDOWS", True)


@pytest.mark.parametrize(
    ("word", "spelled"),
    [
        (r"C:\PROGRA~1\Straße\plan.xml", r"C:\PROGRA~1\Straße\plan.xml"),
        *(
            (word, f'"{word}"')
            for word in ("a b", "a,b", "5th&Main", "a;b", "(1)", "O'Hare", "@a", "a^b", "#1", "5%")
        ),
    ],
)
def test_one_line_serves_both_shells_where_it_can(word, spelled):
    assert how_to_run(["sumo", "-a", word]) == f"Run it with: sumo -a {spelled}"


@pytest.mark.parametrize(
    ("words", "cmd", "powershell"),
    [
        ([r"C:\My Sumo\sumo", "-c", "a"], r'"C:\My Sumo\sumo" -c a', r"'C:\My Sumo\sumo' -c a"),
        (
            ["sumo", r"\\host\c$\O'Hare"],
            r'''sumo "\\host\c$\O'Hare"''',
            r"sumo '\\host\c$\O''Hare'",
        ),
        (["sumo", "a`b"], 'sumo "a`b"', "sumo 'a`b'"),
        (["sumo", "\u201ca\u2019"], 'sumo "\u201ca\u2019"', "sumo '\u201ca\u2019\u2019'"),
    ],
)
def test_powershell_gets_its_own_line_where_it_needs_one(words, cmd, powershell):
    assert how_to_run(words).splitlines() == [
        f"Run it in cmd.exe with: {cmd}",
        f"Run it in PowerShell with: & {powershell}",
    ]


def test_cmd_gets_no_line_in_which_it_would_put_a_variable():
    reason, line = how_to_run(["sumo", "%OS%.xml"]).splitlines()
    assert "cmd.exe would read" in reason
    assert line == "Run it in PowerShell with: & sumo '%OS%.xml'"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pm 16:30.csv", "no ':' in a name"),
        ("new?.csv", r"no '\?'"),
        ("Nul.csv", "Nul for a device"),
    ],
)
def test_a_name_that_windows_forbids_is_refused_before_the_work(tmp_path, name, cause):
    with pytest.raises(ValueError, match=cause):
        writable(tmp_path / name, [".csv"])
    assert writable(tmp_path / "console.csv", [".csv"])


def test_only_a_lone_tilde_is_the_home_folder():
    for name in ("~draft.csv", "~root/a.csv"):
        assert as_path("out", name) == Path(name)
    assert as_path("out", "~/a.csv") == Path.home() / "a.csv"


def test_a_file_that_is_open_elsewhere_is_refused_before_the_work(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("old")
    unlocked = Path.open

    def open_unless_locked(file, mode="r", *more, **options):
        if file.name == path.name and mode != "r":
            raise PermissionError(errno.EACCES, "locked")
        return unlocked(file, mode, *more, **options)

    monkeypatch.setattr(Path, "open", open_unless_locked)
    with pytest.raises(PermissionError, match=r"a\.csv: .* another program has locked it"):
        writable(path, [".csv"])
    with pytest.raises(PermissionError, match="locked"), atomic(path) as draft:
        draft.write_text("new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@windows_only
def test_a_file_that_is_open_for_reading_is_kept_and_no_draft_is_left(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with path.open(), pytest.raises(OSError, match="has locked it"), atomic(path) as draft:
        draft.write_text("new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_sweep_that_is_locked_is_not_called_damaged(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(0, "Unable to open file (unable to lock file, Win32 GetLastError() = 33)")

    (path := tmp_path / "sweep.nc").write_bytes(b"\x89HDF")
    monkeypatch.setattr(xr, "load_dataset", fail)
    with pytest.raises(OSError, match="another program has locked it"):
        gw.load(path)


def test_a_crash_is_named_by_the_number_that_windows_documents(tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess.Popen, "poll", crash)
    with pytest.raises(ChildProcessError, match="sumo crashed with Windows status 0xC0000005"):
        run.run_all([run.Job("sumo", [sys.executable, "-c", ""], tmp_path)], 1)


def crash(process):
    process.wait()
    process.returncode = 0xC000_0005
    return process.returncode


@windows_only
def test_brackets_in_an_argument_are_no_pattern(tmp_path):
    (tmp_path / "a1.csv").write_text("old")
    flags = ["--r-c", 0.3, "--r-delta", 0.1, "--density", 0.1, "--out", "a[1].csv"]
    with python("-m", "greenwave", "sweep", *flags, cwd=tmp_path) as process:
        process.communicate()
    assert (tmp_path / "a1.csv").read_text() == "old" and (tmp_path / "a[1].csv").exists()


@windows_only
def test_ctrl_break_leaves_no_temporary_folder(tmp_path):
    script = """if True:
        import signal
        from greenwave._base.temporary import temporary_folder
        with temporary_folder() as folder:
            print(folder.parent, flush=True)
            signal.raise_signal(signal.SIGBREAK)"""
    with python("-c", script, env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        assert process.communicate()[0].strip() == str(tmp_path)
    assert process.returncode and list(tmp_path.iterdir()) == []
