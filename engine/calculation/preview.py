"""The dose in the planes through one point, from a single row of beams: about a hundredth of the work.

A row is integrated across its plane, as if the scene did not vary that way. Where the scene really is an extrusion
along x or y, that row and the field's fall-off along the extrusion give all three planes. Otherwise each side plane
takes its own row, and there is no preview across the beam.
"""

from dataclasses import replace

import numpy as np

from ..analysis.slices import Position, Slice
from ..arrays import Array, Floats32
from ..geometry.solids import AXES, bounds, is_uniform_along
from ..kernels.numerics import F
from ..physics.field import Fan, Field, original_beams
from ..scene import Grid, Mode, Scene
from .medium import Medium, voxelise
from .pencil_beams import pencil_beam_dose
from .setup import set_up
from .workers import Workers

_WIDE_CM = 1e4  # a voxel this wide catches a beam whole


def preview(scene: Scene, modes: tuple[Mode, ...], point: Position, workers: Workers) -> dict[Mode, dict[int, Slice]]:
    """For each mode, the slices by their normal."""
    field, extruded = original_beams(scene.in_mode("off")), _extrusion_axis(scene)
    media = {normal: _plane(scene, normal, point, workers) for normal in ((0, 1) if extruded is None else (0, 1, 2))}

    def row(mode: Mode, normal: int, position: float, fluence: bool = False) -> tuple[Floats32, Array]:
        # A row of particles would be all noise, so the most faithful pencil beams stand in for them.
        moded = scene.in_mode("refined" if mode == "monte-carlo" else mode)
        beams = original_beams(moded) if moded.splitting.mode == "refined" else field
        return _row_dose(moded, beams, media[normal], normal, position, workers, fluence)

    def as_slice(mode: Mode, normal: int, dose: Array, splits: Array) -> Slice:
        density, gamma_xy = (
            np.squeeze(values, 2 - normal) for values in (media[normal].density, media[normal].gamma_xy)
        )
        return Slice(scene.in_mode(mode), normal, dose.astype(np.float32), density, gamma_xy, splits)

    if extruded is None:
        return {mode: {n: as_slice(mode, n, *row(mode, n, point[n])) for n in (0, 1)} for mode in modes}

    across, grid = 1 - extruded, scene.grid
    inside = [
        sum(scene.collimator.bounds[axis]) / 2 / Fan(scene, axis).magnification(scene.collimator.z) for axis in (0, 1)
    ]
    fluence, _ = row("off", across, _into_field(field, across, point[across]), fluence=True)
    fall_off = fluence * np.prod([Fan(scene, axis).magnification(grid.centres(2)) for axis in (0, 1)], axis=0)[:, None]
    layer, column, plane = (grid.index(axis, point[axis]) for axis in (2, across, extruded))
    previews: dict[Mode, dict[int, Slice]] = {}
    for mode in modes:
        dose, splits = row(mode, extruded, inside[extruded])
        planes = {
            extruded: (dose * fall_off[:, [plane]], splits * (fall_off[:, [plane]] > 0.5)),
            across: (dose[:, [column]] * fall_off, splits[:, [column]] * (fall_off > 0.5)),
            2: (np.outer(fall_off[layer], dose[layer]), np.outer(fall_off[layer] > 0.5, splits[layer])),
        }
        if extruded == 0:
            planes[2] = planes[2][0].T, planes[2][1].T
        previews[mode] = {normal: as_slice(mode, normal, *values) for normal, values in planes.items()}
    return previews


def _into_field(field: Field, axis: int, position: float) -> float:
    """The nearest position that whole beams reach."""
    whole = (field.x, field.y)[axis].position[field.particles > 0.999 * field.particles.max(initial=0)]
    return float(np.clip(position, whole.min(), whole.max())) if len(whole) else position


def _extrusion_axis(scene: Scene) -> int | None:
    for axis in (1, 0):
        low, high = scene.grid.extents[axis]
        inserts = all(
            is_uniform_along(insert, axis)
            and bounds(insert)[0][axis] <= low + 1e-6
            and bounds(insert)[1][axis] >= high - 1e-6
            for insert in scene.visible_inserts
        )
        if scene.collimator.x and inserts and _compensator_is_uniform(scene, axis):
            return axis
    return None


def _compensator_is_uniform(scene: Scene, axis: int) -> bool:
    compensator = scene.compensator
    if compensator is None:
        return True
    if compensator.map or any(wedge.axis == AXES[axis] for wedge in compensator.wedges):
        return False
    low, high = np.subtract(scene.grid.extents[axis], compensator.offset[axis])
    spans = ((patch.x, patch.y)[axis] for patch in (*compensator.plates, *compensator.wedges))
    return all(start <= low and end >= high for start, end in spans)


def _layers_of(grid: Grid, axis: int, first: int, end: int) -> Grid:
    low, step = grid.extents[axis][0], grid.steps[axis]
    return grid.model_copy(update={AXES[axis]: (low + first * step, low + end * step), "spacing": grid.steps})


def _plane(scene: Scene, normal: int, point: Position, workers: Workers) -> Medium:
    """A medium one voxel thick. A side plane is voxelised with its neighbours, which its gradient needs."""
    grid, voxel = scene.grid, scene.grid.index(normal, point[normal])
    beside = int(normal != 2)
    first, end = max(voxel - beside, 0), min(voxel + beside + 1, grid.counts[normal])
    slab = voxelise(scene, workers, _layers_of(grid, normal, first, end))
    arrays = (np.take(values, [voxel - first], 2 - normal) for values in (slab.density, slab.scattering, slab.gamma_xy))
    return Medium(_layers_of(grid, normal, voxel, voxel + 1), *arrays)


def _row_dose(
    scene: Scene, field: Field, medium: Medium, normal: int, position: float, workers: Workers, fluence: bool
) -> tuple[Floats32, Array]:
    """The dose and the splits [z, lateral] of the row of beams that passes `position` at the grid's mid-height."""
    fan, phase = Fan(scene, normal), (field.x, field.y)[normal]
    central = position * fan.magnification(scene.entry_z) / fan.magnification(scene.grid.middle[2])
    in_row = phase.cell == np.floor(central / fan.cell + 1e-9)
    setup = set_up(scene, medium, workers)
    thick = (
        setup.lattice._replace(per_dx=F(1 / _WIDE_CM))
        if normal == 0
        else setup.lattice._replace(per_dy=F(1 / _WIDE_CM))
    )
    setup = replace(setup.for_fluence() if fluence else setup, lattice=thick)
    found = pencil_beam_dose(setup, setup.at_grid_top(field[in_row]), workers, lambda _: None)
    row_interval = scene.beam.spacing * fan.magnification(scene.grid.centres(2))
    dose = np.squeeze(found.dose, 2 - normal) * (_WIDE_CM / row_interval)[:, None]
    return dose.astype(np.float32), np.squeeze(found.splits, 2 - normal)
