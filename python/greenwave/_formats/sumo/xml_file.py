"""Feeding an XML file to a parser piece by piece. It may be gzipped, and in any encoding."""

import codecs
import gzip
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from greenwave._base.files import reason, reworded

# Our limit on one file, once it is unpacked.
MAX_BYTES = 500_000_000

_PIECE = 1 << 18
_GZIP = b"\x1f\x8b"
# How a file begins in the encodings whose declaration is not ASCII: appendix F of XML 1.0.
_BEGINNINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
    codecs.BOM_UTF8: "utf-8-sig",
    "<?xm".encode("cp037"): "cp037",
}
_DECLARATION = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)""")
# Files that are labelled with these often hold the further characters of Windows' versions.
_SUPERSETS = {"shift_jis": "cp932", "windows-31j": "cp932", "gb2312": "gb18030", "euc-kr": "cp949"}


def parse(
    path: Path,
    parser: expat.XMLParserType,
    named_by: Path | None = None,
    after_piece: Callable[[], object] = lambda: None,
) -> None:
    """Run a parser over a file. `named_by` is the file that names it."""

    def refuse_entity(*_: object) -> NoReturn:
        raise ValueError(f"{path} uses an entity from another file: use <include> in its place")

    parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        for text in _decoded(path):
            parser.Parse(text)
            after_piece()
        parser.Parse("", True)
    except expat.ExpatError as error:
        if error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_MEMORY]:
            raise MemoryError from None
        raise ValueError(f"{path} is not well-formed XML: {error}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{path} is a broken gzip file: {error}") from None
    except OSError as error:
        source = f", which {named_by} names" if named_by else ""
        raise reworded(error, f"cannot read {path}{source}: {reason(error)}") from None


def scan(path: Path, visit: Callable[[str, dict[str, str]], None], named_by: Path) -> None:
    """Show each element's tag and attributes to `visit`, and keep none."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = visit
    parse(path, parser, named_by)


def _decoded(path: Path) -> Iterator[str]:
    decoder, encoding, lines = None, "", 1
    for piece in _pieces(path):
        try:
            if decoder is None:
                encoding = _encoding(piece)
                codec = _SUPERSETS.get(encoding.lower(), encoding)
                "".encode(codec)  # raises for a codec that is not one of text
                decoder = codecs.getincrementaldecoder(codec)()
            text = decoder.decode(piece)
        except LookupError:
            raise ValueError(f"{path} declares the unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            line = lines + piece.count(b"\n", 0, getattr(error, "start", 0))
            raise ValueError(
                f"{path} is not {encoding} text, at line {line}: save it as UTF-8, "
                'or name its encoding in <?xml version="1.0" encoding="..."?>'
            ) from None
        lines += text.count("\n")
        yield text


def _encoding(start: bytes) -> str:
    for beginning, encoding in _BEGINNINGS.items():
        if start.startswith(beginning):
            return encoding
    declared = _DECLARATION.match(start)
    # A file whose declaration can be read as ASCII is not in UTF-16, whatever that says.
    if not declared or re.match(rb"(?i)utf-?(16|32)", declared[1]):
        return "UTF-8"
    return declared[1].decode()


def _pieces(path: Path) -> Iterator[bytes]:
    """The unpacked bytes. A file that is too large is refused before any of them are given."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise OSError("it is a folder" if path.is_dir() else "it is not an ordinary file")
    with ExitStack() as opened:
        file = opened.enter_context(path.open("rb"))
        size, read = status.st_size, file.read
        if file.peek(2).startswith(_GZIP):
            unpacked = opened.enter_context(gzip.GzipFile(fileobj=file))
            size, read = unpacked.seek(MAX_BYTES + 1), unpacked.read
            unpacked.rewind()
        if not size:
            raise ValueError(f"{path} is empty")
        if size > MAX_BYTES:
            raise ValueError(f"{path} is too large: the limit is {MAX_BYTES // 10**6} MB of XML")
        yield from iter(partial(read, _PIECE), b"")
