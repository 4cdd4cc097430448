"""From the bytes of a .mat file to its variables, within the size limit."""

import io
import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import Any

from r2core.files.source import check_bytes, refusing_damage

_READABLE, *_ = MAGIC = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.0 MAT-file", b"MATLAB 7.3 MAT-file")

_HEADER, _OBJECTS, _PIECE = 128, slice(116, 124), 2**14
# The types of data elements, from MathWorks' "MAT-File Format".
_UINT8, _MATRIX, _COMPRESSED = 2, 14, 15
# Text is of the types uint16, UTF-8, UTF-16 or UTF-32, and a string object packs it into uint64.
_BYTES_PER_CHARACTER = {4: 2, 16: 1, 17: 2, 18: 4, 13: 2}
# What SciPy needs for an array besides its values, and for a character while it decodes it.
_ARRAY_BYTES, _CHARACTER_BYTES = 256, 8


def load(data: bytes) -> dict[str, Any]:
    """The variables by their names."""
    from scipy.io import loadmat

    if not data.startswith(_READABLE):
        raise ValueError("this is a MATLAB 7.3 file; save it with the option -v7")
    with refusing_damage("the MATLAB file"), warnings.catch_warnings(action="ignore"):
        _check_size(data)
        # Objects are kept apart, at the place that the header gives. SciPy cannot read them.
        if not data[_OBJECTS].strip(b" \0"):
            return dict(loadmat(io.BytesIO(data)))
        if find_spec("matio"):
            from matio import load_from_mat

            with tempfile.NamedTemporaryFile() as file:
                file.write(data)
                file.flush()
                return dict(load_from_mat(file.name))
    raise ValueError(
        "this file holds MATLAB objects, such as PlatEMO's solutions or a table; to read those, "
        "`pip install mat-io`"
    )


def _check_size(data: bytes) -> None:
    """Add up the memory that the variables need, unpacking each without keeping it."""
    order = "<" if data[126:_HEADER] == b"IM" else ">"
    tag, (objects,) = struct.Struct(f"{order}II"), struct.unpack(f"{order}Q", data[_OBJECTS])
    place, size = _HEADER, 0
    while place < len(data):
        kind, length = tag.unpack_from(data, place)
        start, place = place + tag.size, place + tag.size + length
        if place > len(data):
            raise EOFError
        pieces = (data[at : min(at + _PIECE, place)] for at in range(start, place, _PIECE))
        unpacked = map(zlib.decompressobj().decompress, pieces) if kind == _COMPRESSED else pieces
        for element in _element_sizes(unpacked, tag, start - tag.size == objects):
            check_bytes(size := size + element)


def _element_sizes(pieces: Iterable[bytes], tag: struct.Struct, is_wrapped: bool) -> Iterator[int]:
    """The memory for each data element in a stream, including those within arrays.

    The stream of the objects `is_wrapped` in an array of bytes, behind a header of 8 bytes.
    """
    buffer, place = b"", 0
    for piece in pieces:
        buffer, place = buffer[place:] + piece, max(place - len(buffer), 0)
        while place + tag.size <= len(buffer):
            kind, length = tag.unpack_from(buffer, place)
            place += tag.size
            if kind == _MATRIX:
                yield _ARRAY_BYTES
            elif kind == _UINT8 and is_wrapped:
                place, is_wrapped = place + 8, False
            elif kind < 2**16:  # Otherwise the element is so short that it lies within its tag.
                place += length + -length % 8
                width = _BYTES_PER_CHARACTER.get(kind)
                yield length // width * _CHARACTER_BYTES if width else length
