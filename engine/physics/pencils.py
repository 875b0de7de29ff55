"""The tables of the full physics: a pencil's dose and LET in water, as a core and some halos. Lengths in cm of water.

benchmarks/make_tables.py fits them to Geant4, and docs/physics.md describes them.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from ..arrays import Floats

# Each halo is the core, blurred by a further Gaussian with this sigma.
HALO_SIGMAS = (0.25, 0.7, 2.0, 6.0)
# The sizes of the table that `early_shares` gives.
EARLY_THICKNESSES, EARLY_DEPTHS = 32, 64


@dataclass(frozen=True, eq=False)
class PencilTable:
    """One ion's pencils, without an energy spread. Part 0 is the core, and the others are the halos."""

    energy: Floats  # MeV per nucleon, for each pencil
    range: Floats  # R80
    attenuation: Floats  # nuclear collisions for each ion and cm, near the entrance
    relative_depth: Floats  # in ranges, for each knot
    dose: Floats  # [pencil, knot], laterally integrated, and times the range over the energy
    shares: Floats  # [pencil, part, knot]
    let: Floats  # [pencil, part, knot]: the logarithm of keV/um

    def between(self, values: Floats, range: float) -> Floats:
        """Values for each pencil, interpolated in the logarithm of the range."""
        place = float(np.interp(np.log(range), np.log(self.range), np.arange(len(self.range))))
        below = min(int(place), len(self.range) - 2)
        return np.asarray(values[below] + (place - below) * (values[below + 1] - values[below]))

    def parts(self, range: float) -> Floats:
        """The dose [part, knot] of the pencil with this range, in MeV/cm for each nucleon."""
        energy = np.exp(self.between(np.log(self.energy / self.range), range))
        return np.asarray(energy * self.between(self.dose, range) * self.between(self.shares, range))


@cache
def pencil_table(ion: str) -> PencilTable:
    """The table of one of the keys of IONS."""
    with files("beamsplit.resources").joinpath("pencils.npz").open("rb") as file, np.load(file) as stored:
        return PencilTable(**{name: stored[f"{ion}/{name}"].astype(np.float64) for name in PencilTable.__annotations__})


@lru_cache(maxsize=4)
def early_shares(ion: str, range: float) -> Floats:
    """The share of each halo that comes from collisions within a first thickness, as [halo, thickness, further depth].

    Both lengths are sampled evenly in their square root, from 0 to the range and to twice the range. The share is what
    remains of a halo once that of the surviving ions, which make a shorter pencil, is taken away.

    Args:
        ion: One of the keys of IONS.
        range: In cm of water.
    """
    table, further = pencil_table(ion), 2 * range * np.linspace(0, 1, EARLY_DEPTHS) ** 2

    def halos(its_range: float, depth: Floats) -> Floats:
        # Two pencils' peaks differ in width, which must not count as a change of origin. So each is held at its foot.
        place = depth / its_range
        place = np.where(place < 1, np.minimum(place, 1 - foot / its_range), np.maximum(place, 1 + foot / its_range))
        return np.array([np.interp(place, table.relative_depth, part) for part in table.parts(its_range)[1:]])

    foot, shares = 0.03 * range, np.ones((len(HALO_SIGMAS), EARLY_THICKNESSES, EARLY_DEPTHS))
    for row, thickness in enumerate(range * np.linspace(0, 1, EARLY_THICKNESSES)[:-1] ** 2):
        whole, later = halos(range, thickness + further), halos(range - thickness, further)
        early, unplaced = whole - np.exp(-thickness * table.between(table.attenuation, range)) * later, 0.0
        # Neighbouring halos can stand in for each other. So what one of them cannot hold passes to the next narrower.
        for halo in reversed(np.arange(len(whole))):
            placed = np.clip(early[halo] + unplaced, 0, whole[halo])
            shares[halo, row], unplaced = placed / np.maximum(whole[halo], 1e-30), early[halo] + unplaced - placed
    return shares
