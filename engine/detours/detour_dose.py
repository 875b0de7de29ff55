"""Follows the beams or particles again, and scores them only where the straight ray's depth is another."""

import numpy as np

from ..arrays import Array, Floats32
from ..calculation.descent import Descent
from ..calculation.monte_carlo import batch_count, particle_groups, sources_of
from ..calculation.setup import Setup
from ..calculation.workers import Progress, Workers
from ..kernels.detours import TILE, Straight, add_beam_detours, add_particle_detours, new_clusters
from ..kernels.numerics import F
from ..kernels.records import LANES, STEPS, aligned_zeros, spare_zeros
from ..kernels.stepping import LOOKUP
from ..physics.field import Field
from .straight_ray import straight_depths

_STRIPS = 8  # whatever the number of threads, which therefore cannot change the sum


def detour_dose(
    setup: Setup, field: Field, histories: int, threshold: float, workers: Workers, progress: Progress
) -> Floats32:
    """`histories` is how many the monte-carlo dose holds, which may be fewer than the scene asks for."""
    grid, depths = setup.grid, np.empty(setup.grid.shape, np.float32)

    def trace(layer: int) -> Floats32:
        return straight_depths(setup, grid.centres(0), grid.centres(1), layer)

    for layer, plane in enumerate(workers.in_order(trace, range(len(depths)))):
        depths[layer] = plane
    if setup.scene.splitting.mode == "monte-carlo":
        return _of_particles(setup, field, histories, depths, threshold, workers, progress)
    straight = Straight(depths, _by_tile(np.minimum, depths), _by_tile(np.maximum, depths), F(threshold))
    return _of_beams(setup, field, straight, workers, progress)


def _by_tile(extreme: np.ufunc, depths: Floats32) -> Floats32:
    for axis in (1, 2):
        depths = extreme.reduceat(depths, np.arange(0, depths.shape[axis], TILE), axis)
    return np.ascontiguousarray(depths)


def _of_beams(setup: Setup, field: Field, straight: Straight, workers: Workers, progress: Progress) -> Floats32:
    def run(beams: Array) -> Floats32:
        part, scratch = spare_zeros(setup.grid.shape), (new_clusters(), np.zeros(setup.grid.shape[2], np.float32))
        for layer, count, steps in Descent(setup, beams, workers.stop).steps():
            add_beam_detours(steps, count, setup.lattice, straight, layer, *scratch, part[layer])
        return part

    total = np.zeros(setup.grid.shape, np.float32)
    strips = [strip for strip in np.array_split(setup.at_grid_top(field), _STRIPS) if len(strip)]
    for done, part in enumerate(workers.in_order(run, strips), 1):
        total += part
        progress(done / len(strips))
    return total


def _of_particles(
    setup: Setup, field: Field, histories: int, depths: Floats32, threshold: float, workers: Workers, progress: Progress
) -> Floats32:
    """The batches are those of `simulate`, so these are the very particles that made the dose."""
    planned, sources = setup.scene.splitting.histories, sources_of(setup)
    batches = batch_count(planned)
    straight = depths.reshape(setup.layers.density.shape)

    def run(number: int) -> tuple[Floats32, int]:
        part, whole, followed = spare_zeros(straight.shape), spare_zeros(straight.shape), 0
        for bundles, count in particle_groups(setup, field, planned / batches, number):
            if workers.stop[0]:
                break
            add_particle_detours(
                bundles, count, setup.layers, setup.lattice, setup.projectile, sources,
                aligned_zeros(len(bundles), STEPS), aligned_zeros(1, LOOKUP), straight, F(threshold), whole,
                np.zeros(LANES, np.float32), part,
            )  # fmt: skip
            followed += count
        return part, followed

    total, done, followed = np.zeros(straight.shape), 0, 0
    for part, count in workers.in_order(run, range(batches)):
        total += part
        done, followed = done + 1, followed + count
        progress(followed / max(histories, followed, 1))
        if followed >= histories:
            break
    return (total / done).astype(np.float32).reshape(depths.shape)
