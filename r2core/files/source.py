"""From a path or standard input to bytes and on to text, within the size limits."""

import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from r2core.files.options import Options
from r2core.text import printable, wide_encoding_of

MAX_BYTES = 512 * 2**20
MAX_CELLS = 20_000_000
STDIN = "-"

_DECOMPRESSORS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open}
_NOT_READ = {
    rb"BZh9": "compressed with bzip2; unpack it, or use gzip or xz",
    rb"ARROW1\0\0|FEA1\0": "a Feather or Arrow file; save the table as Parquet",
    rb"Octave-1-[LB]": "in Octave's own format; save it with the option -v7",
}
_ESCAPED_AS_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class RefusedError(ValueError):
    """A refusal for a known cause, which `refusing_damage` lets through."""


def display_name(path: Any) -> str:
    """The file's name in messages."""
    if hasattr(path, "iloc") and hasattr(path, "columns"):
        return "the DataFrame"
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a file's path or a DataFrame, not {type(path).__name__}")
    return "standard input" if path == STDIN else printable(os.fspath(path))


def load(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or of standard input for ``"-"``, decompressed."""
    return decompressed(_read_within_limit(sys.stdin.buffer.read) if path == STDIN else raw(path))


def raw(path: str | os.PathLike[str]) -> bytes:
    """The content of a file as it is."""
    with Path(path).open("rb") as file:
        check_bytes(os.fstat(file.fileno()).st_size)
        return _read_within_limit(file.read)


def is_compressed(data: bytes) -> bool:
    return data.startswith(tuple(_DECOMPRESSORS))


def decompressed(data: bytes) -> bytes:
    for magic, decompress in _DECOMPRESSORS.items():
        if data.startswith(magic):
            try:
                with decompress(io.BytesIO(data)) as stream:
                    return _read_within_limit(stream.read)
            except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"the compressed data is damaged or cut short ({error})") from None
    return data


def check_bytes(count: int) -> None:
    """Refuse more than `MAX_BYTES`."""
    if count > MAX_BYTES:
        raise RefusedError(
            f"larger than the limit of {MAX_BYTES / 2**20:g} MiB (after decompression, with a "
            "repeated text counted each time); split it"
        )


def check_cells(count: int) -> None:
    """Refuse more than `MAX_CELLS`: short cells take far more room in memory than in a file."""
    if count > MAX_CELLS:
        raise RefusedError(f"more than the limit of {MAX_CELLS:,} cells or lines; split it")


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Other libraries' readers meet a damaged file with any kind of error."""
    try:
        yield
    except (RefusedError, ImportError):
        raise
    except MemoryError:
        raise RefusedError(f"{what} needs more memory than there is, or is damaged") from None
    except Exception:
        raise RefusedError(f"{what} is damaged, cut short or locked by a password") from None


def decode(data: bytes, options: Options | None = None) -> str:
    """The text in `data`, with no byte-order marks and with plain line ends."""
    for start, advice in _NOT_READ.items():
        if re.match(start, data):
            raise ValueError(f"this is {advice}")
    encoding = (options and options.encoding) or wide_encoding_of(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is no known text encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(f"line {line} is not {encoding} text; see --encoding") from None
        # Numbers and separators are the same in every Windows code page; only names can suffer.
        text = data.decode("utf-8", "surrogateescape").translate(_ESCAPED_AS_CP1252)
        if options:
            advice = "if names look wrong, give --encoding"
            options.notice(f"line {line} is not UTF-8 and was read as cp1252; {advice}")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds a NUL byte: the file is damaged or is not text")
    # Python's csv module, used carelessly on Windows, ends lines with \r\r\n.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.replace("\ufeff", "")


def _read_within_limit(read: Callable[[int], bytes]) -> bytes:
    content = io.BytesIO()
    while chunk := read(2**20):
        content.write(chunk)
        check_bytes(content.tell())
    return content.getvalue()
