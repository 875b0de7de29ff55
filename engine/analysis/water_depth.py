"""Water-equivalent depth along straight rays from the source. Lengths are in cm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Floats
from ..geometry.compensator import thickness_at
from ..geometry.opening import is_open
from ..physics.field import Fan, Height
from ..scene import Scene

_VALUES_AT_ONCE = 100_000
_RAYS_IN_A_VIEW = 100, 256  # along a side, at least and at most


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

    def at(self, z: Height) -> tuple[Floats, Floats]:
        """The lattice's x and y at a height."""
        return self.x * Fan(self.scene, 0).magnification(z), self.y * Fan(self.scene, 1).magnification(z)

    @property
    def passing(self) -> Array:
        """Which rays the collimator lets through."""
        return is_open(self.scene.collimator, *self.at(self.scene.collimator.z))

    def meet(self, values: Array, layers: Array) -> Array:
        """Of an array [z, y, x], the value that each ray meets in these layers, as [layer, y, x].

        As in the transport, that is the voxel at mid-step, and beside the grid the nearest one.
        """
        grid = self.scene.grid
        places = self.at(grid.centres(2)[layers, None])
        column, row = (
            np.clip((position - extent[0]) / step, 0, count - 1).astype(np.intp)
            for position, extent, step, count in zip(places, grid.extents, grid.steps, grid.counts, strict=False)
        )
        _, rows, columns = values.shape
        return np.asarray(values.take(((layers[:, None] * rows + row) * columns)[:, :, None] + column[:, None, :]))

    def descend(self, values: Array) -> Iterator[tuple[float, Array]]:
        """For each layer from the top down: the z of its top, and what `meet` gives."""
        grid = self.scene.grid
        tops, layers = grid.centres(2) + grid.steps[2] / 2, np.arange(len(values))[::-1]
        together = max(_VALUES_AT_ONCE // max(len(self.x) * len(self.y), 1), 1)
        for first in range(0, len(layers), together):
            some = layers[first : first + together]
            yield from zip(tops[some].tolist(), self.meet(values, some), strict=True)


@dataclass(frozen=True, eq=False)
class ThicknessView:
    """The water-equivalent thickness along the rays through equal cells of the isocentre plane, as [y, x]."""

    rays: Rays
    extent: Floats  # [axis, (low, high)]
    thickness: Floats
    in_field: tuple[float, float] | None  # the least and the most, if any of these rays passes the collimator

    def at(self, x: float, y: float) -> float:
        return float(self.thickness[np.abs(self.rays.y - y).argmin(), np.abs(self.rays.x - x).argmin()])


def field_extent(scene: Scene) -> Floats:
    """The opening's bounds on the isocentre plane, as [axis, (low, high)]."""
    magnifications = [[Fan(scene, axis).magnification(scene.collimator.z)] for axis in (0, 1)]
    return np.asarray(np.divide(scene.collimator.bounds, magnifications))


def rays_over(scene: Scene, extent: Floats, counts: Sequence[int]) -> Rays:
    """Through the middles of equal cells."""
    x, y = (np.linspace(low, high, 2 * count + 1)[1::2] for (low, high), count in zip(extent, counts, strict=False))
    return Rays(scene, x, y)


def thickness_view(scene: Scene, density: Array, z: float | None, with_compensator: bool) -> ThicknessView:
    """Down to a height, or else through the whole grid. It covers the field and the grid's top."""
    grid, field = scene.grid, field_extent(scene)
    top = np.divide(grid.extents[:2], [[Fan(scene, axis).magnification(grid.z[1])] for axis in (0, 1)])
    extent = np.stack([np.minimum(top, field)[:, 0], np.maximum(top, field)[:, 1]], 1)
    rays = rays_over(scene, extent, np.clip(grid.counts, *_RAYS_IN_A_VIEW).tolist())
    thickness = depth_in_phantom(rays, density, grid.z[0] if z is None else z)
    if with_compensator:
        thickness += depth_in_compensator(rays)
    inside = thickness[rays.passing]
    return ThicknessView(rays, extent, thickness, (inside.min(), inside.max()) if len(inside) else None)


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
