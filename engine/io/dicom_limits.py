"""Holds a DICOM file to our limits before pydicom sees it, which would allocate and unpack whatever a file claims."""

import io
import struct
import zlib
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

MAX_OBJECT_BYTES = 200 * 2**20  # without the pixels, unless the file is deflated
MAX_TAGS, MAX_ITEMS, MAX_NESTING = 1_000_000, 150_000, 32
MAX_VALUE_BYTES, MAX_RT_VALUE_BYTES = 2**20, 8 * 2**20
UNDEFINED_LENGTH = 0xFFFFFFFF

_DEFLATED, _EXPLICIT = b"1.2.840.10008.1.2.1.99", b"1.2.840.10008.1.2.1\0\0\0"
_LONG_VRS = frozenset(b"OB OD OF OL OV OW SQ SV UC UN UR UT UV".split())
_PIXEL_GROUP, _ITEM_GROUP, _ITEM = 0x7FE0, 0xFFFE, 0xE000
_FIRST_RT_GROUP, _FIRST_BULK_GROUP = 0x3006, 0x5000
_MOST_META_BYTES, _PIECE_BYTES = 2**16, 2**16
_MOST_REPEATS = 10_000  # A run of zeros reads as the same tag again and again.


class BoundedFile:
    """A file for pydicom to read. It never asks the system for more bytes than the file has, or than are allowed."""

    def __init__(self, path: Path, file: BinaryIO, allowed: int) -> None:
        self._path, self._file, self._allowed = path, file, allowed
        self._size = file.seek(0, io.SEEK_END)
        self.seek, self.tell = file.seek, file.tell
        file.seek(0)

    def read(self, count: int = -1) -> bytes:
        """The next bytes. pydicom asks for all of them only to inflate them, which `inflated` must have done."""
        if count < 0:
            raise EOFError
        if count > _MOST_META_BYTES:
            count = max(0, min(count, self._size - self.tell()))
            if self.tell() + count > self._allowed:
                raise _too_large(self._path)
        return self._file.read(count)


def inflated(path: Path, file: BinaryIO, only_first: int | None = None) -> BinaryIO:
    """The file itself; or, if it is deflated, a plain copy in memory, of which `only_first` bytes may be enough."""
    start = file.read(_MOST_META_BYTES)
    meta = start[: _end_of_meta(start)]
    if _DEFLATED not in meta:
        return file
    if only_first is None:  # A dry run first, so that a bomb takes no memory.
        file.seek(len(meta))
        sizes = accumulate(map(len, _pieces(file)))
        if any(max(size, file.tell()) > MAX_OBJECT_BYTES for size in sizes):
            raise _too_large(path)
    file.seek(len(meta))
    plain = io.BytesIO()
    plain.write(meta.replace(_DEFLATED, _EXPLICIT))
    for piece in _pieces(file):
        plain.write(piece)
        if only_first and (plain.tell() >= only_first or file.tell() > MAX_OBJECT_BYTES):
            break
    return plain


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    stream = zlib.decompressobj(-zlib.MAX_WBITS)
    while not stream.eof:
        packed = stream.unconsumed_tail or file.read(_PIECE_BYTES)
        if not (piece := stream.decompress(packed, _PIECE_BYTES)) and not packed:
            raise EOFError
        yield piece


def check_structure(path: Path, file: BinaryIO) -> None:
    """Walk over the tags without their values, and raise InputError if they are too many, too long or too deep.

    Where the walk loses its way it ends, and leaves the verdict to pydicom, which knows more of makers' habits.
    """
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    start = file.read(_MOST_META_BYTES)
    at = _end_of_meta(start)
    first = start[at : at + 6]
    is_explicit = _is_vr(first[4:])
    order = ">" if is_explicit and first[:1] == b"\0" and first[1:2] != b"\0" else "<"
    unpack = struct.Struct(f"{order}HHIII").unpack_from
    (item_mark,) = struct.unpack(f"{order}I", struct.pack(f"{order}HH", _ITEM_GROUP, _ITEM))
    ends: list[int] = []  # of the sequences and items that are open
    items = repeats = 0
    last_group, last_element, in_pixels, has_pixels = -1, -1, False, False
    piece, piece_start, piece_end = b"", 0, 0
    for _ in range(MAX_TAGS + 1):  # An ordinary tag passes few tests, so that a refusal is quick.
        if at >= piece_end:
            if at + 8 > size:
                return
            file.seek(at)
            piece = file.read(_PIECE_BYTES + 16) + bytes(8)
            piece_start, piece_end = at, min(at + _PIECE_BYTES, size - 7)
        place = at - piece_start
        group, element, length, value, long_value = unpack(piece, place)
        if ends:
            if items > MAX_ITEMS or len(ends) > 2 * MAX_NESTING:
                break
            while ends and at >= ends[-1]:
                ends.pop()
        at += 8
        if group == _ITEM_GROUP:
            items += element == _ITEM
            if element != _ITEM:
                if ends and not in_pixels:
                    ends.pop()
                in_pixels = False
            elif not in_pixels:
                ends.append(at + length)
            elif items > MAX_ITEMS:
                break
            else:
                at += length
        else:
            if is_explicit:
                vr = piece[place + 4 : place + 6]
                if vr in _LONG_VRS:
                    at, length, value = at + 4, value, long_value
                elif _is_vr(vr):
                    length = length >> 16 if order == "<" else length & 0xFFFF
            if group == _PIXEL_GROUP:
                has_pixels |= not ends
                in_pixels = length == UNDEFINED_LENGTH
                at += 0 if in_pixels else length
            elif length <= MAX_VALUE_BYTES and (value != item_mark or length < 8):
                at += length
            elif length == UNDEFINED_LENGTH or value == item_mark:
                ends.append(at + length)
            else:
                _check_value(path, group, element, min(length, size - at))
                at += length
            if element == last_element and group == last_group and (repeats := repeats + 1) > _MOST_REPEATS:
                if has_pixels:  # An image is read no further than its pixels.
                    return
                raise EOFError
        last_group, last_element = group, element
    raise InputError(
        f"{path}: is past the limit of {MAX_TAGS:,} tags, {MAX_ITEMS:,} items of sequences, or {MAX_NESTING} "
        "sequences inside one another. Export a smaller file."
    )


def _check_value(path: Path, group: int, element: int, length: int) -> None:
    """Private tags and bulk data are never taken apart into numbers, so they may be longer."""
    limit = MAX_VALUE_BYTES if group < _FIRST_RT_GROUP else MAX_RT_VALUE_BYTES
    if length > limit and group % 2 == 0 and group < _FIRST_BULK_GROUP:
        raise InputError(
            f"{path}: its tag ({group:04X},{element:04X}) is past the limit of {limit >> 20} MB for one value, or the "
            "file is damaged. Export it again."
        )


def _end_of_meta(start: bytes) -> int:
    """Where the data set begins, after the preamble and the tags of group 2."""
    at = 132 if start[128:132] == b"DICM" else 0
    while start[at : at + 2] == b"\x02\0":
        vr = start[at + 4 : at + 6]
        low, high = (8, 12) if vr in _LONG_VRS else (6, 8) if _is_vr(vr) else (4, 8)
        at += high + int.from_bytes(start[at + low : at + high], "little")
    if at >= _MOST_META_BYTES:
        raise EOFError
    return at


def _is_vr(letters: bytes) -> bool:
    return letters.isalpha() and letters.isupper()


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: is past the limit of {MAX_OBJECT_BYTES >> 20} MB for a DICOM file's tags, or for a deflated file "
        "once it is unpacked. Export a smaller file, without compression."
    )
