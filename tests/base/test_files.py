import os
import stat

import pytest

import greenwave as gw
from greenwave._base.files import atomic, folder, writable
from processes import link, posix_only, python


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(OSError, match=r"cannot write .*a\.csv: No space"), atomic(path) as draft:
        draft.write_text("half")
        raise OSError(28, "full")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through(tmp_path):
    link(tmp_path / "link.csv", tmp_path / "real.csv")
    with atomic(tmp_path / "link.csv") as draft:
        draft.write_text("new")
    assert (tmp_path / "real.csv").read_text() == "new"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.txt", "must end in .csv"), ("folder.csv", "it is a folder"), ("no/a.csv", "no folder")],
)
def test_an_unwritable_path_is_refused_with_its_cause(tmp_path, name, cause):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises((ValueError, OSError), match=cause):
        writable(tmp_path / name, [".csv"])


def test_a_file_cannot_serve_as_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match=r"cannot write .*file"):
        folder(tmp_path / "file")


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_saving_over_a_file_keeps_its_permissions(tmp_path, mode):
    (path := tmp_path / "a.csv").write_text("old")
    path.chmod(mode)
    with atomic(path) as draft:
        draft.write_text("new")
        assert draft.stat().st_mode & 0o077 == 0
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


@posix_only
def test_a_new_file_has_the_usual_permissions_and_its_folder_is_synced_last(tmp_path, monkeypatch):
    path, synced = tmp_path / "a.csv", []
    monkeypatch.setattr(os, "fsync", lambda x: synced.append((os.fstat(x).st_ino, path.exists())))
    with atomic(path) as draft:
        draft.write_text("new")
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]
    (tmp_path / "usual").touch()
    assert path.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_file_that_another_program_has_locked_is_not_called_damaged(tmp_path):
    gw.save(gw.sweep(0.1, 0.34, 0.2), path := tmp_path / "sweep.nc")
    script = (
        f"import h5py, time; f = h5py.File({str(path)!r}, 'r+'); print(flush=True); time.sleep(99)"
    )
    with python("-c", script) as process:
        process.stdout.readline()
        with pytest.raises(OSError, match="another program has locked it"):
            gw.load(path)
