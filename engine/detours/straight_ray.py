"""The water-equivalent depth along the straight ray from the virtual sources, through compensator and voxels."""

import numpy as np

from ..analysis.water_depth import Rays, depth_in_compensator
from ..arrays import Floats, Floats32
from ..calculation.setup import Setup
from ..kernels.detours import sum_along_rays
from ..physics.field import Fan


def straight_depths(setup: Setup, x: Floats, y: Floats, layer: int) -> Floats32:
    """In cm, as [y, x], to these places in the middle of a layer. The rays read the voxels as a beam's axis does."""
    scene, grid = setup.scene, setup.grid
    heights = grid.centres(2)[layer:]
    rays = Rays(scene, x / Fan(scene, 0).magnification(heights[0]), y / Fan(scene, 1).magnification(heights[0]))
    places = rays.at(heights[:, None])
    across, down = ((place - middle).astype(np.float32) for place, middle in zip(places, grid.middle, strict=False))
    # A kernel, because a detour map needs other rays for every layer.
    sums, density = np.zeros(rays.shape, np.float32), setup.layers.density.reshape(grid.shape)
    sum_along_rays(density[layer:], setup.lattice, across, down, np.empty(len(x), np.uint32), sums)
    return np.asarray(depth_in_compensator(rays) + sums * grid.steps[2] * rays.obliquity, np.float32)
