"""The built-in depth-dose curves: an analytic model, described in docs/depth-dose.md. Lengths in cm of water.

Energies are in units of the beam's initial energy, and doses are energy per cm for each incident particle.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .depth_dose import COARSEST_STEP, GAUSSIAN_REACH, DepthDose, check_beam, shaped_curve
from .ions import IONS


@dataclass(frozen=True)
class Fragments:
    """A group of projectile fragments, which fly on at the speed of the ion that broke up."""

    share: float  # of the ion's energy
    reach: float  # their greatest range over the ion's residual range


@dataclass(frozen=True)
class BraggModel:
    """The constants of one ion."""

    exponent: float  # p in: range is proportional to energy ** p
    mean_free_path: float  # between nuclear reactions, cm
    local_share: float  # of a reacting ion's energy, deposited on the spot
    fragments: tuple[Fragments, ...] = ()


# Effective values, fitted to the generic machines of pyRadPlan 0.5.0 (DKFZ) by benchmarks/depth_dose_fit.py.
MODELS: dict[str, BraggModel] = {
    "proton": BraggModel(1.77, 85.0, 0.6),
    "helium": BraggModel(1.75, 50.0, 0.2, (Fragments(0.3, 1.5), Fragments(0.3, 3.0))),
    "carbon": BraggModel(1.7, 25.0, 0.1, (Fragments(0.3, 1.5), Fragments(0.4, 4.0))),
    "oxygen": BraggModel(1.7, 22.0, 0.1, (Fragments(0.3, 1.5), Fragments(0.4, 4.0))),
}

_BIRTH_SLABS = 96
_FRAGMENT_SAMPLES = 64


@lru_cache(maxsize=32)
def bragg_curve(ion: str, range: float, spread: float = 0.0, modulation: float = 0.0) -> DepthDose:
    """The curve whose R80 is `range`, equal to 1 at the surface.

    `spread` is a Gaussian sigma added in quadrature to the straggling; `modulation` is the width of the flat top.
    """
    if ion not in MODELS:
        raise InputError(f"There is no built-in depth-dose curve for {ion!r}. Choose one of {', '.join(MODELS)}.")
    check_beam(range, spread, modulation)
    return model_curve(MODELS[ion], range, math.hypot(straggling(ion, range), spread), modulation)


def straggling(ion: str, range: float) -> float:
    """Sigma of the stopping depth of a monoenergetic beam, cm: about 1 % of the range for protons."""
    return float(0.012 * range**0.935 / math.sqrt(IONS[ion].mass))


def model_curve(model: BraggModel, range: float, sigma: float, modulation: float = 0.0) -> DepthDose:
    """The curve for any constants and total range spread `sigma`, equal to 1 at the surface."""
    step = min(COARSEST_STEP, sigma / 4)
    end = range * max((group.reach for group in model.fragments), default=1.0)
    upstream = math.ceil((range + GAUSSIAN_REACH * sigma) / step)
    # The ions stop on a face between two samples, so that the peak has the same shape at every range.
    faces = range + step * np.arange(-upstream, math.ceil((end - range) / step) + 2, dtype=np.float64)
    depth = faces[:-1] + step / 2
    dose = primary_dose(model, range, faces) + fragment_dose(model, range, depth)
    return shaped_curve(depth, dose, range, sigma, modulation).normalised_at(0.0)


def energy(model: BraggModel, range: float, depth: Floats) -> Floats:
    """The energy left at a depth, from the power law between range and energy."""
    return np.power(np.maximum(1 - depth / range, 0.0), 1 / model.exponent)


def survival(model: BraggModel, depth: Floats) -> Floats:
    """The fraction of ions that have had no nuclear reaction."""
    return np.exp(-np.maximum(depth, 0.0) / model.mean_free_path)


def primary_dose(model: BraggModel, range: float, faces: Floats) -> Floats:
    """Mean dose between consecutive depths from slowing down and from short-ranged reaction products."""
    depth = (faces[:-1] + faces[1:]) / 2
    # A difference of energies stays finite where the stopping power itself diverges.
    stopping = -np.diff(energy(model, range, faces)) / np.diff(faces)
    nuclear = model.local_share * energy(model, range, depth) / model.mean_free_path
    return survival(model, depth) * (stopping + nuclear)


def fragment_dose(model: BraggModel, range: float, depth: Floats) -> Floats:
    """Dose from fragments born at all shallower depths.

    A group mixes many ranges, so its dose falls linearly from where it is born to the end of its reach.
    """
    dose = np.zeros_like(depth)
    # The sum is smooth, so a few depths do, crowded towards the end of the range from both sides.
    crowded = np.linspace(0.0, 1.0, _FRAGMENT_SAMPLES) ** 2
    slab_middles = (np.arange(_BIRTH_SLABS) + 0.5) / _BIRTH_SLABS
    for group in model.fragments:
        coarse = range * np.concatenate([1 - crowded[:0:-1], 1 + (group.reach - 1) * crowded])[:, None]
        # Fragments arrive from births upstream of this depth, but early enough to have the range to get here.
        last_birth = np.minimum(coarse, (group.reach * range - coarse) / (group.reach - 1))
        birth = last_birth * (1 - slab_middles**2)
        thickness = last_birth * 2 * slab_middles / _BIRTH_SLABS
        released = group.share * energy(model, range, birth) * survival(model, birth) / model.mean_free_path
        length = group.reach * (range - birth)
        deposited = 2 / length * np.maximum(1 - (coarse - birth) / length, 0.0)
        dose += np.interp(depth, coarse[:, 0], (released * deposited * thickness).sum(axis=1))
    return dose
