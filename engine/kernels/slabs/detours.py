"""The dose in a slab of what arrives with another water-equivalent depth than the straight ray."""

from typing import Any

from ...arrays import Array, Floats32
from ..compile import formula, kernel
from ..deposit import voxels_reached
from ..numerics import F, Long
from ..records import Record, VoxelGeometry
from .records import SLAB
from .vectors import load, magnitude, normal, root, store, where_above


@formula
def _profile(step: Record, axis: int, middle: int, per_step: float, voxels: int, parts: Floats32) -> tuple[Any, Any]:
    """Write a beam's part in each voxel along one axis, and give the first and the end of those that it reaches."""
    first, end, _, _ = voxels_reached(step.position[axis, middle], step.variance[axis, middle], per_step, voxels)
    place = load(step.position, axis * SLAB) * per_step + F(0.5) * F(voxels)
    per_sigma = 1 / (root(load(step.variance, axis * SLAB)) * per_step)
    below = normal((first - place) * per_sigma)[0]
    for voxel in range(first, end):
        further = normal((voxel + 1 - place) * per_sigma)[0]
        store(parts, voxel * SLAB, further - below)
        below = further
    return first, end


@kernel
def add_slab_detours(
    steps: Array, middle: int, geometry: VoxelGeometry, straight: Floats32, threshold: float, scratch: Floats32,
    out: Floats32, stop: Array,
) -> None:  # fmt: skip
    """Add the beams' detour dose in one slab.

    Args:
        steps: The beams' SLAB_STEP records.
        middle: The index of a layer in the slab's middle.
        geometry: The voxels' counts and sizes.
        straight: The straight rays' depths in cm of water, as [y, x, layer].
        threshold: The difference from them that makes a detour, in cm.
        scratch: Room for [(x, y), voxel, layer].
        out: The dose to add to, laid out like `straight`.
        stop: One flag; the work ends early once it is set.
    """
    across, down = scratch[0], scratch[1]
    for step in steps:
        if stop[0]:
            return
        left, right = _profile(step, Long(0), middle, geometry.per_dx, geometry.nx, across)
        first, end = _profile(step, Long(1), middle, geometry.per_dy, geometry.ny, down)
        depth = load(step.depth, 0)
        for row in range(first, end):
            dose, depths, line = load(step.dose, 0) * load(down, row * SLAB), straight[row], out[row]
            for place in range(left * SLAB, right * SLAB, SLAB):
                detouring = where_above(magnitude(depth - load(depths, place)), threshold, dose, 0)
                store(line, place, load(line, place) + detouring * load(across, place))
