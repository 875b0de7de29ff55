"""Beams or particles on the plane where they are generated. Lengths are in cm, in the scene's coordinates."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ..arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class PhaseSpace:
    """The beams' central rays and moments along one lateral axis. A slope is the shift per cm of descent."""

    cell: Array  # i, for the beam that is aimed at (i + 1/2) spacing on the isocentre plane
    position: Floats
    slope: Floats
    variance: Floats
    covariance: Floats
    angular: Floats

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class OriginalBeams:
    """The beams in rows of ascending y. `particles` is in cm2: the open field's fluence at the isocentre is 1."""

    x: PhaseSpace
    y: PhaseSpace
    particles: Floats

    def __len__(self) -> int:
        return len(self.particles)

    def __getitem__(self, chosen: Array | slice) -> "OriginalBeams":
        return OriginalBeams(self.x[chosen], self.y[chosen], self.particles[chosen])

    def joined(self, other: "OriginalBeams") -> "OriginalBeams":
        """The beams of both, in rows again."""
        x, y = (
            PhaseSpace(*(np.append(getattr(mine, field.name), getattr(its, field.name)) for field in fields(mine)))
            for mine, its in ((self.x, other.x), (self.y, other.y))
        )
        return OriginalBeams(x, y, np.append(self.particles, other.particles))[np.argsort(y.cell, kind="stable")]
