"""The range in water that belongs to an energy, from the Bethe formula, scaled to Geant4's ranges."""

from functools import cache

import numpy as np

from ..arrays import Floats
from .ions import IONS

_PROTON_MEV, _NUCLEON_MEV, _ELECTRON_MEV = 938.272, 931.494, 0.510999
_EXCITATION_MEV = 78e-6  # water's I-value
_BETHE_FACTOR = 0.307075 * 0.55509  # K Z / A of water, in MeV / cm
# For what the formula leaves out: the range of Geant4's pencils over its own, at ranges of 10 to 30 cm.
_CORRECTIONS = {"proton": 1.0006, "helium": 1.0032, "carbon": 1.0012, "oxygen": 1.0004}


@cache
def _table(ion: str) -> tuple[Floats, Floats]:
    """Energies in MeV per nucleon, and their ranges in cm."""
    mass = IONS[ion].mass * _PROTON_MEV
    nucleons = round(mass / _NUCLEON_MEV)
    energies = np.geomspace(0.5, 2000, 2000)
    gamma = 1 + nucleons * energies / mass
    beta_squared = 1 - gamma**-2
    logarithm = np.log(2 * _ELECTRON_MEV * beta_squared * gamma**2 / _EXCITATION_MEV)
    stopping = _BETHE_FACTOR * IONS[ion].charge ** 2 / beta_squared * (logarithm - beta_squared)
    steps = nucleons * np.diff(energies) * (1 / stopping[1:] + 1 / stopping[:-1]) / 2
    return energies, _CORRECTIONS[ion] * np.concatenate([[0.0], steps.cumsum()])


def range_at_energy(ion: str, energy: float) -> float:
    """The mean range in water, in cm, which is the distal 80 % depth.

    Args:
        ion: One of the keys of IONS.
        energy: The kinetic energy, in MeV per nucleon.
    """
    return float(np.interp(energy, *_table(ion)))


def energy_for_range(ion: str, range: float) -> float:
    """The kinetic energy, in MeV per nucleon, that gives a range.

    Args:
        ion: One of the keys of IONS.
        range: In cm of water.
    """
    energies, ranges = _table(ion)
    return float(np.interp(range, ranges, energies))
