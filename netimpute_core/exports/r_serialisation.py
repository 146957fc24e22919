"""R's serialisation format, version 2, written piece by piece.

The rdata package writes no matrix labels and holds a whole file in memory, hence this writer.
"""

from __future__ import annotations

import itertools
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from netimpute_core.arrays import FloatArray

Object = Iterable[bytes]

_SYMBOL, _PAIR, _CHARACTERS, _LOGICAL, _INTEGER, _DOUBLE, _STRINGS, _LIST = (
    1,
    2,
    9,
    10,
    13,
    14,
    16,
    19,
)
_END_OF_PAIRS = 254
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8, _ASCII = 1 << 8, 1 << 9, 1 << 10, 1 << 15, 1 << 18
_NA_INTEGER = -(2**31)
_NA_DOUBLE = 0x7FF00000000007A2  # the NaN that R prints as NA
_BLOCK = 1 << 18


def rds(content: Object) -> Iterator[bytes]:
    """Yield the bytes of an .rds file, gzipped as by `saveRDS`."""
    packer = zlib.compressobj(1, wbits=31)
    for piece in itertools.chain([b"X\n" + _integers(2, 0x040000, 0x020300)], content):
        yield packer.compress(piece)
    yield packer.flush()


def doubles(values: FloatArray, attributes: Mapping[str, Object] | None = None) -> Object:
    """Serialise a numeric vector, or a matrix column by column."""

    def blocks() -> Iterator[bytes]:
        flat = values.ravel(order="F")
        for start in range(0, len(flat), _BLOCK):
            block = flat[start : start + _BLOCK].astype(">f8")
            block.view(">u8")[np.isnan(block)] = _NA_DOUBLE
            yield block.tobytes()

    return _vector(_DOUBLE, values.size, blocks(), attributes)


def integers(
    values: Sequence[float] | FloatArray,
    attributes: Mapping[str, Object] | None = None,
    logical: bool = False,
) -> Object:
    cells = np.nan_to_num(np.ravel(values, order="F"), nan=_NA_INTEGER).astype(">i4")
    return _vector(_LOGICAL if logical else _INTEGER, len(cells), [cells.tobytes()], attributes)


def strings(values: Sequence[str | None], attributes: Mapping[str, Object] | None = None) -> Object:
    return _vector(_STRINGS, len(values), [b"".join(map(_characters, values))], attributes)


def list_of(
    items: Iterable[Object], length: int, attributes: Mapping[str, Object] | None = None
) -> Object:
    """Serialise a list. `items` may be made one by one, as they are written."""
    return _vector(_LIST, length, itertools.chain.from_iterable(items), attributes)


def named_list(
    items: Mapping[str, Object], attributes: Mapping[str, Object] | None = None
) -> Object:
    return list_of(
        items.values(), len(items), {"names": strings(list(items)), **(attributes or {})}
    )


def data_frame(columns: Mapping[str, Object], rows: int) -> Object:
    row_names = integers([np.nan, -rows])  # R's short form of 1:rows
    return named_list(columns, {"class": strings(["data.frame"]), "row.names": row_names})


def _vector(
    kind: int, length: int, body: Object, attributes: Mapping[str, Object] | None
) -> Object:
    flags = _HAS_ATTRIBUTES | _HAS_CLASS * ("class" in attributes) if attributes else 0
    yield _integers(kind | flags, length)
    yield from body
    if attributes:
        for name, value in attributes.items():
            yield _integers(_PAIR | _HAS_TAG, _SYMBOL) + _characters(name)
            yield from value
        yield _integers(_END_OF_PAIRS)


def _characters(text: str | None) -> bytes:
    if text is None:
        return _integers(_CHARACTERS, -1)
    encoded = text.replace("\0", "").encode("utf-8", "replace")
    return _integers(_CHARACTERS | (_ASCII if text.isascii() else _UTF8), len(encoded)) + encoded


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)
