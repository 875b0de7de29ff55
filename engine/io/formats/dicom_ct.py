"""One CT series as a stack of CT numbers. Order and spacing come from the slices' positions alone."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from typing_extensions import override

from ...arrays import Floats
from ...errors import InputError
from ...progress import Progress
from ..ct_consistency import check_belonging
from ..ct_meaning import check_attenuation, meaning_of
from ..ct_numbers import ct_numbers
from ..ct_slice import CtSlice, first_and_count
from ..dicom_file import is_dicom
from ..dicom_folder import DICOM_ENDINGS, CtSeries, choose_series, find_ct_series
from ..registry import VolumeFormat, register
from ..slice_stack import SliceStack, check_size
from ..unread_formats import check_known_format

_SAME_PLACE_MM = 0.02
_UNEVEN = 1.4  # A step this much longer or shorter than the usual one is no jitter.
_SPARSE = 1.9  # Slices that lie this many thicknesses apart have room for others between them.
_MOST_GAPS_LISTED = 4
_HEADERS_SHARE = 0.4  # of the time


@register
class DicomCt(VolumeFormat):
    """A folder of slices, or one slice that stands for its series."""

    name = "DICOM CT"
    endings = DICOM_ENDINGS

    @override
    def recognises(self, path: Path) -> bool:
        return path.is_dir() or is_dicom(path)

    @override
    def read_volume(self, path: Path, series: str | None, progress: Progress) -> SliceStack:
        with warnings.catch_warnings(action="ignore"):  # pydicom warns of every tag that bends the standard.
            return _read(path, series, progress)


def _read(path: Path, wanted: str | None, progress: Progress) -> SliceStack:
    folder = path if path.is_dir() else path.parent
    if folder != path and path.name.upper().startswith("DICOMDIR"):
        check_known_format(path)
    contents = find_ct_series(folder, lambda done: progress(_HEADERS_SHARE * done))
    if not wanted and folder != path:
        owners = [one for one in contents.series if path in (*one.damaged, *(frame.path for frame in one.frames))]
        if not owners:
            raise InputError(f"{path}: this DICOM file is no CT slice. Choose a slice, or the folder of the CT.")
        contents = replace(contents, series=owners)
    series = choose_series(contents, wanted, folder)
    if series.damaged:
        raise next(iter(series.damaged.values()))
    frames, notes = _alike(series, folder)
    first, normal = frames[0], _normal(frames[0])
    frames.sort(key=lambda frame: float(frame.origin @ normal))
    is_new = np.diff([frame.origin @ normal for frame in frames], prepend=-np.inf) > _SAME_PLACE_MM
    check_size(folder, (*first.shape[::-1], int(is_new.sum())))
    check_attenuation(frames)
    notes += check_belonging(folder, frames)
    values, about_values = ct_numbers(
        folder, frames, np.cumsum(is_new) - 1, lambda done: progress(_HEADERS_SHARE + (1 - _HEADERS_SHARE) * done)
    )
    table, about_meaning = meaning_of(folder, frames, values)
    notes += [*about_values, *about_meaning]
    if not is_new.all():
        copies = [frame.path for frame, new in zip(frames, is_new, strict=True) if not new]
        notes.append(f"{folder}: duplicate slices were left out ({first_and_count(copies)}).")
    origins = np.array([frame.origin for frame in frames])[is_new]
    steps = np.diff(origins @ normal)
    if not len(steps) and not first.thickness:
        raise InputError(f"{folder}: the series has one slice, of unknown thickness. Copy the other slices there too.")
    usual = float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else first.thickness
    notes += _spacing_notes(folder, origins, normal, usual)
    if 0 < (thickest := max(frame.thickness for frame in frames)) < usual / _SPARSE:
        notes.append(
            f"{folder}: the slices are {usual:.3g} mm apart, but their SliceThickness is {thickest:g} mm. Each reaches "
            "half-way to its neighbours; check whether files are missing."
        )
    files = (*contents.watched, *dict.fromkeys(frame.path for frame in series.frames))
    to_column, to_row = first.directions * first.spacing[:, None]
    notes = [*contents.notes, *notes]
    return SliceStack(
        values, origins, to_column, to_row, usual * normal, files, tuple(notes), series.identity, stated_table=table
    )


def _normal(frame: CtSlice) -> Floats:
    normal = np.cross(*frame.directions)
    return np.asarray(normal * np.sign(normal[np.abs(normal).argmax()]), np.float64)


def _alike(series: CtSeries, folder: Path) -> tuple[list[CtSlice], list[str]]:
    """The slices that lie as most do. Scanners put an overview among them, without always calling it a localizer."""
    keys = [(*frame.directions.round(2).flat, *frame.spacing.round(2), frame.shape) for frame in series.frames]
    usual = series.frames[keys.index(Counter(keys).most_common(1)[0][0])]
    frames = [frame for frame in series.frames if abs(_normal(frame) @ _normal(usual)) > 0.9]
    for frame in frames:
        agrees = {
            "ImageOrientationPatient": np.abs(frame.directions - usual.directions).max() <= 1e-3,
            "Rows or Columns": frame.shape == usual.shape,
            "PixelSpacing": np.abs(frame.spacing / usual.spacing - 1).max() <= 1e-3,
        }
        if differing := [name for name, is_same in agrees.items() if not is_same]:
            raise InputError(
                f"{frame.path}: differs from {usual.path.name} of the same series in its {differing[0]}. "
                "Keep the slices of one reconstruction in the folder."
            )
    kept = set(frames)
    across = [frame.path for frame in series.frames if frame not in kept]
    return frames, [
        f"{folder}: images that lie across the others were left out ({first_and_count(across)})."
    ] if across else []


def _spacing_notes(folder: Path, origins: Floats, normal: Floats, usual: float) -> list[str]:
    axis = int(np.abs(normal).argmax())
    places, steps = origins[:, axis], np.diff(origins @ normal)
    if not len(steps):
        return [f"{folder}: the series has only one slice, which is taken to be {usual:g} mm thick."]
    notes = []
    if len(gaps := np.flatnonzero(steps > _UNEVEN * usual)):
        listed = ", ".join(f"{places[k]:z.1f} to {places[k + 1]:z.1f}" for k in gaps[:_MOST_GAPS_LISTED])
        elsewhere = " and elsewhere" if len(gaps) > _MOST_GAPS_LISTED else ""
        notes.append(
            f"{folder}: the slices are {usual:.3g} mm apart, but have {'a gap' if len(gaps) == 1 else 'gaps'} of up to "
            f"{steps.max():.3g} mm, at {'xyz'[axis]} = {listed} mm{elsewhere}. "
            "The slices on either side fill a gap; check whether files are missing."
        )
    if steps.min() < usual / _UNEVEN:
        notes.append(
            f"{folder}: the slices are {usual:.3g} mm apart, but some only {steps.min():.3g} mm. "
            "Each reaches half-way to its neighbours."
        )
    return notes
