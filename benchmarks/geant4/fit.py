"""Fits a core and the halos to each pencil."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import nnls

from beamsplit.engine.arrays import Floats
from beamsplit.engine.physics import IONS, distal_depth, end_of_range_variance, energy_for_range, variance_share
from beamsplit.engine.physics.bragg import straggling
from beamsplit.engine.physics.pencils import HALO_SIGMAS, PencilTable

from .pencils import Pencil

_NARROWEST_FIELD_CM = 0.15  # as a radius
_HALO_PENALTY = 0.03  # Where a halo is hardly wider than the core, the core takes the dose.
_FAINTEST = 3e-4  # of the maximum; a lower dose is too noisy to be divided up
_ENTRANCE = 0.4  # of the range


def fitted_table(pencils: list[Pencil]) -> PencilTable:
    ion = pencils[0].ion
    peak_width, ranges = straggling(ion, 10) / 10, np.array([_range(pencil) for pencil in pencils])
    knots = _knots(peak_width, pencils[0].depth[-1] / ranges[0])
    fits = [_fit(pencil, knots, peak_width) for pencil in pencils]
    dose, shares, let = (np.array(values) for values in zip(*fits, strict=True))
    energy = np.array([pencil.energy for pencil in pencils])
    dose *= (ranges / energy / round(IONS[ion].mass))[:, None]
    for curve in dose:
        if len(unscored := np.flatnonzero(np.isnan(curve))):  # The tank ends before the tails of the longest pencils.
            before, last = unscored[0] - 4, unscored[0] - 1
            curve[unscored] = curve[last] * min(curve[last] / max(curve[before], 1e-9), 1) ** (
                (knots[unscored] - knots[last]) / (knots[last] - knots[before])
            )
    attenuation = np.array([_attenuation(pencil) for pencil in pencils])
    return PencilTable(energy, ranges, attenuation, knots, dose, shares, np.log(let))


def _range(pencil: Pencil) -> float:
    return distal_depth(pencil.depth, pencil.dose.sum(axis=1)) or np.nan


def _resolution(depth: Floats, peak_width: float) -> Floats:
    """Over how much depth the noise is averaged, in ranges: least in the peak, and little in the build-up."""
    return np.minimum(np.hypot(0.3 * peak_width, 0.12 * (depth - 1 + peak_width)), 0.006 + 0.3 * depth)


def _knots(peak_width: float, end: float) -> Floats:
    fine = np.linspace(0, end, 100_000)
    count = cumulative_trapezoid(1.3 / _resolution(fine, peak_width), fine, initial=0)
    return np.interp(np.linspace(0, count[-1], round(count[-1])), count, fine)


def _smoothing(depth: Floats, knots: Floats, widths: Floats, degree: int) -> Floats:
    """The weights [knot, depth] of a local polynomial regression."""
    rows = []
    for knot, width in zip(knots, widths, strict=True):
        weights = np.exp(-0.25 * ((depth - knot) / width) ** 2)
        rows.append(np.linalg.pinv(np.vander((depth - knot) / width, degree + 1) * weights[:, None])[-1] * weights)
    return np.array(rows)


def _fit(pencil: Pencil, knots: Floats, peak_width: float) -> tuple[Floats, Floats, Floats]:
    """The dose at each knot, which is NaN beyond the tank, and the parts' shares and LET as [part, knot]."""
    full_range = _range(pencil)
    depth = pencil.depth / full_range
    scored = knots[knots < 1.02 * depth[-1]]
    widths = np.maximum(_resolution(scored, peak_width), depth[1] - depth[0])
    dose = np.maximum(_smoothing(depth, scored, widths, 2) @ pencil.dose.sum(axis=1), 0)
    usable = scored[: np.flatnonzero(dose > _FAINTEST * dose.max())[-1] + 1]
    smoothing = _smoothing(depth, usable, 1.5 * widths[: len(usable)], 1)
    rings = (np.maximum(smoothing @ one, 0) for one in (pencil.dose, pencil.dose_times_let, pencil.dose_with_let))
    variances = end_of_range_variance(IONS[pencil.ion].scattering_factor, full_range) * variance_share(usable) + 1e-9
    parts = np.array([_parts(pencil.radii, *at_knot) for at_knot in zip(variances, *rings, strict=True)])
    beyond = (0, len(knots) - len(usable))
    shares, let = np.pad(parts.transpose(1, 2, 0), ((0, 0), (0, 0), beyond), "edge")
    return np.pad(dose, (0, len(knots) - len(scored)), constant_values=np.nan), shares, let


def _parts(radii: Floats, variance: float, dose: Floats, times_let: Floats, with_let: Floats) -> tuple[Floats, Floats]:
    """The shares and the LET of the parts at one depth.

    The energy within a radius is the dose on the axis of a round field of that radius, so the shares are fitted to it.
    """
    within = 1 - np.exp(-0.5 * radii[:, None] ** 2 / (variance + np.square([0, *HALO_SIGMAS])))
    wanted, counted = dose.cumsum() / dose.sum(), radii > _NARROWEST_FIELD_CM
    weights = counted / np.sqrt(wanted + 0.05)
    weights[-1] = 30  # The shares add up to 1.
    penalty = _HALO_PENALTY * np.eye(within.shape[1])[1:2]
    shares = nnls(np.vstack([within * weights[:, None], penalty]), np.append(wanted * weights, 0))[0]
    # A part takes the LET of the rings in which it gives the dose.
    in_rings = np.diff(within, axis=0, prepend=0) * (shares + 1e-4) + 1e-30
    claims = in_rings / in_rings.sum(axis=1, keepdims=True)
    prior = 1e-3 * times_let.sum(), 1e-3 * with_let.sum()
    shares, let = shares / shares.sum(), (times_let @ claims + prior[0]) / (with_let @ claims + prior[1])
    return shares, let * (times_let.sum() / with_let.sum()) / (shares @ let)


def _attenuation(pencil: Pencil) -> float:
    """The fluence of the ions that have not collided is their dose over the stopping power."""
    near = pencil.depth < _ENTRANCE * _range(pencil)
    left = _range(pencil) - pencil.depth[near]
    stopping = [energy_for_range(pencil.ion, one + 0.005) - energy_for_range(pencil.ion, one - 0.005) for one in left]
    return -float(np.polyfit(pencil.depth[near], np.log(pencil.unscattered_dose[near].sum(axis=1) / stopping), 1)[0])
