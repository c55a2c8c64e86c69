import pytest

from greenwave._formats.utdf.file import Utdf


@pytest.fixture
def elm(examples, tmp_path):
    """Reads the example file, after each old text in it is replaced with the new."""

    def read(*changes, saved_as="utf-8", **options):
        text = (examples / "elm_street_utdf.csv").read_text(encoding="utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "elm.csv").write_bytes(text.encode(saved_as))
        return Utdf(tmp_path / "elm.csv", None, **options)

    return read
