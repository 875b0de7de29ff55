"""The water-equivalent depth along the straight ray from the virtual sources, through compensator and voxels."""

import numpy as np

from ..arrays import Floats, Floats32
from ..calculation.setup import Setup
from ..geometry.compensator import thickness_at
from ..kernels.detours import sum_along_rays
from ..physics.field import Fan


def straight_depths(setup: Setup, x: Floats, y: Floats, layer: int) -> Floats32:
    """In cm, as [y, x], to these places in the middle of a layer. The rays read the voxels as a beam's axis does."""
    scene, grid = setup.scene, setup.grid
    heights = grid.centres(2)[layer:]
    fans = Fan(scene, 0), Fan(scene, 1)
    aims = [place / fan.magnification(heights[0]) for place, fan in zip((x, y), fans, strict=True)]
    across, down = (
        (np.outer(fan.magnification(heights), aim) - grid.middle[fan.axis]).astype(np.float32)
        for aim, fan in zip(aims, fans, strict=True)
    )
    sums, density = np.zeros((len(y), len(x)), np.float32), setup.layers.density.reshape(grid.shape)
    sum_along_rays(density[layer:], setup.lattice, across, down, np.empty(len(x), np.uint32), sums)
    entry_x, entry_y = (aim * fan.magnification(scene.entry_z) for aim, fan in zip(aims, fans, strict=True))
    upstream = thickness_at(scene.compensator, entry_x, entry_y[:, None])
    upstream *= scene.compensator.matter.density if scene.compensator else 0
    slope_x, slope_y = entry_x * fans[0].per_focal_distance, entry_y * fans[1].per_focal_distance
    obliquity = np.hypot(1, np.hypot(slope_x, slope_y[:, None]))
    return np.asarray((upstream + sums * grid.steps[2]) * obliquity, np.float32)
