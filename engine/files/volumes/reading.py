"""Opens a CT or a NRRD volume, and keeps it for as long as its files stay the same."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from time import monotonic

from ...errors import InputError
from ..stamps import Stamp, stamp_of
from .dicom_folder import is_dicom
from .dicom_series import read_dicom
from .image import Image, Report, upright
from .nrrd_volume import read_nrrd

_KEPT = 2  # the open scene's, and one that is being imported
_WAIT_SECONDS = 0.02


@dataclass(eq=False)
class _Entry:
    names: set[tuple[Path, str | None]]  # the paths and series that lead to it
    image: Image
    files: tuple[Path, ...]
    stamps: list[Stamp]
    checked: float


_entries: list[_Entry] = []
_lock = Lock()


def _stamps_of(files: Iterable[Path]) -> list[Stamp]:
    return list(map(stamp_of, files))


def open_image(path: Path, series: str | None = None, report: Report = lambda _: None, trust: float = 0.0) -> Image:
    """Files that were checked less than `trust` seconds ago are not checked again."""
    while not _lock.acquire(timeout=_WAIT_SECONDS):
        report(0.0)
    try:
        entry = next((entry for entry in _entries if (path, series) in entry.names), None)
        if entry:
            _entries.remove(entry)
        if entry and monotonic() - entry.checked >= trust:
            entry.checked = monotonic()
            entry = entry if _stamps_of(entry.files) == entry.stamps else None
        del _entries[: 1 - _KEPT]
        entry = entry or _read(path, series, report)
        _entries.append(entry)
        return entry.image
    finally:
        _lock.release()


def _read(path: Path, series: str | None, report: Report) -> _Entry:
    try:
        if not (path.is_dir() or path.is_file()):
            raise InputError(
                f"{path}: there is no such folder or file. Put the CT there, or correct the name (volume.path)."
            )
        with warnings.catch_warnings(action="ignore"):  # pydicom warns of every tag that bends the standard.
            stack = read_dicom(path, series, report) if path.is_dir() or is_dicom(path) else read_nrrd(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check its permissions.") from None
    stamps = _stamps_of(stack.files)
    image = upright(stack, path.parent if stack.identity and path.is_file() else path, report)
    image.values.setflags(write=False)
    names = {(path, series), (image.path, (stack.identity.series_uid or None) if stack.identity else None)}
    return _Entry(names, image, stack.files, stamps, monotonic())
