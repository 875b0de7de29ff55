"""What part of each original beam the collimator lets through (Kanematsu, arXiv:1009.1972).

Traced back to the collimator, a beam's particles are spread about its central ray by its cell and by the size of
the source. The opening accepts a part of that spread, which has a mean and a variance of its own.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import erf

import numpy as np

from ..arrays import Floats
from ..progress import CancelCheck

REACH_IN_SIGMAS = 4.0
_SAMPLES = 1024
_STRIPS_AT_ONCE = 100
_PRODUCTS_AT_ONCE, _MOMENTS_AT_ONCE = 20_000_000, 500_000
# The powers of x and y in the fraction, the two means and the two mean squares.
_POWERS = ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2))


@lru_cache(maxsize=16)
def _running_moments(cell: float, blur: float, reach: float) -> tuple[Floats, list[Floats]]:
    """Offsets from a centre, and the three moments of what lies below each."""
    faces = np.linspace(-reach, reach, _SAMPLES + 1)
    middles = (faces[:-1] + faces[1:]) / 2
    weights = np.ones(_SAMPLES)
    if blur > 0:
        below = np.array([erf(t) for t in (middles + cell / 2) / (blur * np.sqrt(2))])
        weights = below + below[::-1]
    weights /= weights.sum()
    powers = (1, middles, middles**2 + (faces[1] - faces[0]) ** 2 / 12)
    return faces, [np.append(0, np.cumsum(weights * power)) for power in powers]


@dataclass(frozen=True, eq=False)
class BeamsAtCollimator:
    """The beams along one axis, on the collimator's plane: a uniform cell blurred by a Gaussian. In cm."""

    centres: Floats
    cell: float
    blur: float

    @property
    def variance(self) -> float:
        """The variance of one beam's particles about its central ray, in cm2."""
        return self.cell**2 / 12 + self.blur**2

    @property
    def reach(self) -> float:
        """How far from its central ray a beam has particles, in cm."""
        return self.cell / 2 + REACH_IN_SIGMAS * self.blur

    def moments_within(self, intervals: Floats) -> list[Floats]:
        """The zeroth, first and second moments about each centre inside each interval, as [beam, interval]."""
        faces, moments = _running_moments(self.cell, self.blur, self.reach)
        ends = intervals[None] - self.centres[:, None, None]
        return [np.diff(np.interp(ends, faces, below))[..., 0] for below in moments]


@dataclass(frozen=True, eq=False)
class AcceptedPart:
    """The fraction of each beam that passes, with its mean offset (cm) and variance (cm2) along x and y, as [y, x]."""

    fraction: Floats
    mean: tuple[Floats, Floats]
    variance: tuple[Floats, Floats]


def accepted_part(
    along_x: BeamsAtCollimator,
    along_y: BeamsAtCollimator,
    x_intervals: Floats,
    y_intervals: Floats,
    check_cancel: CancelCheck,
) -> AcceptedPart:
    """The part of each original beam that passes an opening made of rectangles.

    The integrals separate over each rectangle. A jagged opening has millions, so they are taken in parts.

    Args:
        along_x: The columns of beams, on the collimator's plane.
        along_y: The rows of beams.
        x_intervals: The rectangles' edges in x, in cm, as [rectangle, (low, high)].
        y_intervals: Their edges in y, likewise.
        check_cancel: Is called between the parts, and may raise to end the work.
    """
    columns, rows = len(along_x.centres), len(along_y.centres)
    together = max(
        min(_PRODUCTS_AT_ONCE // max(columns * rows, 1), _MOMENTS_AT_ONCE // max(columns, rows, 1), _STRIPS_AT_ONCE), 1
    )
    sums = np.zeros((len(_POWERS), rows, columns))
    for first in range(0, len(x_intervals), together):
        check_cancel()
        some = slice(first, first + together)
        # A thin strip matters to few rows.
        ends = y_intervals[some].min() - along_y.reach, y_intervals[some].max() + along_y.reach
        near = slice(*np.searchsorted(along_y.centres, ends))
        x = along_x.moments_within(x_intervals[some])
        y = replace(along_y, centres=along_y.centres[near]).moments_within(y_intervals[some])
        for total, (power_x, power_y) in zip(sums, _POWERS, strict=True):
            # Not a matrix product, whose rounding would depend on the threads of the BLAS library.
            total[near] += np.einsum("jr,ir->ji", y[power_y], x[power_x])
    mean_x, mean_y, square_x, square_y = sums[1:] / np.maximum(sums[0], 1e-12)
    return AcceptedPart(sums[0], (mean_x, mean_y), (square_x - mean_x**2, square_y - mean_y**2))
