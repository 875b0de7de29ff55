"""Things about a valid scene that its author probably did not intend."""

from collections.abc import Callable, Iterator
from itertools import islice

from ..arrays import Floats32
from ..calculation.curve import beam_curve
from ..calculation.workers import Workers
from ..physics.field import original_beams
from ..scene import Scene
from .beam import check_beam
from .finding import Finding
from .inserts import check_inserts

__all__ = ["Finding", "check_scene"]

_MOST_INSERT_FINDINGS = 20


def check_scene(
    scene: Scene,
    density: Floats32 | None = None,
    volume_notes: tuple[str, ...] = (),
    beams: int | None = None,
    check: Callable[[], None] = lambda: None,
) -> list[Finding]:
    """A calculation passes its voxels with their notes, and its number of original beams. Else they are found here.

    `check` is called now and then, and may raise to end the work.
    """
    if density is None:
        density, volume_notes = _voxels_of(scene)
    beams = len(original_beams(scene, check)) if beams is None else beams
    curve = beam_curve(scene.beam)
    findings = [Finding("beam", note) for note in curve.notes]
    findings += (Finding("volume", note) for note in volume_notes)
    if beams:
        findings += check_beam(scene, density, curve.range)
    else:
        findings.append(Finding("collimator", "No beam passes the collimator; open it, or make beam.spacing finer."))
    findings += _stretched_voxels(scene)
    about_inserts = check_inserts(scene, check)
    findings += islice(about_inserts, _MOST_INSERT_FINDINGS)
    if further := next(about_inserts, None):
        findings.append(Finding(further.cause, f"There are more warnings about inserts, from {further.cause} on."))
    return findings


def _voxels_of(scene: Scene) -> tuple[Floats32, tuple[str, ...]]:
    from ..calculation.medium import voxelise

    with Workers() as workers:
        medium = voxelise(scene, workers)
    return medium.density, medium.notes


def _stretched_voxels(scene: Scene) -> Iterator[Finding]:
    for axis, asked, used in zip("xyz", scene.grid.spacing, scene.grid.steps, strict=True):
        if abs(used / asked - 1) > 1e-4:
            yield Finding("grid", f"grid.spacing {asked:g} does not divide grid.{axis}; its voxels are {used:.4g} cm.")
