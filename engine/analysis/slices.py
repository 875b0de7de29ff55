"""Planes and lines cut from a result."""

import numpy as np

from ..arrays import Array
from ..model import SCORED_QUANTITIES, Grid, Result, Slice, mean_of_planes, thickness_at

_SAME_DENSITY, _SAME_THICKNESS_CM = 0.005, 0.005
_SAME_DOSE = 0.03  # of the maximum: more than the ripple that the lattice of beams leaves at the entrance


def band_of(grid: Grid, axis: int, position: float, width: float = 0.0) -> slice:
    """The indices of the voxel at a position, and of as many on either side as make up a width.

    Args:
        grid: The voxels.
        axis: x (0), y (1) or z (2).
        position: The band's middle on that axis, in cm.
        width: The band's width, in cm; 0 for one voxel.
    """
    middle, beside = grid.index(axis, position), max(round((width / grid.steps[axis] - 1) / 2), 0)
    return slice(max(middle - beside, 0), min(middle + beside + 1, grid.counts[axis]))


def uniform_band(result: Result, normal: int, position: float, widest: float = 4.0) -> float:
    """The width, in cm, of the widest band round a side plane in which the scene does not vary; 0 if there is none.

    Its planes have the same matter and the same compensator, and their doses show no edge of the field.

    Args:
        result: One without noise.
        normal: The axis across the plane: x (0) or y (1).
        position: Where the plane meets that axis, in cm.
        widest: The width, in cm, at which the search ends.
    """
    scene, grid = result.scene, result.scene.grid
    thickness = thickness_at(scene.compensator, grid.centres(0), grid.centres(1)[:, None])
    limits = (
        (thickness, _SAME_THICKNESS_CM),
        (result.density, _SAME_DENSITY),
        (result.dose, _SAME_DOSE * result.maximum),
    )
    stacks = [(np.moveaxis(values, -1 - normal, 0), limit) for values, limit in limits]
    middle, step = grid.index(normal, position), grid.steps[normal]
    most = min(middle, grid.counts[normal] - 1 - middle, int((widest / step - 1) / 2))

    def is_alike(offset: int) -> bool:
        pair = [middle - offset, middle + offset]
        return all(np.abs(planes[pair] - planes[middle]).max() <= limit for planes, limit in stacks)

    beside = 0
    while beside < most and is_alike(beside + 1):
        beside += 1
    return round((2 * beside + 1) * step, 6) if beside else 0.0


def slice_of(result: Result, normal: int, position: float, band: float = 0.0) -> Slice:
    """One plane of every quantity in a result.

    Args:
        result: The result to cut.
        normal: The axis across the plane: x (0), y (1) or z (2).
        position: Where the plane meets that axis, in cm.
        band: The width, in cm, across which the dose is averaged.
    """

    def stack(values: Array, width: float) -> Array:
        return np.moveaxis(values, 2 - normal, 0)[band_of(result.scene.grid, normal, position, width)]

    planes = {}
    for name, values in result.quantities.items():
        quantity = SCORED_QUANTITIES[name]
        if quantity.is_dose_averaged:
            weights = stack(result.dose, band) * (stack(values, band) > 0)
            planes[name] = (weights * stack(values, band)).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-30)
        elif quantity.across_band:
            planes[name] = quantity.across_band(stack(values, band))
        else:
            planes[name] = mean_of_planes(stack(values, 0.0))
    return Slice(result.scene, normal, planes)
