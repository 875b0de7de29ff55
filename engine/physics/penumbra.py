"""What part of each original beam the collimator lets through (Kanematsu, arXiv:1009.1972).

Traced back to the collimator, a beam's particles are spread about its central ray by its cell and by the size of
the source. The opening accepts a part of that spread, which has a mean and a variance of its own.
"""

from dataclasses import dataclass
from math import erf

import numpy as np

from ..arrays import Floats

REACH_IN_SIGMAS = 4.0
_SAMPLES = 1024


@dataclass(frozen=True, eq=False)
class Footprints:
    """The beams along one axis, on the collimator's plane: a uniform cell blurred by a Gaussian. In cm."""

    centres: Floats
    cell: float
    blur: float

    @property
    def variance(self) -> float:
        return self.cell**2 / 12 + self.blur**2

    def moments_within(self, intervals: Floats) -> list[Floats]:
        """The zeroth, first and second moments about each centre inside each interval, as [beam, interval]."""
        reach = self.cell / 2 + REACH_IN_SIGMAS * self.blur
        faces = np.linspace(-reach, reach, _SAMPLES + 1)
        middles = (faces[:-1] + faces[1:]) / 2
        weights = np.ones(_SAMPLES)
        if self.blur > 0:
            below = np.array([erf(t) for t in (middles + self.cell / 2) / (self.blur * np.sqrt(2))])
            weights = below + below[::-1]
        weights /= weights.sum()
        ends = intervals[None] - self.centres[:, None, None]
        powers = (1, middles, middles**2 + (faces[1] - faces[0]) ** 2 / 12)
        return [np.diff(np.interp(ends, faces, np.append(0, np.cumsum(weights * p))))[..., 0] for p in powers]


@dataclass(frozen=True, eq=False)
class Accepted:
    """Each as [y, x]: the accepted fraction, and its mean offset and variance along x and along y."""

    fraction: Floats
    mean: tuple[Floats, Floats]
    variance: tuple[Floats, Floats]


def accepted_part(along_x: Footprints, along_y: Footprints, x_intervals: Floats, y_intervals: Floats) -> Accepted:
    """The opening is given as rectangles, over each of which the integrals separate."""
    x, y = along_x.moments_within(x_intervals), along_y.moments_within(y_intervals)

    def moment(power_x: int, power_y: int) -> Floats:
        # Not a matrix product, whose rounding would depend on the threads of the BLAS library.
        return np.asarray(np.einsum("jr,ir->ji", y[power_y], x[power_x]))

    fraction = moment(0, 0)
    divisor = np.maximum(fraction, 1e-12)
    mean_x, mean_y = moment(1, 0) / divisor, moment(0, 1) / divisor
    return Accepted(
        fraction, (mean_x, mean_y), (moment(2, 0) / divisor - mean_x**2, moment(0, 2) / divisor - mean_y**2)
    )
