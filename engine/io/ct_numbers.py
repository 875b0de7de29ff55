"""From a series' stored values to CT numbers: the rescale, and the padding round the scanned circle."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..physics import DENSEST
from ..progress import Progress
from .ct_slice import CtSlice, first_and_count
from .dicom_pixels import StoredPixels, stored_pixels

AIR_HU = -1000
_AIR_SPAN = (-1100, -900)
_DENSER_THAN_TISSUE = 2000
_EXPORT_AGAIN = "Export the series again from the scanner or the archive"


def has_air(numbers: Array) -> bool:
    """Whether some values are those of air in HU, which shows that the scale is not shifted."""
    return any(((_AIR_SPAN[0] <= plane) & (plane <= _AIR_SPAN[1])).any() for plane in numbers)


def ct_numbers(folder: Path, frames: list[CtSlice], layers: Array, progress: Progress) -> tuple[Array, list[str]]:
    """The values as [layer, row, column], and notes. They are 16-bit integers if they fit, which halves the memory."""
    _check_rescale(frames)
    values: Array | None = None
    by_file: defaultdict[Path, list[tuple[CtSlice, int]]] = defaultdict(list)
    for frame, layer in zip(frames, layers.tolist(), strict=True):
        by_file[frame.path].append((frame, layer))
    filled: dict[int, CtSlice] = {}
    padding_notes: dict[str, None] = {}
    for count, (path, members) in enumerate(by_file.items()):
        progress(count / len(by_file))
        stored = stored_pixels(path, (members[0][0].frames_in_file, *frames[0].shape), "CT")
        if values is None:  # only now that one file has held what its header promised
            values = np.zeros((layers[-1] + 1, *frames[0].shape), np.int16)
        for frame, layer in members:
            numbers = stored.values[frame.index].astype(np.float32)
            numbers *= np.float32(frame.scale.slope or 1)
            numbers += np.float32(frame.scale.intercept or 0)
            if frame.scale.padding:
                padding_notes |= dict.fromkeys(_clear_padding(numbers, _is_padding(stored, frame), frame))
            if values.dtype == np.int16 and not np.array_equal(numbers, np.rint(numbers).clip(-32768, 32767)):
                values = values.astype(np.float32)
            if layer in filled and not np.array_equal(values[layer], numbers):
                raise _same_place(frame, filled[layer])
            values[layer], filled[layer] = numbers, frame
    assert values is not None
    notes = [*_rescale_notes(filled, values), *padding_notes, *_undeclared_padding(values)]
    return values, [f"{folder}: {note}" for note in notes]


def _same_place(frame: CtSlice, other: CtSlice) -> InputError:
    differing = [keyword for keyword in frame.tags if frame.tags[keyword] != other.tags.get(keyword)]
    return InputError(
        f"{frame.path}: lies at the same position as {other.path if other.path != frame.path else 'another frame'}, "
        f"but is another image{f', with another {differing[0]}' if differing else ''}. "
        "Keep one phase or acquisition in the folder, and move the duplicates out."
    )


def _check_rescale(frames: list[CtSlice]) -> None:
    """A missing slope can stand for 1, and a missing intercept for 0, only if no other slice says otherwise."""
    slopes, intercepts = {frame.scale.slope for frame in frames}, {frame.scale.intercept for frame in frames}
    for frame in frames:
        if frame.scale.has_lookup_table and frame.scale.intercept is None:
            raise InputError(
                f"{frame.path}: its values go through a ModalityLUTSequence, which a CT must not have and which is "
                f"not read. {_EXPORT_AGAIN}, with RescaleSlope and RescaleIntercept."
            )
        if (frame.scale.slope is None and slopes - {None, 1}) or (
            frame.scale.intercept is None and intercepts - {None, 0}
        ):
            raise InputError(
                f"{frame.path}: has no {_lacking(frame)}, as other slices of its series do, so its HU are not known. "
                f"{_EXPORT_AGAIN}."
            )


def _lacking(frame: CtSlice) -> str:
    tags = {"RescaleIntercept": frame.scale.intercept, "RescaleSlope other than 0": frame.scale.slope}
    return " and no ".join(name for name, value in tags.items() if value is None)


def _rescale_notes(frames: dict[int, CtSlice], values: Array) -> list[str]:
    notes = []
    if lacking := {layer: frame for layer, frame in frames.items() if _lacking(frame)}:
        first = next(iter(lacking.values()))
        if not any(has_air(values[layer][None]) for layer in lacking):
            raise InputError(
                f"{first.path}: has no {_lacking(first)}, and without them its values are not HU, for none is near "
                f"the -1000 of air. {_EXPORT_AGAIN}, or add the tags; the intercept is often -1024."
            )
        names = first_and_count(list(dict.fromkeys(frame.path for frame in lacking.values())))
        notes.append(
            f"there is no {_lacking(first)} in {names}. A missing slope was taken as 1 and a missing intercept as 0, "
            "which puts air near -1000 HU. Check that water has 0 HU."
        )
    scales = {frame.scale for frame in frames.values()}
    airless = (frame for layer, frame in frames.items() if not has_air(values[layer][None]))
    if len(scales) > 1 and (odd := next(airless, None)) and has_air(values):
        notes.append(
            f"its slices differ in RescaleSlope or RescaleIntercept, and {odd.path.name} has no air, as others do. "
            "Check that slice's HU."
        )
    if any(scale.has_lookup_table for scale in scales):
        notes.append("its ModalityLUTSequence was passed over for RescaleSlope and RescaleIntercept. Check the HU.")
    if any(one.mapped and not np.allclose(one.mapped, (one.slope or 1, one.intercept or 0), 1e-3) for one in scales):
        notes.append(
            "its RealWorldValueMappingSequence gives other HU than RescaleSlope and RescaleIntercept, which were "
            "used. Check that air has -1000 HU and water 0."
        )
    return notes


def _is_padding(stored: StoredPixels, frame: CtSlice) -> Array:
    """Writers give the tags a sign or none, whatever the pixels have; the reading with the shorter range is meant."""
    found = np.zeros(frame.shape, bool)
    for pixels in (stored.values[frame.index], stored.cells[frame.index]):
        limits = np.array(frame.scale.padding)
        if pixels.itemsize == 2:
            kind = min(("u2", "i2"), key=lambda kind: np.ptp(limits.astype(kind).astype(int)))
            pixels, limits = pixels.view(kind), limits.astype(kind)
        found |= (limits.min() <= pixels) & (pixels <= limits.max())
    return found


def _clear_padding(numbers: Array, is_padding: Array, frame: CtSlice) -> list[str]:
    """Make air of the padding that reaches the picture's edge. Within the body, such a value is more likely metal."""
    is_padding &= numbers > _AIR_SPAN[1]
    if not is_padding.any():
        return []
    from scipy.ndimage import label

    patches, _ = label(is_padding, np.ones((3, 3)))
    is_outside = is_padding & np.isin(patches, np.concatenate([patches[[0, -1]].ravel(), patches[:, [0, -1]].ravel()]))
    tag, notes = f"PixelPaddingValue {frame.scale.padding[0]}", []
    scanned = numbers[~is_outside]
    is_density = scanned.size > 0 and scanned.min() >= 0 and 0 < scanned.max() <= DENSEST
    if not is_density and (numbers[is_outside] < _DENSER_THAN_TISSUE).any():
        notes.append(
            f"its {tag} is also a value of tissue, and became air where it reaches the edge. Check the outline."
        )
    if (numbers[is_padding & ~is_outside] >= _DENSER_THAN_TISSUE).any():
        notes.append(
            f"pixels inside the picture have its {tag}. They were kept as matter, for metal can reach that value. "
            "If they are none, cover them with an insert."
        )
    numbers[is_outside] = 0 if is_density and frame.scale.slope not in (None, 1) else AIR_HU
    return notes


def _undeclared_padding(values: Array) -> list[str]:
    corners = values[:, [0, 0, -1, -1], [0, -1, 0, -1]]
    if corners.min() == corners.max() >= _DENSER_THAN_TISSUE and values.min() < corners.min():
        return [
            f"every slice has {corners.min():g} HU in its corners, which counts as dense matter. If that is padding, "
            "declare it in PixelPaddingValue, or crop it off."
        ]
    return []
