"""The beams or particles that reach one voxel, found by watching the transport that makes the dose."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Floats
from ..calculation.descent import Descent
from ..calculation.monte_carlo import particle_groups, sources_of
from ..calculation.setup import Setup
from ..calculation.workers import Workers
from ..kernels.detours import scale_by_part_in_voxel
from ..kernels.particles import follow
from ..kernels.records import BEAM, BUNDLE, LANES, RULE_OFF, STEP, STEPS, aligned_zeros, pack, spare_zeros, unpack
from ..kernels.stepping import LOOKUP
from ..physics.field import Field
from ..physics.similarity import DISPLACEMENTS

Voxel = tuple[int, int, int]  # column, row, layer

_REACH_IN_SIGMAS = 5.0
_BEAMS_PER_TASK = 400
# Particles start in rings round the voxel's ray, the outer ones sparsely: outer radius in sigmas, share of histories.
_RINGS = ((0.7, 0.2), (1.4, 0.35), (2.1, 0.25), (3.0, 0.13), (_REACH_IN_SIGMAS, 0.07))
_HISTORIES_PER_TASK = 25_000
_TRACK_CORNERS = 24


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`paths` gives the corners of the chosen ones, each as [corner, (x, y, z)]."""

    depth: Array
    fluence: Array
    dose: Array
    paths: Callable[[Array], list[Floats]]


def arriving_beams(setup: Setup, field: Field, voxel: Voxel, workers: Workers) -> list[Arrivals]:
    miss, _, widest = _unsplit_misses(setup, field, voxel, workers)
    near = setup.at_grid_top(field[miss < _REACH_IN_SIGMAS * widest])
    tasks = [near[first : first + _BEAMS_PER_TASK] for first in range(0, len(near), _BEAMS_PER_TASK)]
    return [one for one in workers.in_order(partial(_beams, setup, voxel, workers.stop), tasks) if one]


def arriving_particles(setup: Setup, field: Field, voxel: Voxel, histories: int, workers: Workers) -> list[Arrivals]:
    miss, sigma, widest = _unsplit_misses(setup, field, voxel, workers)
    radii = np.array([radius for radius, _ in _RINGS]) * ([sigma] * (len(_RINGS) - 1) + [widest])
    ring_of = np.searchsorted(radii, miss)
    used = [ring for ring in range(len(_RINGS)) if np.any(ring_of == ring)]
    tasks: list[tuple[Field, float, int]] = []  # the cells, the histories, and the number of tasks that share the cells
    for ring in used:
        own = histories * _RINGS[ring][1] / sum(_RINGS[one][1] for one in used)
        count = int(np.ceil(own / _HISTORIES_PER_TASK))
        tasks += [(field[ring_of == ring], own / count, count)] * count

    def run(number: int) -> Arrivals:
        return _particles(setup, voxel, *tasks[number], number)

    return list(workers.in_order(run, range(len(tasks))))


def _unsplit_misses(setup: Setup, field: Field, voxel: Voxel, workers: Workers) -> tuple[Floats, float, float]:
    """How far each original beam passes from the voxel; the sigma of those near it; and the largest of all. In cm."""
    unsplit, grid = replace(setup, rule=setup.rule._replace(kind=RULE_OFF)), setup.grid
    x, y = (grid.centres(axis)[voxel[axis]] - grid.middle[axis] for axis in (0, 1))
    miss, variance = np.zeros(len(field)), np.zeros(len(field))
    for crossing in Descent(unsplit, setup.at_grid_top(field), workers.stop).crossings(voxel[2], voxel[2]):
        workers.check()
        steps, labels = crossing.steps, crossing.beams["label"]
        miss[labels] = np.hypot(steps["x"] - x, steps["y"] - y)
        variance[labels] = np.maximum(steps["variance_x"], steps["variance_y"])
    sigma = np.sqrt(variance + max(*grid.steps[:2], setup.scene.beam.spacing) ** 2 / 4)
    return miss, float(sigma[miss <= np.maximum(2 * sigma, miss.min())].mean()), float(sigma.max())


def _beams(setup: Setup, voxel: Voxel, stop: Array, originals: Array) -> Arrivals | None:
    lattice, logs, parts = setup.lattice, [], []
    for crossing in Descent(setup, originals, stop).crossings(voxel[2], voxel[2]):
        steps, part = crossing.steps, np.ones(len(crossing.steps), np.float32)
        for axis, per_step, voxels, index in zip("xy", lattice[2:4], lattice[:2], voxel, strict=False):
            scale_by_part_in_voxel(steps[axis].copy(), steps[f"variance_{axis}"].copy(), per_step, voxels, index, part)
        arrives = part > 0
        logs.append(crossing.splits)
        parts.append((steps[arrives], crossing.beams["label"][arrives], part[arrives]))
    if not parts:
        return None
    steps, labels, part = map(np.concatenate, zip(*parts, strict=True))
    log = np.concatenate(logs)

    def paths(chosen: Array) -> list[Floats]:
        first_daughters = log["first_daughter"].copy()
        return [_axis(setup, originals, log, first_daughters, labels[i], steps[i], voxel[2]) for i in chosen]

    return Arrivals(steps["depth"], steps["fluence"] * part, steps["dose"] * part, paths)


def _axis(
    setup: Setup, originals: Array, log: Array, first_daughters: Array, label: int, end: Array, layer: int
) -> Floats:
    """A beam runs straight between splits, and steps aside at each. This goes back through its ancestors."""
    corners = [(float(end["x"]), float(end["y"]), layer + 0.5)]
    while label > originals["label"][-1]:
        entry = log[first_daughters.searchsorted(label, "right") - 1]
        x, y, sigma, top = float(entry["x"]), float(entry["y"]), float(entry["sigma"]), entry["layer"] + 1.0
        m_y, m_x = divmod(int(entry["verdict"]), 8)
        row, column = divmod(int(label - entry["first_daughter"]), m_x)
        corners += [(x + sigma * DISPLACEMENTS[m_x, column], y + sigma * DISPLACEMENTS[m_y, row], top), (x, y, top)]
        label = entry["mother"]
    return _in_scene(setup, originals[label - originals["label"][0]], np.array(corners[::-1]))


def _in_scene(setup: Setup, start: Array, corners: Floats) -> Floats:
    """From corners whose height counts layers. `start` is the BEAM at the grid's top, which it reached in a line."""
    grid, gap = setup.grid, setup.scene.entry_z - setup.grid.z[1]
    entry = (
        start["x"] - gap * start["slope_x"],
        start["y"] - gap * start["slope_y"],
        grid.shape[0] + gap / grid.steps[2],
    )
    corners = np.vstack([np.array([entry, (start["x"], start["y"], grid.shape[0])]), corners])
    return np.asarray(corners * (1, 1, grid.steps[2]) + (*grid.middle[:2], grid.z[0]))


class _Follower:
    """Moves particles, and keeps their last steps."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._sources, self._lookups = setup, sources_of(setup), aligned_zeros(1, LOOKUP)
        self._unread = spare_zeros(setup.layers.density.shape), np.zeros(LANES, np.float32)
        self.steps = aligned_zeros(1, STEPS)

    def follow(self, bundles: Array, count: int, first: int, last: int) -> None:
        setup = self._setup
        if len(self.steps) < len(bundles):
            self.steps = aligned_zeros(len(bundles), STEPS)
        for top, bottom, steps in ((first, last + 1, self.steps[:1]), (last, last, self.steps)):
            follow(
                bundles, count, top, bottom, setup.layers, setup.lattice, setup.projectile, self._sources, steps,
                self._lookups, *self._unread,
            )  # fmt: skip


def _particles(setup: Setup, voxel: Voxel, cells: Field, histories: float, sharing: int, batch: int) -> Arrivals:
    (column, row, layer), top = voxel, setup.grid.shape[0] - 1
    follower, found = _Follower(setup), [(np.zeros(0, BEAM), np.zeros(0, STEP))]
    for bundles, count in particle_groups(setup, cells, histories, batch):
        starts = unpack(bundles, count, BEAM)
        follower.follow(bundles, count, top, layer)
        steps = unpack(follower.steps, count, STEP)
        hits = (steps["voxel"] == row * setup.lattice.nx + column) & (steps["fluence"] > 0)
        found.append((starts[hits], steps[hits]))
    starts, steps = map(np.concatenate, zip(*found, strict=True))
    paths = partial(_tracks, setup, starts, layer)
    return Arrivals(steps["depth"], steps["fluence"] / sharing, steps["dose"] / sharing, paths)


def _tracks(setup: Setup, starts: Array, layer: int, chosen: Array) -> list[Floats]:
    """A particle carries the key of its random numbers, so it takes the same way again."""
    starts, follower, top = starts[chosen], _Follower(setup), setup.grid.shape[0] - 1
    bundles = aligned_zeros(-(-len(starts) // LANES), BUNDLE)
    pack(starts, bundles)
    stops = np.unique(np.linspace(layer, top, _TRACK_CORNERS).round().astype(int))[::-1].tolist()
    corners = np.empty((len(starts), len(stops), 3))
    for corner, (above, stop) in enumerate(zip([top + 1, *stops], stops, strict=False)):
        follower.follow(bundles, len(starts), above - 1, stop)
        for axis, name in enumerate("xy"):
            corners[:, corner, axis] = follower.steps[name].reshape(-1)[: len(starts)]
        corners[:, corner, 2] = stop + 0.5
    return [_in_scene(setup, start, own) for start, own in zip(starts, corners, strict=True)]
