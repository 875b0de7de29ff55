"""The voxels that every mode reads."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Floats32
from ..geometry.solids import bounds, frame, half_size, is_uniform_along
from ..kernels import rays
from ..kernels.heterogeneity import fill_gamma_xy
from ..kernels.interfaces import fill_nearness
from ..kernels.numerics import F
from ..kernels.records import spare_zeros
from ..kernels.voxels import fill_rows, new_scratch
from ..physics.materials import AIR
from ..scene import Grid, Insert, Outline, Scene
from .background import background_of
from .workers import Workers

_SEARCH_CM = 1.5  # more than twice the sigma of any beam short of a very thick scatterer
_TRUST_SECONDS = 1.0  # A preview does not look at each of a CT's files for every frame.
_KINDS = {"box": rays.BOX, "cylinder": rays.CYLINDER, "sphere": rays.SPHERE, "outline": rays.PRISM}


@dataclass(frozen=True, eq=False)
class Medium:
    """Arrays indexed [z, y, x]."""

    grid: Grid
    density: Floats32
    scattering: Floats32
    gamma_xy: Floats32
    notes: tuple[str, ...] = ()  # on the scene's volume


def voxelise(scene: Scene, workers: Workers, grid: Grid | None = None) -> Medium:
    """The scene's phantom on its own grid, or on another."""
    matter, notes = _under_the_inserts(scene, grid, workers)
    grid = grid or scene.grid
    solids, corners = _solids(scene.visible_inserts, grid)
    density, scattering, gamma_xy = (spare_zeros(grid.shape) for _ in range(3))
    origin, steps, order = np.array(grid.extents)[:, 0].copy(), np.array(grid.steps), np.arange(len(solids))

    def fill(rows: slice) -> None:
        density[:, rows], scattering[:, rows] = (AIR.density, AIR.scattering) if matter is None else matter[:, :, rows]
        scratch = new_scratch(len(solids), len(corners), grid.shape)
        fill_rows(
            solids, order, corners, origin, steps, rows.start, rows.stop, density, scattering, scratch, workers.stop
        )

    def differentiate(layers: slice) -> None:
        fill_gamma_xy(density[layers], F(1 / steps[0]), F(1 / steps[1]), gamma_xy[layers])

    workers.over_slices(fill, grid.shape[1])
    workers.over_slices(differentiate, grid.shape[0])
    return Medium(grid, density, scattering, gamma_xy, notes)


def _under_the_inserts(scene: Scene, other: Grid | None, workers: Workers) -> tuple[Floats32 | None, tuple[str, ...]]:
    if scene.volume is None:
        return None, ()

    def watch(_: float) -> None:
        workers.check()

    background = background_of(scene.volume, watch, _TRUST_SECONDS if other else 0.0)
    notes = () if other else (*background.notes, *background.crop_notes(scene))
    return background.on(other or scene.grid, watch), notes


def nearness(medium: Medium, kappa_rho: float, workers: Workers) -> tuple[Floats32, Floats32]:
    """1 / the distance in cm to the nearest interface across x, and across y."""
    dx, dy, _ = medium.grid.steps
    rows = int(_SEARCH_CM / dy) + 1
    across = spare_zeros(medium.grid.shape), spare_zeros(medium.grid.shape)

    def fill(layers: slice) -> None:
        scratch = np.empty(medium.density.shape[1:], np.float32)
        for across_x, out in zip((True, False), across, strict=True):
            fill_nearness(
                medium.density[layers], across_x, F(kappa_rho), F(dx), F(dy), rows, scratch, out[layers], workers.stop
            )

    workers.over_slices(fill, len(medium.density))
    return across


def _solids(inserts: tuple[Insert, ...], grid: Grid) -> tuple[Array, Floats]:
    solids = np.zeros(len(inserts), rays.SOLID)
    corners: list[tuple[float, float]] = []
    origin, steps = np.array(grid.extents)[:2, 0], np.array(grid.steps[:2])
    for solid, insert in zip(solids, inserts, strict=True):
        polygon = insert.polygon if isinstance(insert, Outline) else ()
        solid["kind"], solid["center"] = _KINDS[insert.shape], insert.center
        solid["frame"], solid["half"] = frame(insert), half_size(insert)
        solid["low"], solid["high"] = ((corner[:2] - origin) / steps for corner in bounds(insert))
        solid["varies"] = [not is_uniform_along(insert, axis) for axis in (0, 1)]
        solid["first_corner"], solid["corners"] = len(corners), len(polygon)
        solid["density"], solid["scattering"] = insert.matter.density, insert.matter.scattering
        corners.extend(polygon)
    return solids, np.array(corners, np.float64).reshape(-1, 2)
