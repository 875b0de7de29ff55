"""The spectrum of water-equivalent depth at a point. numba is loaded by the first probe, not by importing this."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.slices import Position
from ..arrays import Array, Floats
from ..calculation.curve import beam_curve
from ..calculation.workers import Cancel, Workers
from ..errors import InputError
from ..physics.field import original_beams
from ..scene import Grid, Scene
from .spectrum import Path, Population, Probe, find_populations

if TYPE_CHECKING:
    from ..calculation.medium import Medium
    from .arrivals import Arrivals

HISTORIES = 250_000
_PATHS, _FEWEST_PATHS = 240, 40  # in all, and for each population


def probe(
    scene: Scene,
    point: Sequence[float],
    mode: str | None = None,
    *,
    histories: int = HISTORIES,
    threads: int | None = None,
    cancel: Cancel | None = None,
) -> Probe:
    """What reaches the voxel that holds `point` (x, y, z in cm), in the scene's own mode unless another is given.

    In monte-carlo mode it follows `histories` particles of its own, started where they can reach the voxel.
    `threads` and `cancel` are as in `compute`.
    """
    from ..calculation.medium import voxelise

    if mode is not None:
        scene = scene.in_mode(mode)
    if histories < 1:
        raise InputError(f"histories = {histories} must be at least 1")
    inside = _checked(point, scene.grid)
    with Workers(threads, cancel) as workers:
        return probe_in(voxelise(scene, workers), scene, inside, workers, histories)


def probe_in(medium: "Medium", scene: Scene, point: Position, workers: Workers, histories: int = HISTORIES) -> Probe:
    """The same for voxels that exist already."""
    from ..calculation.setup import set_up
    from .arrivals import arriving_beams, arriving_particles
    from .straight_ray import straight_depths

    setup, field, grid = set_up(scene, medium, workers), original_beams(scene, workers.check), scene.grid
    voxel = grid.index(0, point[0]), grid.index(1, point[1]), grid.index(2, point[2])
    x, y, z = (float(grid.centres(axis)[voxel[axis]]) for axis in range(3))
    if not len(field):
        groups = []
    elif scene.splitting.mode == "monte-carlo":
        groups = arriving_particles(setup, field, voxel, histories, workers)
    else:
        groups = arriving_beams(setup, field, voxel, workers)
    depths, fluences, doses = (
        np.concatenate([np.zeros(0), *(getattr(group, name) for group in groups)])
        for name in ("depth", "fluence", "dose")
    )
    populations = find_populations(depths, fluences, doses)
    paths = tuple(_paths(groups, *_sample(depths, fluences, populations)))
    straight = straight_depths(setup, np.array([x]), np.array([y]), voxel[2]).item()
    return Probe(scene, (x, y, z), straight, beam_curve(scene.beam).curve, depths, fluences, doses, populations, paths)


def _checked(point: Sequence[float], grid: Grid) -> Position:
    try:
        x, y, z = map(float, point)
    except (TypeError, ValueError):
        raise InputError(f"point = {point!r} must be three numbers: x, y and z in cm") from None
    for name, place, (low, high) in zip("xyz", (x, y, z), grid.extents, strict=True):
        if not low <= place <= high:
            raise InputError(f"the point's {name} = {place:g} cm is outside the grid; choose from {low:g} to {high:g}")
    return x, y, z


def _sample(depths: Floats, fluences: Floats, populations: tuple[Population, ...]) -> tuple[Floats, Array]:
    """Draws from each population at even steps of fluence. Gives what each arrival stands for, and its population."""
    stands_for, member_of = np.zeros(len(depths)), np.zeros(len(depths), np.intp)
    for index, population in enumerate(populations):
        members = np.flatnonzero((depths >= population.low) & (depths <= population.high))
        # In order of weight, the steps cannot fall into rhythm with the rows of beams.
        members = members[np.argsort(fluences[members], kind="stable")]
        draws = max(round(_PATHS * population.fluence / fluences.sum()), _FEWEST_PATHS)
        each = population.fluence / draws
        drawn = np.searchsorted(np.cumsum(fluences[members]), (np.arange(draws) + 0.5) * each)
        np.add.at(stands_for, members[drawn], each)
        member_of[members] = index
    return stands_for, member_of


def _paths(groups: "list[Arrivals]", stands_for: Floats, member_of: Array) -> Iterator[Path]:
    first = 0
    for group in groups:
        chosen = np.flatnonzero(stands_for[first : first + len(group.depth)])
        for index, points in zip(first + chosen, group.paths(chosen) if len(chosen) else (), strict=True):
            yield Path(points, float(group.depth[index - first]), float(stands_for[index]), int(member_of[index]))
        first += len(group.depth)
