"""What a result holds for each voxel. The list itself is the fields of `Result`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


def mean_of_planes(planes: Array) -> Array:
    """The mean of some planes, in single precision.

    Args:
        planes: The planes, stacked along the first axis.
    """
    return np.asarray(planes.mean(axis=0, dtype=np.float32))


def error_of_mean(planes: Array) -> Array:
    """The standard error of `mean_of_planes`, from those of the planes, which are taken as independent."""
    return np.asarray(np.sqrt(np.square(planes).sum(axis=0)) / len(planes))


@dataclass(frozen=True)
class ScoredQuantity:
    """All that the .npz file, the slices, the window's maps and the report need to know of one array."""

    title: str
    label: str  # for a colour bar, with the unit
    description: str
    across_band: Callable[[Array], Array] | None = None  # joins the planes of a band; None takes the middle one
    is_dose_averaged: bool = False  # it is weighted by the dose across a band, and means nothing without dose
    is_count: bool = False  # whole numbers; all others are single precision
    is_optional: bool = False  # None in a result that does not score it, and in files from before it existed
    is_in_report: bool = True
