"""Opening a file whatever its compression, and finding its text encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from pseudofsr.data import limits
from pseudofsr.data.table import Request
from pseudofsr.errors import InputError
from pseudofsr.notes import Note

CHUNK_BYTES = 1 << 20
DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
BYTE_ORDER_MARKS = {  # UTF-32 first, because its mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decompressed(raw: io.BufferedReader) -> IO[bytes]:
    """A stream of the file's content, which is `raw` itself unless the file is compressed."""
    for magic, decompress in DECOMPRESSORS.items():
        if raw.peek(8).startswith(magic):
            return decompress(raw)
    return raw


@contextmanager
def open_bytes(file: str) -> Iterator[IO[bytes]]:
    """Open a file for reading, decompressed. Failures while reading become InputError too."""
    try:
        with open(file, "rb") as raw, decompressed(raw) as stream:
            yield stream
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise InputError(f"{file} is damaged or cut short ({error}). Copy it again.") from error
    except OSError as error:
        raise InputError(f"Could not read {file}: {error.strerror or error}.") from error


def chunks(file: str, limit: str = "bytes after decompression") -> Iterator[bytes]:
    size = 0
    with open_bytes(file) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            size += len(chunk)
            limits.check(file, limit, size)
            yield chunk


def survey_text(request: Request) -> tuple[str, int]:
    """Return a text file's encoding and number of lines.

    This pass is many times faster than parsing, so a file beyond the limits is refused early.
    """
    file = request.file
    utf8 = codecs.getincrementaldecoder("utf-8")(errors="replace")
    n_valid = n_invalid = 0  # characters beyond ASCII
    start = b""
    feeds = returns = open_line = 0
    for chunk in chunks(file):
        start = start or chunk[:1000]
        feeds += chunk.count(b"\n")
        returns += chunk.count(b"\r")
        last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        open_line = len(chunk) - last_break - 1 + (open_line if last_break < 0 else 0)
        limits.check(file, "rows", (feeds or returns) - 1)
        limits.check(file, "bytes in one line", open_line)
        text = utf8.decode(chunk)
        if not text.isascii():
            invalid = text.count("\ufffd") - chunk.count("\ufffd".encode())
            n_invalid += invalid
            n_valid += len(text) - len(text.encode("ascii", errors="ignore")) - invalid
    n_invalid += len(utf8.decode(b"", final=True))
    # A few bad bytes among much good UTF-8 are damage, to be reported by row, and not a code page.
    is_damaged = n_valid > 10 * n_invalid and not request.settings.encoding
    return _encoding(start, n_invalid <= 0 or is_damaged, request), feeds or returns


def _encoding(start: bytes, is_utf8: bool, request: Request) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if is_utf8 and b"\0" not in start:
        return "utf-8-sig"
    if request.settings.encoding:
        return request.settings.encoding
    # Without a mark, UTF-16 shows by the zero byte in every digit and delimiter.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    message = (
        f"{request.file} is not UTF-8, and was read as Western European Windows text (cp1252). "
        "If names look wrong, set `encoding`, such as `encoding: cp1250`."
    )
    request.notes.append(Note("encoding", message, warning=True))
    return "cp1252"


@contextmanager
def plain_file(file: str) -> Iterator[str]:
    """The path of a decompressed copy, or of the file itself, for libraries that seek in it."""
    with open(file, "rb") as raw:
        is_compressed = raw.read(8).startswith(tuple(DECOMPRESSORS))
    if not is_compressed:
        yield file
        return
    with tempfile.NamedTemporaryFile() as copy:
        copy.writelines(chunks(file))
        copy.flush()
        yield copy.name
