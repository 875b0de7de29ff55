"""One plane of a result, or of a preview."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Floats32
from .fields import Position
from .scene import Scene


def plane_axes(normal: int) -> tuple[int, int]:
    """The horizontal and the vertical axis of a plane, each as x (0), y (1) or z (2).

    Args:
        normal: The axis across the plane.
    """
    return (1, 2) if normal == 0 else (0, 2) if normal == 1 else (0, 1)


@dataclass(frozen=True, eq=False)
class Slice:
    """One plane of voxels, each array as [vertical, horizontal], both ascending."""

    scene: Scene
    normal: int
    quantities: Mapping[str, Array]  # by their names in SCORED_QUANTITIES; a preview has no uncertainty

    @property
    def dose(self) -> Floats32:
        """The dose, relative to the open field at the reference depth."""
        return self.quantities["dose"]

    @property
    def density(self) -> Floats32:
        """Stopping power relative to water."""
        return self.quantities["density"]

    @property
    def uncertainty(self) -> Floats32 | None:
        """The standard error of a monte-carlo dose."""
        return self.quantities.get("uncertainty")

    @property
    def let(self) -> Floats32 | None:
        """The dose-averaged LET in keV/um, which is NaN where there is almost no dose; None in basic physics."""
        values = self.quantities.get("let")
        return None if values is None else np.where(values > 0, values, np.float32(np.nan))

    def voxel(self, point: Position) -> tuple[int, int]:
        """The (row, column) of the voxel nearest to a point (x, y, z), in cm."""
        horizontal, vertical = plane_axes(self.normal)
        return self.scene.grid.index(vertical, point[vertical]), self.scene.grid.index(horizontal, point[horizontal])

    def line(self, values: Array, axis: int, point: Position) -> tuple[Floats, Array]:
        """The voxel centres along one of the plane's axes, and the values on that line through the point."""
        row, column = self.voxel(point)
        return self.scene.grid.centres(axis), values[row] if axis == plane_axes(self.normal)[0] else values[:, column]
