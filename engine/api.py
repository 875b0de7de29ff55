"""From a scene to a result: load the files that it names, run the transport, and check the scene."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from math import hypot
from pathlib import Path
from time import perf_counter

from .analysis import SceneWarning, scene_warnings
from .arrays import Floats32
from .errors import InputError
from .io import FileVersion, file_version, open_image, read_depth_dose, table_for
from .io.dicom_file import modality_of as modality_of
from .io.plans.machine_file import read_machine as read_machine
from .io.plans.structure_file import read_structure_set as read_structure_set
from .model import Beam, ModeName, Position, Result, Scene, Slice, StructureSet, Volume, checked_mode, patient_frame_of
from .physics import bragg_curve, dose_parts, excess_spread, tabulated_curve
from .progress import Cancel, CancelCheck, Progress, never_cancel, no_progress
from .transport import (
    BeamCurve,
    CancelByCheck,
    Inputs,
    Medium,
    PlacedRegion,
    PlacedVolume,
    PlanePreviews,
    ScannedField,
    Scores,
    SplitTree,
    TransportSetup,
    Workers,
    estimated_slices,
    halo_beside,
    mode_of,
    pick_beams,
    scanned_field,
    trace_beams,
    underlay_of,
    voxelise,
)

_PREVIEW_MAX_AGE_SECONDS = 1.0  # A preview does not look at each of a CT's files for every frame.


def compute(
    scene: Scene,
    mode: str | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Result:
    """The dose in a scene.

    Args:
        scene: The beam line and the phantom.
        mode: One of MODES; by default the scene's own.
        threads: How many to use; by default one for each core. It does not change the result.
        progress: Is called on the calling thread with a fraction that rises to 1.
        cancel: A `threading.Event`. Once it is set, the call raises `Cancelled`.

    Returns:
        The dose, with the other arrays and the statistics. It is relative to the open field at the reference depth,
        or in Gy for a scanned field with a machine.

    Raises:
        InputError: A file that the scene names cannot be used, or the mode is unknown.
    """
    name = scene.splitting.mode if mode is None else checked_mode(mode)
    with Workers(threads, cancel) as workers:
        return next(compute_modes(scene, [name], workers, progress or no_progress))


def compute_modes(
    scene: Scene,
    modes: Iterable[ModeName],
    workers: Workers,
    progress: Progress = no_progress,
    interim: Callable[[Result], None] | None = None,
) -> Iterator[Result]:
    """One result for each mode. They share the files and the voxels, whose time counts towards the first.

    Args:
        scene: The beam line and the phantom.
        modes: The modes, in the order in which to compute them.
        workers: The threads to work on.
        progress: Is told the fraction that is done, of each mode in turn.
        interim: Is given a converging monte-carlo result a few times a second.
    """
    started = perf_counter()
    inputs = load_inputs(scene, workers.check)
    medium = voxelise(scene.grid, scene.visible_inserts, inputs.underlay, workers)
    for mode in modes:
        yield _transport_and_check(inputs.in_mode(mode), medium, workers, progress, started, interim)
        started = perf_counter()


def _transport_and_check(
    inputs: Inputs,
    medium: Medium,
    workers: Workers,
    progress: Progress,
    started: float,
    interim: Callable[[Result], None] | None,
) -> Result:
    scene, mode = inputs.scene, mode_of(inputs.scene)
    setup = mode.set_up(inputs, medium)
    finished_halo = halo_beside(setup, workers)  # It has a core to itself while the beams are made.
    beams = mode.original_beams(scene, workers.check, inputs.scanned)
    warnings = tuple(one.message for one in scene_warnings(inputs, medium.density, len(beams), workers.check))

    def result(scores: Scores, is_final: bool = False) -> Result:
        arrays = {"density": medium.density, "gamma_xy": medium.gamma_xy, **scores.quantities}
        if halo := finished_halo():
            arrays = halo.add_to(arrays, workers if is_final else workers.on_calling_thread())
        return Result(
            scene, statistics=scores.statistics, seconds=perf_counter() - started, warnings=warnings, **arrays
        )

    return result(
        mode.score(setup, beams, workers, progress, interim and (lambda scores: interim(result(scores)))), True
    )


def preview(
    scene: Scene,
    modes: tuple[ModeName, ...],
    point: Position,
    normals: Collection[int] = (0, 1, 2),
    cancel: Cancel | None = None,
    kept: PlanePreviews | None = None,
) -> dict[ModeName, dict[int, Slice]]:
    """The planes through one point, for each mode and normal, without the rest of the dose.

    Args:
        scene: The beam line and the phantom.
        modes: The modes to preview.
        point: Where the planes meet, in cm.
        normals: The axes across the planes that are wanted: x (0), y (1) or z (2).
        cancel: As in `compute`.
        kept: Holds what an edit leaves unchanged. Give the same one for each frame of a drag.
    """
    with Workers(cancel=cancel) as workers:
        inputs = load_inputs(scene, workers.check, _PREVIEW_MAX_AGE_SECONDS)
        return (kept or PlanePreviews()).slices(inputs, modes, point, normals, workers)


def estimate(scene: Scene, point: Position, normals: Collection[int]) -> dict[int, Slice]:
    """A rough dose in the planes through one point. It needs no compiled transport, and has no splitting.

    Args:
        scene: The beam line and the phantom.
        point: Where the planes meet, in cm.
        normals: The axes across the planes that are wanted: x (0), y (1) or z (2).
    """
    return estimated_slices(load_inputs(scene, max_age=_PREVIEW_MAX_AGE_SECONDS), point, normals)


def split_tree(
    scene: Scene, at: tuple[float, float], row_along: int | None = None, cancel: Cancel | None = None
) -> SplitTree:
    """How one original beam, or a row of them, splits in the scene's mode.

    Args:
        scene: The beam line and the phantom.
        at: The beam nearest to this point (x, y) of the isocentre plane is followed; in cm.
        row_along: Follows that beam's whole row along x (0) or y (1).
        cancel: As in `compute`.
    """
    with Workers(cancel=cancel) as workers:
        setup = mode_of(scene).for_tracing(load_setup(scene, workers), workers)
        return trace_beams(setup, pick_beams(setup, at, row_along, workers.check), workers)


def check_scene(
    scene: Scene, density: Floats32 | None = None, check_cancel: CancelCheck = never_cancel
) -> list[SceneWarning]:
    """The warnings about a scene, without its dose.

    Args:
        scene: The beam line and the phantom.
        density: Its voxels' stopping powers relative to water, as [z, y, x], if a result has them already.
        check_cancel: Is called now and then, also from another thread, and may raise Cancelled to end the work.
    """
    inputs = load_inputs(scene, check_cancel)
    if density is None:
        with Workers(cancel=CancelByCheck(check_cancel)) as workers:
            density = voxelise(scene.grid, scene.visible_inserts, inputs.underlay, workers).density
    beams = mode_of(scene).original_beams(scene, check_cancel, inputs.scanned)
    return scene_warnings(inputs, density, len(beams), check_cancel)


def load_setup(scene: Scene, workers: Workers, medium: Medium | None = None) -> TransportSetup:
    """All that the kernels read for a scene in its own mode.

    Args:
        scene: The beam line and the phantom.
        workers: The threads to work on.
        medium: The scene's voxels, if they exist already.
    """
    inputs = load_inputs(scene, workers.check)
    medium = medium or voxelise(scene.grid, scene.visible_inserts, inputs.underlay, workers)
    return mode_of(scene).set_up(inputs, medium)


def load_medium(scene: Scene, workers: Workers) -> Medium:
    """A scene's phantom as voxels, for work that needs no beam.

    Args:
        scene: Gives the grid, the inserts and the CT.
        workers: The threads to work on.
    """
    volume = load_volume(scene.volume, lambda _: workers.check()) if scene.volume else None
    return voxelise(scene.grid, scene.visible_inserts, underlay_of(scene, volume, load_regions(scene)), workers)


def load_inputs(scene: Scene, check_cancel: CancelCheck = never_cancel, max_age: float = 0.0) -> Inputs:
    """A scene with the contents of its files. After this, a calculation opens none.

    Args:
        scene: Names the files.
        check_cancel: Is called now and then, and may raise to end the work.
        max_age: A CT that was checked less than this many seconds ago is taken to be unchanged.
    """
    scanned = load_spots(scene)
    curve = scanned.beam if scanned else load_curve(scene.beam)
    volume = load_volume(scene.volume, lambda _: check_cancel(), max_age) if scene.volume else None
    structures = _structure_set(scene)
    _check_one_frame(scene, volume, structures)
    return Inputs(scene, curve, volume, _placed_regions(scene, structures), scanned)


def load_spots(scene: Scene) -> ScannedField | None:
    """A scene's energy layers with their spots; None for a passive field. A machine file is read once.

    Args:
        scene: Gives the beam and the scanning.
    """
    if scene.scanning is None:
        return None
    machine = read_machine(Path(scene.scanning.machine)) if scene.scanning.machine else None
    return scanned_field(scene.beam, scene.scanning, machine)


def load_regions(scene: Scene) -> tuple[PlacedRegion, ...]:
    """The structures that a scene uses, with their contours. The file is read again only if it has changed.

    Args:
        scene: Names the file and the structures.
    """
    return _placed_regions(scene, _structure_set(scene))


def _structure_set(scene: Scene) -> StructureSet | None:
    return read_structure_set(Path(scene.structures.file)) if scene.structures else None


def _placed_regions(scene: Scene, found: StructureSet | None) -> tuple[PlacedRegion, ...]:
    if found is None:
        return ()
    frame = patient_frame_of(scene.placement)
    by_number = {structure.number: structure for structure in found.structures}
    for region in scene.regions:
        if region.number not in by_number:
            raise InputError(
                f"{found.path}: it has no closed contours of structure {region.number}, which the scene uses. "
                "Choose the structure set that the scene was made with, or remove that entry of structures.regions."
            )
    return tuple(PlacedRegion(region, by_number[region.number], frame) for region in scene.regions)


def _check_one_frame(scene: Scene, volume: PlacedVolume | None, structures: StructureSet | None) -> None:
    """Raise InputError if the scene's DICOM files do not share their coordinates."""
    frames = {}
    if volume and volume.image.identity:
        frames[f"the CT {volume.image.path}"] = volume.image.identity.frame_of_reference_uid
    if scene.plan:
        frames[f"the plan {scene.plan.file}"] = scene.plan.frame_of_reference
    if structures:
        frames[f"the structure set {structures.path}"] = structures.frame_of_reference_uid
    for (one, its), (other, others) in pairwise(pair for pair in frames.items() if pair[1]):
        if its != others:
            raise InputError(
                f"{one[0].upper()}{one[1:]} and {other} are in different frames of reference, so their positions do "
                "not belong together. Choose files that were made on the same scan."
            )


def load_volume(volume: Volume, progress: Progress = no_progress, max_age: float = 0.0) -> PlacedVolume:
    """A scene's CT with its table. The files are read again only if they have changed.

    Args:
        volume: The scene's `volume`.
        progress: Is told the fraction that is read.
        max_age: Files that were checked less than this many seconds ago are taken to be unchanged.
    """
    image = open_image(Path(volume.path), volume.series, progress, max_age)
    return PlacedVolume(image, table_for(image, volume.table, volume.table_columns), patient_frame_of(volume))


def load_curve(beam: Beam) -> BeamCurve:
    """A beam's depth dose against the depth in cm of water: built in, or from a file, which is read once.

    Args:
        beam: The scene's `beam`.
    """
    return _beam_curve(beam, file_version(Path(beam.depth_dose_file)) if beam.depth_dose_file else None)


@lru_cache(maxsize=4)
def _beam_curve(beam: Beam, _version: FileVersion) -> BeamCurve:
    reach, is_full = beam.given_range, beam.physics == "full"
    if beam.depth_dose_file is None:
        assert reach is not None
        shape = beam.depth_dose or beam.ion, reach, beam.range_spread, beam.modulation
        parts = dose_parts(*shape) if is_full else None
        curve = (parts.total if parts else bragg_curve(*shape)).normalised_at(beam.reference_depth)
        return BeamCurve(curve, reach, (), parts and parts.dividing(curve))
    path = Path(beam.depth_dose_file)
    scan = read_depth_dose(path, beam.depth_dose_scan, beam.depth_dose_unit, beam.depth_dose_columns, reach)
    try:
        curve = tabulated_curve(scan.position, scan.value, reach, beam.range_spread, beam.modulation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes = tuple(f"{path}: {note[0].lower()}{note[1:]}" for note in scan.notes)
    reach, curve, parts = reach or curve.r80, curve.normalised_at(beam.reference_depth), None
    if is_full:
        spread = hypot(beam.range_spread, excess_spread(beam.ion, tabulated_curve(scan.position, scan.value, reach)))
        parts = dose_parts(beam.ion, reach, spread, beam.modulation).dividing(curve)
    return BeamCurve(curve, reach, notes, parts)
