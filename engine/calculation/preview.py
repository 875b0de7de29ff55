"""The dose in the planes through one point, from single rows of beams: about a hundredth of the work.

Where the scene is an extrusion along x or y, one row and the field's fall-off along the extrusion give all three
planes. Otherwise each side plane takes its own row, and there is no preview across the beam.
"""

from collections.abc import Collection

import numpy as np

from ..analysis.slices import Position, Slice, plane_axes
from ..arrays import Array
from ..geometry.solids import AXES, bounds, is_uniform_along
from ..physics.field import Fan, Field, original_beams
from ..physics.penumbra import REACH_IN_SIGMAS
from ..scene import Grid, Mode, Scene
from .medium import Medium, voxelise
from .row import Row, fall_off, row_dose
from .workers import Cancel, ThisThread, Workers


def preview(
    scene: Scene,
    modes: tuple[Mode, ...],
    point: Position,
    normals: Collection[int] = (0, 1, 2),
    cancel: Cancel | None = None,
) -> dict[Mode, dict[int, Slice]]:
    """For each mode, the slices across those of `normals` that have a preview."""
    extruded = _extrusion_axis(scene)
    previews: dict[Mode, dict[int, Slice]] = {mode: {} for mode in modes}
    with ThisThread(1, cancel) as workers:
        for normal in {0, 1} & set(normals) if extruded is None else (extruded,):
            plane = _side_plane(scene, normal, point[normal], workers)
            opened, position = (scene, point[normal]) if extruded is None else _slit(scene, normal)
            fields: dict[bool, Field] = {}
            for mode in modes:
                # A row of particles would be all noise, so the most faithful pencil beams stand in for them.
                moded = opened.in_mode("refined" if mode == "monte-carlo" else mode)
                if (divided := moded.splitting.mode == "refined") not in fields:
                    fields[divided] = _row_through(moded, normal, position, workers)
                row = row_dose(moded, fields[divided], plane, normal, workers)
                maps = [np.squeeze(values, 2 - normal) for values in (plane.density, plane.gamma_xy)]
                if extruded is None:
                    previews[mode][normal] = Slice(scene.in_mode(mode), normal, row.dose, maps[0], maps[1], row.splits)
                else:
                    previews[mode] = {n: _swept(scene.in_mode(mode), row, maps, normal, n, point) for n in normals}
    return previews


def _swept(scene: Scene, row: Row, maps: list[Array], extruded: int, normal: int, point: Position) -> Slice:
    """One plane of the volume that the row sweeps out along the extrusion."""
    grid, (horizontal, vertical) = scene.grid, plane_axes(normal)
    voxel = {
        normal: np.array([[grid.index(normal, point[normal])]]),
        horizontal: np.arange(grid.counts[horizontal])[None, :],
        vertical: np.arange(grid.counts[vertical])[:, None],
    }
    dose, moments, splits, density, gamma_xy = (
        values if normal == extruded else values[..., voxel[2], voxel[1 - extruded]]
        for values in (row.dose, row.moments, row.splits, *maps)
    )
    part = fall_off(scene, extruded, grid.centres(extruded)[voxel[extruded]], grid.centres(2)[voxel[2]], moments)
    return Slice(scene, normal, *np.broadcast_arrays(dose * part, density, gamma_xy, splits * (part > 0.5)))


def _slit(scene: Scene, axis: int) -> tuple[Scene, float]:
    """The jaws along `axis` just far enough apart for the row through the grid's middle to pass whole; its place."""
    fan = Fan(scene, axis)
    half = 2 * scene.beam.spacing + scene.collimator.penumbra * REACH_IN_SIGMAS * fan.angular_sigma * fan.lever
    middle = scene.grid.middle[axis] * fan.magnification(scene.collimator.z) / fan.magnification(scene.grid.middle[2])
    jaws = scene.collimator.model_copy(update={AXES[axis]: (middle - half, middle + half)})
    return scene.model_copy(update={"collimator": jaws}), scene.grid.middle[axis]


def _row_through(scene: Scene, normal: int, position: float, workers: Workers) -> Field:
    """The beams that pass `position` at the grid's mid-height."""
    field, fan = original_beams(scene, workers.check), Fan(scene, normal)
    central = position * fan.magnification(scene.entry_z) / fan.magnification(scene.grid.middle[2])
    return field[(field.x, field.y)[normal].cell == np.floor(central / fan.cell + 1e-9)]


def _extrusion_axis(scene: Scene) -> int | None:
    if scene.volume:
        return None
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


def _side_plane(scene: Scene, normal: int, position: float, workers: Workers) -> Medium:
    """A medium one voxel thick. It is voxelised with its neighbours, which its gradient needs."""
    grid, voxel = scene.grid, scene.grid.index(normal, position)
    first, end = max(voxel - 1, 0), min(voxel + 2, grid.counts[normal])
    slab = voxelise(scene, workers, _layers_of(grid, normal, first, end))
    density, scattering, gamma_xy = (
        np.take(values, [voxel - first], 2 - normal) for values in (slab.density, slab.scattering, slab.gamma_xy)
    )
    return Medium(_layers_of(grid, normal, voxel, voxel + 1), density, scattering, gamma_xy)
