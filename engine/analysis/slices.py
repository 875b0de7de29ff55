"""Planes and lines cut from a result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Floats32
from ..result import Result
from ..scene import Grid, Scene

Position = tuple[float, float, float]


def plane_axes(normal: int) -> tuple[int, int]:
    """The horizontal and the vertical axis of the plane across x (0), y (1) or z (2)."""
    return (1, 2) if normal == 0 else (0, 2) if normal == 1 else (0, 1)


@dataclass(frozen=True, eq=False)
class Slice:
    """One plane of voxels, each array as [vertical, horizontal], both ascending."""

    scene: Scene
    normal: int
    dose: Floats32
    density: Floats32
    gamma_xy: Floats32
    splits: Array
    uncertainty: Floats32 | None = None  # the standard error of a monte-carlo dose

    def voxel(self, point: Position) -> tuple[int, int]:
        horizontal, vertical = plane_axes(self.normal)
        return self.scene.grid.index(vertical, point[vertical]), self.scene.grid.index(horizontal, point[horizontal])

    def line(self, values: Array, axis: int, point: Position) -> tuple[Floats, Array]:
        """The voxel centres along one of the plane's axes, and the values on that line through the point."""
        row, column = self.voxel(point)
        return self.scene.grid.centres(axis), values[row] if axis == plane_axes(self.normal)[0] else values[:, column]


def band_of(grid: Grid, axis: int, position: float, width: float = 0.0) -> slice:
    """The voxel at `position`, and as many on either side as make up the width."""
    middle, beside = grid.index(axis, position), max(round((width / grid.steps[axis] - 1) / 2), 0)
    return slice(max(middle - beside, 0), min(middle + beside + 1, grid.counts[axis]))


def cut(values: Array, normal: int, voxels: slice) -> Any:
    """The mean of an array [z, y, x] over some planes."""
    return np.moveaxis(values, 2 - normal, 0)[voxels].mean(axis=0, dtype=np.float32)


def _error_of_mean(errors: Floats32, normal: int, voxels: slice) -> Any:
    """Takes the planes as independent."""
    planes = np.moveaxis(errors, 2 - normal, 0)[voxels]
    return np.sqrt(np.square(planes).sum(axis=0)) / len(planes)


def slice_of(result: Result, normal: int, position: float, band: float = 0.0) -> Slice:
    """The plane at `position`. The dose is averaged across a band of this width, in cm."""
    grid = result.scene.grid
    one, wide = band_of(grid, normal, position), band_of(grid, normal, position, band)
    density, gamma_xy, splits = (
        cut(values, normal, one) for values in (result.density, result.gamma_xy, result.splits)
    )
    error = None if result.uncertainty is None else _error_of_mean(result.uncertainty, normal, wide)
    return Slice(result.scene, normal, cut(result.dose, normal, wide), density, gamma_xy, splits, error)
