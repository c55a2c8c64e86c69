from pathlib import Path

import pytest

from greenwave._formats.table.text import decode

PATH, TEXT = Path("street.csv"), "name,green\nCafé Road,30\nMill Lane,46\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_forms(encoding):
    data = TEXT.encode(encoding)
    text, found = decode(data, None, PATH)
    assert (text, data.decode(found).encode(found)) == (TEXT, data)


def test_a_windows_code_page_is_read_with_a_warning_unless_it_is_named():
    with pytest.warns(UserWarning, match="read as cp1252"):
        assert decode(TEXT.encode("cp1252"), None, PATH) == (TEXT, "cp1252")
    assert decode("Тверская".encode("cp1251"), "cp1251", PATH) == ("Тверская", "cp1251")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.encode().replace(b"Mill", b"M\xffll"), "line 3: this is not utf-8 text"),
        (b"\x7fELF\x00\x00 and so on, for some bytes", "it is not text"),
    ],
)
def test_damaged_text(data, message):
    with pytest.raises(ValueError, match=message):
        decode(data, None, PATH)
