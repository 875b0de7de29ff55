"""The projectiles."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats

IonName = Literal["proton", "helium", "carbon", "oxygen"]

END_OF_RANGE_SPREAD = 0.0224  # the lateral sigma of a narrow proton beam where it stops in water, per cm of depth


@dataclass(frozen=True)
class Ion:
    """A projectile, with its charge and its mass in units of the proton's."""

    charge: int
    mass: float

    @property
    def scattering_factor(self) -> float:
        """Angular variance relative to that of a proton with the same range."""
        return float(self.charge**-0.16 * self.mass**-0.92)


def end_of_range_variance(scattering_factor: float, depth: float) -> float:
    """The lateral variance, in cm2, of a narrow beam where it stops in water.

    Args:
        scattering_factor: The ion's angular variance, relative to that of a proton with the same range.
        depth: The depth at which it stops, in cm.
    """
    return scattering_factor * (END_OF_RANGE_SPREAD * depth) ** 2


def variance_share(way: Floats) -> Floats:
    """The part of that variance which the beam has reached.

    Args:
        way: The part of its range that it has gone. Past 1, the beam keeps its width.
    """
    left = np.clip(1 - way, 1e-9, 1)
    return np.asarray(np.maximum(1 - 4 * left + left**2 * (3 - 2 * np.log(left)), 0.0))


IONS: dict[str, Ion] = {
    "proton": Ion(1, 1.0),
    "helium": Ion(2, 3.9726),
    "carbon": Ion(6, 11.910),
    "oxygen": Ion(8, 15.875),
}
