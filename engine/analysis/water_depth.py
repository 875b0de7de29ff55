"""Water-equivalent depth along straight rays from the source. Lengths are in cm."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Floats
from ..geometry.compensator import thickness_at
from ..physics.field import Fan
from ..scene import Scene


@dataclass(frozen=True, eq=False)
class Rays:
    """A lattice of rays, aimed at `x` and `y` on the isocentre plane. What belongs to each ray is indexed [y, x]."""

    scene: Scene
    x: Floats
    y: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    @cached_property
    def obliquity(self) -> Floats:
        """The path per cm of descent."""
        height_x, height_y = self.scene.beam.source_height
        return np.asarray(np.sqrt(1 + (self.x / height_x) ** 2 + (self.y[:, None] / height_y) ** 2))

    def at(self, z: float) -> tuple[Floats, Floats]:
        """The lattice's x and y at a height."""
        return self.x * Fan(self.scene, 0).magnification(z), self.y * Fan(self.scene, 1).magnification(z)

    def descend(self, values: Array) -> Iterator[tuple[float, Array]]:
        """For each layer of an array [z, y, x] from the top down: the z of its top, and the value that each ray meets.

        As in the transport, that is the voxel at mid-step, and beside the grid the nearest one.
        """
        grid = self.scene.grid
        for layer, z in reversed(list(enumerate(grid.centres(2).tolist()))):
            column, row = (
                np.clip((position - extent[0]) / step, 0, count - 1).astype(np.intp)
                for position, extent, step, count in zip(
                    self.at(z), grid.extents, grid.steps, grid.counts, strict=False
                )
            )
            yield z + grid.steps[2] / 2, values[layer].take(row, axis=0).take(column, axis=1)


def depth_in_phantom(rays: Rays, density: Array, z: float | Floats) -> Floats:
    """From the top of the grid down to a height: one for all rays, or one for each."""
    depth, step = np.zeros(rays.shape), rays.scene.grid.steps[2]
    for top, met in rays.descend(density):
        depth += met * np.clip(top - z, 0, step)
    return depth * rays.obliquity


def depth_in_compensator(rays: Rays) -> Floats:
    """0 without one."""
    compensator = rays.scene.compensator
    x, y = rays.at(rays.scene.entry_z)
    density = compensator.matter.density if compensator else 0.0
    return density * thickness_at(compensator, x[None], y[:, None]) * rays.obliquity
