"""The part of a dose that detouring particles carry. numba is loaded by the first map, not by importing this."""

from math import isfinite

import numpy as np

from ..arrays import Floats32
from ..calculation.workers import Cancel, Progress, Workers
from ..errors import InputError
from ..physics.field import original_beams
from ..result import Result
from .spectrum import DETOUR_THRESHOLD_CM


def detour_map(
    result: Result,
    threshold: float = DETOUR_THRESHOLD_CM,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Floats32:
    """The part of `result.dose`, as [z, y, x], from particles that took a detour.

    Their water-equivalent depth differs from that of the straight ray to the voxel's centre by more than `threshold`
    cm. The result's beams or particles are followed once more. The other arguments are as in `compute`.
    """
    from ..calculation.medium import voxelise
    from ..calculation.setup import set_up
    from .detour_dose import detour_dose

    if not (isfinite(threshold) and threshold > 0):
        raise InputError(f"threshold = {threshold:g} must be a depth above 0, in cm of water")
    scene, progress = result.scene, progress or (lambda _: None)
    with Workers(threads, cancel) as workers:
        setup = set_up(scene, voxelise(scene, workers), workers)
        found = detour_dose(
            setup, original_beams(scene, workers.check), result.statistics.original_beams, threshold, workers, progress
        )
    progress(1.0)
    # The dose comes from a faster rendering of the same Gaussians, which differs a little.
    return np.clip(found, 0, result.dose, out=found)
