"""The target's voxels, and the dose that it receives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Floats32
from ..errors import InputError
from ..model import Result, Scene
from ..physics import AIR
from ..transport import Workers, voxelise

_ROUNDING = 1e-5
_LEVELS = 4096


@dataclass(frozen=True, eq=False)
class DoseVolume:
    """A cumulative dose-volume histogram: `percent` of the target's `volume` (cm3) gets at least `dose`."""

    dose: Floats
    percent: Floats
    volume: float
    mean: float

    def dose_to(self, percent: float) -> float:
        """The dose that a share of the target's volume reaches or exceeds, in the unit of `dose`.

        Args:
            percent: The share, from 0 to 100: 95 gives D95.
        """
        return float(self.dose[np.flatnonzero(self.percent >= percent)[-1]])


def target_fractions(scene: Scene, workers: Workers) -> Floats32:
    """The part of each voxel that lies in the target, from 0 to 1, as [z, y, x].

    Args:
        scene: Gives the grid, and the inserts that make up the target.
        workers: The threads to work on.

    Raises:
        InputError: The scene has no target, or it lies outside the grid.
    """
    if not scene.targets:
        raise InputError("The scene has no target; add one, or give an insert target = true.")
    of_water = tuple(target.model_copy(update={"material": None, "density": 1.0}) for target in scene.targets)
    fractions: Floats32 = (voxelise(scene.grid, of_water, None, workers).density - AIR.density) / (1 - AIR.density)
    fractions[fractions < _ROUNDING] = 0
    if not fractions.any():
        raise InputError("The target lies outside the grid; move it in, or enlarge the grid.")
    return fractions


def histogram_of(dose: Array, fractions: Floats32, voxel_volume: float) -> DoseVolume:
    """The dose-volume histogram of a target, in which each voxel counts with its part of the target.

    Args:
        dose: The dose in each voxel, as [z, y, x].
        fractions: The part of each voxel that lies in the target, as [z, y, x].
        voxel_volume: The volume of one voxel, in cm3.
    """
    inside = fractions > 0
    doses, weights = dose[inside].astype(np.float64), fractions[inside].astype(np.float64)
    step = (doses.max() or 1.0) / _LEVELS
    counts = np.bincount((doses / step).clip(0).astype(np.intp), weights, _LEVELS + 2)
    at_least = counts[::-1].cumsum()[::-1]
    return DoseVolume(
        step * np.arange(len(counts), dtype=np.float64),
        100 * (at_least / at_least[0]),
        float(weights.sum() * voxel_volume),
        float(np.average(doses, weights=weights)),
    )


def mean_let(result: Result, fractions: Floats32) -> float:
    """The dose-averaged LET of a target, in keV/um; NaN without dose, and in basic physics.

    Args:
        result: Gives the dose and its LET.
        fractions: The part of each voxel that lies in the target, as [z, y, x].
    """
    if result.let is None or not (inside := (fractions > 0) & (result.let > 0)).any():
        return float("nan")
    return float(np.average(result.let[inside], weights=(fractions * result.dose)[inside].astype(np.float64)))


def dose_volume(result: Result) -> DoseVolume:
    """The cumulative dose-volume histogram of the target in a result's scene.

    Args:
        result: Gives the dose, and the scene with its target.

    Raises:
        InputError: The scene has no target, or it lies outside the grid.
    """
    with Workers() as workers:
        fractions = target_fractions(result.scene, workers)
    return histogram_of(result.dose, fractions, result.scene.grid.voxel_volume)
