"""From a scene to a result. numba is loaded by the first calculation, not by importing this."""

from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Floats32
from ..checks.scene import check_scene
from ..physics.field import BEAMS_AT_ONCE, in_parts, original_beams
from ..result import Result, Statistics
from ..scene import Scene
from .curve import beam_curve
from .workers import Cancel, Progress, Workers

if TYPE_CHECKING:
    from .medium import Medium

_INTERIM_SECONDS = 0.4


def compute(
    scene: Scene,
    mode: str | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Result:
    """The dose in the scene, in its own mode unless another is given.

    `threads` defaults to all cores and does not change the result. `progress` is called on the calling thread with
    a fraction that rises to 1. Once `cancel` (a `threading.Event`) is set, the call raises `Cancelled`.
    """
    from .medium import voxelise

    started = perf_counter()
    if mode is not None:
        scene = scene.in_mode(mode)
    beam_curve(scene.beam)  # A bad file is reported before the long part.
    with Workers(threads, cancel) as workers:
        return compute_in(voxelise(scene, workers), scene, workers, progress or (lambda _: None), started)


def compute_in(
    medium: "Medium",
    scene: Scene,
    workers: Workers,
    progress: Progress,
    started: float,
    interim: Callable[[Result], None] | None = None,
) -> Result:
    """The same for voxels that exist already, which several modes can share.

    `interim` is given a converging monte-carlo result a few times a second.
    """
    from .monte_carlo import simulate
    from .pencil_beams import pencil_beam_dose
    from .setup import set_up

    setup, beams = set_up(scene, medium, workers), original_beams(scene, workers.check)
    findings = check_scene(scene, medium.density, medium.notes, len(beams), workers.check)
    warnings = tuple(finding.message for finding in findings)

    def result(dose: Floats32, error: Floats32 | None, splits: Array, statistics: Statistics) -> Result:
        seconds = perf_counter() - started
        return Result(scene, dose, medium.density, medium.gamma_xy, splits, statistics, seconds, warnings, error)

    if scene.splitting.mode != "monte-carlo":
        entering = in_parts(lambda some: setup.at_grid_top(beams[some]), len(beams), BEAMS_AT_ONCE, workers.check)
        found = pencil_beam_dose(setup, entering, workers, progress)
        progress(1.0)
        return result(found.dose, None, found.splits, found.statistics)
    no_splits, shown = np.zeros(scene.grid.shape, np.uint32), perf_counter()
    for tally in simulate(setup, beams, workers):
        progress(tally.fraction)
        if interim and tally.fraction < 1 and perf_counter() - shown > _INTERIM_SECONDS:
            interim(result(*tally.estimate(), no_splits, tally.statistics))
            shown = perf_counter()
    return result(*tally.estimate(), no_splits, tally.statistics)
