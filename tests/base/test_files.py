import pytest

from greenwave._base.files import atomic, folder, writable


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(OSError, match=r"cannot write .*a\.csv: No space"), atomic(path) as draft:
        draft.write_text("half")
        raise OSError(28, "full")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link.csv").symlink_to(tmp_path / "real.csv")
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
