"""NRRD: a volume to read as a phantom, and a dose for other programs. Both are in the patient's coordinates, in mm."""

import bz2
import codecs
import io
import re
import zlib
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from typing_extensions import override

from ...arrays import Array, Floats
from ...errors import InputError
from ...model import PatientFrame, Result, patient_frame_of
from ...progress import Progress
from ..raw_values import MAX_HEADER_BYTES, MOST_TEXT_BYTES_PER_VALUE, data_file_beside, long_header_error
from ..registry import DoseFormat, VolumeOrDoseFormat, register
from ..slice_stack import SliceStack, check_size, even_origins
from ..text import read_text

_MAX_FIELD_CHARACTERS = 4096
_PIECE_BYTES, _MOST_GROWTH_BY_PACKING, _GZIP = 2**16, 1.02, zlib.MAX_WBITS | 16
_ENCODINGS = {"raw": "raw"} | dict.fromkeys(("ascii", "text", "txt"), "text")
_ENCODINGS |= dict.fromkeys(("gzip", "gz", "bzip2", "bz2"), "packed")
_MM_PER_UNIT = {"mm": 1.0, "millimeter": 1.0, "cm": 10.0, "centimeter": 10.0, "m": 1e3, "meter": 1e3}
_MM_PER_UNIT |= dict.fromkeys(("um", "μm", "micron", "micrometer"), 1e-3)
# The signs that turn each space into DICOM's. One that names no anatomy keeps its axes.
_SPACES = {"right-anterior-superior": (-1, -1, 1), "ras": (-1, -1, 1), "left-anterior-superior": (1, -1, 1)}
_SPACES |= {"las": (1, -1, 1), "3d-left-handed": (1, 1, -1)}
_SPACES |= dict.fromkeys(("left-posterior-superior", "lps", "scanner-xyz", "3d-right-handed", ""), (1, 1, 1))
_USED = {"type", "dimension", "sizes", "encoding", "endian", "space", "space directions", "space origin"}
_USED |= {"space units", "spacings", "units", "kinds", "data file", "axis mins", "centerings", "line skip"}
_USED |= {"byte skip", "sample units"}
_ALIASES = {name.replace(" ", ""): name for name in _USED} | {"centers": "centerings"}
_REMEDY = "Correct the header, or export the volume again."

Header = dict[str, Any]


@register
class Nrrd(VolumeOrDoseFormat, DoseFormat):
    """One file, or a detached header with one file of data."""

    name = "NRRD volume"
    endings = (".nrrd", ".nhdr")

    @override
    def recognises(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return b"NRRD" in file.read(64).replace(b"\0", b"").upper()  # An editor may have saved it as UTF-16.

    @override
    @np.errstate(all="ignore")  # What a damaged header makes infinite is refused with the rest of the geometry.
    def read_volume(self, path: Path, series: str | None, progress: Progress) -> SliceStack:
        return _read(path)

    @override
    def write_result(self, result: Result, file: BinaryIO, folder: Path) -> None:
        write_nrrd(result, file, patient_frame_of(result.scene.placement))


def write_nrrd(result: Result, file: BinaryIO, frame: PatientFrame) -> None:
    """Write the dose into an open file, with its positions in mm in this frame."""
    import nrrd

    volume = frame.volume(result.dose, result.scene.grid)
    header = {
        "content": f"{'physical' if result.scene.is_in_gray else 'relative'} dose, mode {result.mode}",
        "sample units": "Gy" if result.scene.is_in_gray else "relative",
        "space": "left-posterior-superior",
        "space directions": np.diag(volume.steps),
        "space origin": volume.first_centre,
        "space units": ["mm"] * 3,
        "kinds": ["domain"] * 3,
        "centerings": ["cell"] * 3,
        "encoding": "gzip",
        "software": f"beamsplit {version('beamsplit')}",
    }
    nrrd.write(file, volume.values, header, compression_level=1, index_order="C")


def _read(path: Path) -> SliceStack:
    with _opened(path) as file:
        header = _header(path, file)
        if missing := [name for name in ("type", "dimension", "sizes", "encoding") if name not in header]:
            raise InputError(f"{path}: the header has no '{missing[0]}', or is cut short. {_REMEDY}")
        axes = _axes_in_space(path, header)
        counts = tuple(int(header["sizes"][axis]) for axis in axes)
        check_size(path, counts)
        steps, origin, notes = _geometry(path, header, axes)
        if name := header.pop("data file", None):
            data_path = _data_file(path, name)
            with data_path.open("rb") as data:
                values = _values(data_path, header, data)
        else:
            data_path, values = path, _values(path, header, file)
    fits = values.dtype.kind in "iu" and values.min() >= -32768 and values.max() <= 32767
    values = values.reshape(counts[::-1]).astype(np.int16 if fits else np.float32, copy=False)
    origins = even_origins(path, origin, steps, counts[2])
    unit = header.get("sample units", "").strip('"')
    return SliceStack(values, origins, steps[0], steps[1], steps[2], (path, data_path), tuple(notes), value_unit=unit)


def _opened(path: Path) -> BinaryIO:
    """The file, ready to read. One that is all text is decoded first, as an editor may have changed its encoding."""
    with path.open("rb") as file:
        start = file.read(MAX_HEADER_BYTES).removeprefix(codecs.BOM_UTF8)
    end = re.search(rb"\n[ \t\r]*\n", start)
    if start.startswith(b"NRRD") and end and start[end.end() :].strip():
        return path.open("rb")
    if path.stat().st_size > MAX_HEADER_BYTES and start.startswith(b"NRRD") and not end:
        raise long_header_error(path)
    return io.BytesIO(read_text(path).lstrip().encode())


def _header(path: Path, file: BinaryIO) -> Header:
    """The fields that matter. The format ignores letter case, which pynrrd does not."""
    import nrrd

    header: Header = {}
    lines = iter(lambda: file.readline(MAX_HEADER_BYTES).decode("utf-8-sig", "replace").strip(), "")
    if not re.fullmatch(r"NRRD000[1-5]", next(lines, ""), re.IGNORECASE):
        raise InputError(f"{path}: the first line must be one of NRRD0001 to NRRD0005. {_REMEDY}")
    for number, line in enumerate(lines, 2):
        if file.tell() > MAX_HEADER_BYTES:
            raise long_header_error(path)
        name, colon, value = (part.strip() for part in line.partition(":"))
        name = " ".join(name.lower().split())
        name = _ALIASES.get(name, name)
        if line.startswith("#") or value.startswith("=") or (colon and name not in _USED):
            continue
        if len(value) > _MAX_FIELD_CHARACTERS:
            raise InputError(
                f"{path}, line {number}: is past the limit of {_MAX_FIELD_CHARACTERS:,} characters. {_REMEDY}"
            )
        if name not in ("data file", "sample units"):
            value = re.sub(r"\s*,\s*", ",", re.sub(r"\(\s+|\s+\)", lambda found: found[0].strip(), value.casefold()))
        try:
            if not colon or name in header:
                raise ValueError
            header |= nrrd.read_header(["NRRD0005", f"{name}: {value}"])
        except (ValueError, IndexError, OverflowError, nrrd.NRRDError):
            fault = "is given twice" if name in header else "cannot be read"
            raise InputError(f"{path}, line {number}: {line[:60]!r} {fault}. {_REMEDY}") from None
        if name == "data file" and value.startswith("LIST"):
            break
    return header


def _axes_in_space(path: Path, header: Header) -> list[int]:
    sizes = header["sizes"]
    axes = list(range(len(sizes)))
    if len(axes) > 3 and len(directions := header.get("space directions", ())) == len(axes):
        axes = [n for n in axes if sizes[n] != 1 or not (directions[n] is None or np.isnan(directions[n]).all())]
    if len(axes) != 3 or header["dimension"] != len(sizes):
        raise InputError(
            f"{path}: has dimension {header['dimension']} and sizes {' x '.join(map(str, sizes))}, but a volume needs "
            "three axes and one value in each voxel. Export one three-dimensional volume."
        )
    kinds = header.get("kinds", ())
    if odd := [kinds[n] for n in axes if n < len(kinds) and re.search(r"time|color|vector|complex|matrix", kinds[n])]:
        raise InputError(f"{path}: one of its axes is of the kind {odd[0]!r}, not one in space. Export one volume.")
    return axes


def _geometry(path: Path, header: Header, axes: list[int]) -> tuple[Floats, Floats, list[str]]:
    """The step along each axis and the first voxel's centre, in mm."""
    if "space directions" not in header and "spacings" not in header:
        raise InputError(f"{path}: the header gives no voxel size. Add 'space directions' or 'spacings'.")
    if (space := header.get("space", "")) not in _SPACES:
        raise InputError(f"{path}: the space {space!r} is not known. Use left-posterior-superior, for example.")
    try:
        if "space directions" in header:
            steps = np.array([header["space directions"][axis] for axis in axes], float).reshape(3, 3)
        else:
            steps = np.diag(header["spacings"].reshape(3))
        origin = header.get("space origin")
        if origin is None and "axis mins" in header:
            is_cell = np.array(header.get("centerings", ["cell"] * 3)) != "node"
            origin = header["axis mins"] + is_cell * np.diag(steps) / 2
        notes = []
        if origin is None:
            notes.append(f"{path}: the header gives no origin, so the first voxel's centre is at 0.")
        origin = np.zeros(3) if origin is None else origin.reshape(3)
        units = _units(path, header, axes, steps)
        if not units:
            notes.append(f"{path}: the header names no unit; read in mm. If that is wrong, add 'space units'.")
        scale = np.array(units or [1.0]) * _SPACES[space]
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path}: the unit {error} is not known. Give 'space units' as mm, cm, m or um.") from None
    except (ValueError, IndexError, TypeError):
        raise InputError(f"{path}: directions, origin and units need three values each. {_REMEDY}") from None
    return steps * scale, origin * scale, notes


def _units(path: Path, header: Header, axes: list[int], steps: Floats) -> list[float]:
    """The mm in each coordinate's unit. 'space units' go with the coordinates, but 'units' with the array's axes."""
    found = {}
    for field in ("space units", "units"):
        names = list(header.get(field) or ())
        if field == "units" and len(names) == len(header["sizes"]):
            names = [names[axis] for axis in axes]
        if any(names) and not all(names):
            raise InputError(f"{path}: '{field}' gives a unit for only some of the axes. Give one for each.")
        if any(names):
            found[field] = [_MM_PER_UNIT[name.removesuffix("s").replace("metre", "meter")] for name in names]
    of_space, of_axes = found.get("space units", []), found.get("units", [])
    if len(set(of_axes)) > 1:
        if np.count_nonzero(steps) > 3:
            raise InputError(f"{path}: its oblique axes have different 'units'. Give 'space units' in their place.")
        of_axes = [of_axes[axis] for axis in np.abs(steps).argmax(axis=0)]
    if of_space and of_axes and not np.allclose(of_space, of_axes):
        raise InputError(f"{path}: its 'units' and its 'space units' disagree. Remove the wrong ones.")
    return of_space or of_axes


def _data_file(path: Path, name: str) -> Path:
    if name.startswith("LIST") or re.search(r"%\d*d\S*\s+-?\d", name):
        raise InputError(f"{path}: the data are spread over several files. Export the volume as one .nrrd file.")
    return data_file_beside(path, name, "'data file'")


def _values(path: Path, header: Header, file: BinaryIO) -> Array:
    import nrrd

    encoding, count = header["encoding"], int(np.prod(header["sizes"]))
    if encoding not in _ENCODINGS:
        raise InputError(f"{path}: the encoding {encoding!r} is not read. Save it as raw, gzip, bzip2 or text.")
    kind = _ENCODINGS[encoding]
    if kind == "packed" and header.get("byte skip", 0) > 0:
        raise InputError(f"{path}: 'byte skip' is not read for compressed data. Export the volume as one .nrrd file.")
    try:
        for _ in range(min(header.pop("line skip", 0), MAX_HEADER_BYTES)):
            file.readline(MAX_HEADER_BYTES)
        dtype = _dtype(header)
        if dtype.kind not in "iuf":
            raise KeyError
        # pynrrd would take in all that there is, whatever the header promised.
        width = MOST_TEXT_BYTES_PER_VALUE if kind == "text" else 8 if header.get("byte skip") else dtype.itemsize
        growth = _MOST_GROWTH_BY_PACKING if kind == "packed" else 1
        if _bytes_left(file) > growth * (count * width + MAX_HEADER_BYTES):
            raise ValueError
        if kind == "packed":
            values = _unpacked(file, header, count * dtype.itemsize).view(dtype).reshape(header["sizes"][::-1])
        else:
            values = np.asarray(nrrd.read_data(header, file, index_order="C"))
    except KeyError:
        raise InputError(f"{path}: the type {header['type']!r} is not a kind of number. {_REMEDY}") from None
    except (nrrd.NRRDError, ValueError, EOFError, OSError, zlib.error) as error:
        if "endian" in str(error):
            raise InputError(f"{path}: the header needs 'endian: little' or 'endian: big'. {_REMEDY}") from None
        raise InputError(
            f"{path}: the data are cut short or damaged, or are not the {count:,} values of type {header['type']} "
            "that the header promises. Copy or export the volume again."
        ) from None
    return values


def _dtype(header: Header) -> np.dtype[Any]:
    """pynrrd knows the types' many names, and tells the type only with the data, so it is given one value to read."""
    import nrrd

    one_value = header | {"encoding": "raw", "dimension": 1, "sizes": np.ones(1, int), "byte skip": 0}
    is_text = _ENCODINGS[header["encoding"]] == "text"  # which needs no byte order
    return np.asarray(nrrd.read_data(one_value | ({"endian": "little"} if is_text else {}), io.BytesIO(bytes(8)))).dtype


def _bytes_left(file: BinaryIO) -> int:
    start = file.tell()
    size = file.seek(0, io.SEEK_END) - start
    file.seek(start)
    return size


def _unpacked(file: BinaryIO, header: Header, size: int) -> Array:
    """Exactly `size` bytes. A 'byte skip' of -1 says that they are the last, after another format's header."""
    data, most = bytearray(), size + (MAX_HEADER_BYTES if header.get("byte skip") == -1 else 0)
    stream = zlib.decompressobj(_GZIP) if header["encoding"].startswith("g") else bz2.BZ2Decompressor()
    while len(data) <= most and not stream.eof and (packed := file.read(_PIECE_BYTES)):
        data += stream.decompress(packed, most + 1 - len(data))
    if not size <= len(data) <= most:
        raise ValueError
    return np.frombuffer(data if len(data) == size else data[-size:], np.uint8)
