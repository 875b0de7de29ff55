"""One CT slice, as its file's header describes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from .ct_tags import FrameTags, ValueScale, descriptive_tags, value_scale
from .slice_stack import check_size


@dataclass(frozen=True, eq=False)
class CtSlice:
    """One slice, without its pixels."""

    path: Path
    index: int  # within the file
    frames_in_file: int
    origin: Floats
    directions: Floats  # [(along a row, along a column), (x, y, z)]
    spacing: Floats  # along a row, and along a column
    shape: tuple[int, int]
    thickness: float  # 0 if not given
    scale: ValueScale
    tags: dict[str, str]  # those that say what it shows, and how it was made


def slices_in(header: Any, path: Path) -> Iterator[CtSlice]:
    """The slices in one file, of which an enhanced CT has many. A damaged header can raise any exception."""
    shape, count = (int(header.Rows), int(header.Columns)), int(header.get("NumberOfFrames") or 1)
    if count > 1:
        check_size(path, (*shape[::-1], count))
    own_groups = header.get("PerFrameFunctionalGroupsSequence") or [{}]
    shared = (header.get("SharedFunctionalGroupsSequence") or [{}])[0]
    if count != len(own_groups):
        raise ValueError("frames without positions")
    for index, own in enumerate(own_groups):
        tags = FrameTags(header, own, shared)
        origin = np.array(tags.get("ImagePositionPatient"), float).reshape(3)
        directions = np.array(tags.get("ImageOrientationPatient"), float).reshape(2, 3)
        spacing = np.array(tags.get("PixelSpacing"), float).reshape(2)[::-1]  # DICOM gives that between rows first.
        scale = value_scale(tags)
        is_square = np.abs(directions @ directions.T - np.eye(2)).max() < 0.01
        numbers = [*origin, *spacing, scale.slope or 1, scale.intercept or 0]
        if not (is_square and spacing.min() > 0 and np.isfinite(numbers).all()):
            raise ValueError("impossible geometry")
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        thickness, texts = _thickness(tags), descriptive_tags(tags)
        yield CtSlice(path, index, count, origin, directions, spacing, shape, thickness, scale, texts)


def first_and_count(paths: Sequence[Path]) -> str:
    """The first file's name and how many more there are, for a message."""
    return f"{paths[0].name} and {len(paths) - 1} more" if len(paths) > 1 else paths[0].name


def _thickness(tags: FrameTags) -> float:
    try:
        return max(0.0, float(tags.get("SliceThickness")))
    except (TypeError, ValueError):
        return 0.0
