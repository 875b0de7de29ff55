"""Lines of dose: the depth dose through the crosshair, and the lateral profiles."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Array, Floats
from ...engine.model import Position, Slice
from ...engine.physics import RANGE_LEVEL, distal_depth
from .freshness import Freshness
from .quantities import SOURCE_NAMES, marked
from .view import Source

_LEAST_VISIBLE_DOSE = 0.02


@dataclass(frozen=True, eq=False)
class DoseCurve:
    """The dose of one result along x (0), y (1) or z (2). Positions are in cm."""

    source: Source
    axis: int
    position: Floats
    dose: Array
    freshness: Freshness
    error: Array | None = None  # the standard error of a monte-carlo dose
    let: Array | None = None  # in keV/um, and NaN where there is almost no dose

    @classmethod
    def through(cls, point: Position, axis: int, plane: Slice, source: Source, freshness: Freshness) -> "DoseCurve":
        error, let = (
            None if one is None else plane.line(one, axis, point)[1] for one in (plane.uncertainty, plane.let)
        )
        return cls(source, axis, *plane.line(plane.dose, axis, point), freshness, error, let)

    @property
    def name(self) -> str:
        return marked(SOURCE_NAMES[self.source], self.freshness)

    def visible_let(self, full_dose: float) -> Array | None:
        """NaN where the dose is so low that the picture has nearly faded."""
        return None if self.let is None else np.where(self.dose > _LEAST_VISIBLE_DOSE * full_dose, self.let, np.nan)

    def minus(self, other: "DoseCurve") -> Array:
        """NaN where the other's grid does not reach."""
        return np.asarray(self.dose - np.interp(self.position, other.position, other.dose, left=np.nan, right=np.nan))

    def distal_height(self, fraction: float = RANGE_LEVEL) -> float | None:
        """The z at which a depth dose last falls through this part of its maximum."""
        descent = distal_depth(-self.position[::-1], np.nan_to_num(self.dose[::-1]), fraction)
        return None if descent is None else -descent
