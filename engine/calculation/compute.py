"""From a scene to a result. numba is loaded by the first calculation, not by importing this."""

from time import perf_counter
from typing import TYPE_CHECKING

from ..analysis.checks import check_scene
from ..physics.field import original_beams
from ..result import Result
from ..scene import Scene
from .curve import beam_curve
from .workers import Cancel, Progress, Workers

if TYPE_CHECKING:
    from .medium import Medium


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


def compute_in(medium: "Medium", scene: Scene, workers: Workers, progress: Progress, started: float) -> Result:
    """The same for voxels that exist already, which several modes can share."""
    from .pencil_beams import pencil_beam_dose
    from .setup import set_up

    setup = set_up(scene, medium)
    found = pencil_beam_dose(setup, setup.at_grid_top(original_beams(scene)), workers, progress)
    progress(1.0)
    warnings = (*beam_curve(scene.beam).notes, *(finding.message for finding in check_scene(scene)))
    if not found.statistics.original_beams:
        warnings += ("No beam passes the collimator; open it, or make beam.spacing finer.",)
    seconds = perf_counter() - started
    return Result(scene, found.dose, medium.density, medium.gamma_xy, found.splits, found.statistics, seconds, warnings)
