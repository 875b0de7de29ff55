"""Finds the places where detours change a dose most."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...model import Position, Result
from ...progress import CancelCheck, never_cancel

_LEAST_CHANGE = 0.01  # of the maximum
MOST_FEATURES = 5
_SMOOTHING_CM = 0.25  # The grain of merged beams and the lattice of unsplit ones are finer.
_LEAST_DISTANCE_CM = 1.0  # between two features of one sign
_SAME_FEATURE = 0.25  # of its height: whatever is joined to it above this belongs to it
_REACH_CM, _LEAST_GRADIENT = 1.0, 0.5  # of an interface upstream; the second in 1/cm
_AS_GOOD = 0.8  # of its height, for the plane in view to show it well enough


@dataclass(frozen=True)
class DetourFeature:
    """The centre of a voxel, in cm, and what splitting adds to its dose, in the unit of `Result.dose`."""

    point: Position
    change: float


def detour_features(
    split: Result, unsplit: Result, normal: int = 1, position: float = 0.0, check_cancel: CancelCheck = never_cancel
) -> list[DetourFeature]:
    """The strongest hot and cold spots that splitting makes behind interfaces, the strongest first.

    Args:
        split: A result with splitting.
        unsplit: That of the same scene without.
        normal: The axis across the plane that is in view. A feature is placed in it if it shows there.
        position: Where that plane meets the axis, in cm.
        check_cancel: Is called now and then, and may raise to end the work.
    """
    from scipy import ndimage

    grid, change = split.scene.grid, split.dose - unsplit.dose

    def voxels(cm: float) -> list[int]:
        return [2 * round(cm / step / 2) + 1 for step in grid.steps[::-1]]

    upstream = np.logical_or.accumulate(split.gamma_xy[::-1] > _LEAST_GRADIENT)[::-1]
    smooth = ndimage.uniform_filter(change, voxels(_SMOOTHING_CM))
    smooth *= ndimage.maximum_filter(upstream, [1, *voxels(2 * _REACH_CM)[1:]])
    found: list[DetourFeature] = []
    while len(found) < MOST_FEATURES:
        check_cancel()
        voxel = np.unravel_index(np.abs(smooth).argmax(), smooth.shape)
        if not abs(height := float(smooth[voxel])) > _LEAST_CHANGE * split.maximum / 2:
            break
        in_view = tuple(grid.index(normal, position) if axis == 2 - normal else voxel[axis] for axis in range(3))
        k, j, i = _strongest_near(change, in_view if smooth[in_view] / height > _AS_GOOD else voxel, normal, height)
        point = float(split.x[i]), float(split.y[j]), float(split.z[k])
        if abs(change[k, j, i]) >= _LEAST_CHANGE * split.maximum:
            found.append(DetourFeature(point, float(change[k, j, i])))
        regions = ndimage.label(smooth / height > _SAME_FEATURE)[0]
        own = ndimage.maximum_filter(regions == regions[voxel], voxels(2 * _LEAST_DISTANCE_CM))
        smooth[own & (smooth * height > 0)] = 0
    return sorted(found, key=lambda feature: -abs(feature.change))


def _strongest_near(change: Array, voxel: Sequence[int | np.intp], normal: int, sign: float) -> Array:
    """The voxel itself or a neighbour in its plane."""
    reach = np.arange(3) != 2 - normal
    low, end = np.maximum(np.array(voxel) - reach, 0), np.array(voxel) + reach + 1
    near = sign * change[tuple(map(slice, low, end))]
    return np.asarray(low + np.unravel_index(near.argmax(), near.shape))
