"""A beam's depth dose under the full physics: a core and some halos, each with its LET. Lengths in cm of water."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from .bragg import straggling
from .depth_dose import GAUSSIAN_REACH, DepthDose, check_curve_parameters, shaped_curves
from .pencils import pencil_table

_COARSEST_STEP, _STEPS_PER_SIGMA = 0.02, 5
_FAINTEST = 1e-5  # of the maximum; the shares of a lower dose are round-off
_WIDEST_EXCESS = 2.0
_EDGE_PER_SPREAD = 1.17  # `edge_sigma` of a Bragg peak that a Gaussian has blurred, over that Gaussian's sigma


@dataclass(frozen=True, eq=False)
class DoseParts:
    """The arrays are [part, depth], at evenly spaced depths from 0. Part 0 is the core; the others are the halos."""

    ion: str  # whose tables they come from
    depth: Floats
    dose: Floats
    dose_times_let: Floats  # LET is in keV/um

    @property
    def total(self) -> DepthDose:
        """The laterally integrated dose."""
        return DepthDose(self.depth, self.dose.sum(axis=0))

    def dividing(self, curve: DepthDose) -> "DoseParts":
        """Another curve, divided into parts with these shares and this LET. Past their end, the last ones go on."""
        total = self.total.dose
        known = total > _FAINTEST * total.max()

        def of_curve(parts: Floats) -> Floats:
            shares = parts[:, known] / total[known]
            return np.array([curve.dose * np.interp(curve.depth, self.depth[known], share) for share in shares])

        return DoseParts(self.ion, curve.depth, of_curve(self.dose), of_curve(self.dose_times_let))


@lru_cache(maxsize=8)
def dose_parts(ion: str, range: float, spread: float = 0.0, modulation: float = 0.0) -> DoseParts:
    """The built-in depth dose of the full physics, in MeV/cm for each nucleon.

    Args:
        ion: One of the keys of IONS.
        range: The R80 of the parts' sum, in cm of water.
        spread: A Gaussian sigma that is added in quadrature to the straggling, in cm.
        modulation: The width of the flat top, in cm; 0 for none.

    Raises:
        InputError: A length cannot be used.
    """
    check_curve_parameters(range, spread, modulation)
    table = pencil_table(ion)
    knots, dose = table.relative_depth * range, table.parts(range)
    curves = np.vstack([dose.sum(axis=0), dose, dose * np.exp(table.between(table.let, range))])
    # Few steps are in use, so that the curve changes smoothly with the range and the spread.
    finest = math.hypot(straggling(ion, range), spread) / _STEPS_PER_SIGMA
    step = _COARSEST_STEP / 2 ** max(math.ceil(math.log2(_COARSEST_STEP / finest)), 0)
    faces = step * np.arange(-math.ceil(GAUSSIAN_REACH * spread / step) - 2.5, knots[-1] / step + 2)
    # The mean between two faces keeps the area of a peak that is narrower than a step.
    fine = np.union1d(knots, faces)
    values = np.array([np.interp(fine, knots, curve, right=0.0) for curve in curves])
    areas = np.diff(fine) * (values[:, 1:] + values[:, :-1]) / 2
    means = np.add.reduceat(areas, np.searchsorted(fine, faces[:-1]), axis=1) / step
    depth, shaped = shaped_curves(faces[:-1] + step / 2, means, range, spread, modulation)
    return DoseParts(ion, depth, *np.split(shaped[1:], 2))


def excess_spread(ion: str, measured: DepthDose) -> float:
    """The range spread, in cm, that gives the built-in curve the distal edge of a measured one.

    Args:
        ion: One of the keys of IONS.
        measured: A curve to which no spread or modulation has been added.
    """
    own = dose_parts(ion, measured.r80).total.edge_sigma
    return min(math.sqrt(max(measured.edge_sigma**2 - own**2, 0.0)) / _EDGE_PER_SPREAD, _WIDEST_EXCESS)
