"""Materials, by the two numbers that the transport needs."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files


@dataclass(frozen=True)
class Material:
    """A material: `density` is its stopping power relative to water, and `radiation_length` is in cm."""

    density: float
    radiation_length: float

    @property
    def scattering(self) -> float:
        """X0(water) / X0: the scattering per cm, relative to water's."""
        return WATER.radiation_length / self.radiation_length


def scaled_water(density: float) -> Material:
    """Water at another density: its radiation length is that of water divided by the density.

    Args:
        density: The stopping power relative to water.
    """
    return Material(density, WATER.radiation_length / density)


def _load() -> dict[str, Material]:
    table = tomllib.loads(files("beamsplit.resources").joinpath("materials.toml").read_text(encoding="utf-8"))
    return {name: Material(**values) for name, values in table.items()}


MATERIALS = _load()
WATER = MATERIALS["water"]
AIR = MATERIALS["air"]
BRASS = Material(5.6, 1.45)  # of the collimator: 62 % copper, 35 % zinc and 3 % lead, at 8.5 g/cm3
