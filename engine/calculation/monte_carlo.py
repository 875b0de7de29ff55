"""The dose of single particles, in batches whose scatter gives the uncertainty."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats32
from ..kernels.particles import Sources, follow
from ..kernels.records import BUNDLE, LANES, STEPS, aligned_zeros, pack
from ..kernels.stepping import LOOKUP
from ..physics.field import Field
from ..physics.particles import sample_particles
from ..result import Statistics
from .setup import Setup
from .workers import Workers

_FEWEST_BATCHES, _BATCH_HISTORIES = 16, 250_000
# Particles that travel together: few enough to stay in the cache, and to stop within a moment.
_GROUP = 8192


@dataclass(frozen=True, eq=False)
class _Batch:
    dose: Floats32
    histories: int
    path: float


class Tally:
    """The running sums. Each batch is an estimate of the whole dose."""

    def __init__(self, shape: tuple[int, ...], planned: int) -> None:
        self._sum, self._squares = np.zeros(shape), np.zeros(shape)
        self._planned, self._batches, self._histories, self._path = planned, 0, 0, 0.0

    def add(self, batch: _Batch) -> None:
        self._sum += batch.dose
        self._squares += np.square(batch.dose, out=batch.dose)
        self._batches += 1
        self._histories += batch.histories
        self._path += batch.path

    @property
    def fraction(self) -> float:
        return self._batches / self._planned

    @property
    def statistics(self) -> Statistics:
        """Each particle counts as an original beam that never splits and has no width."""
        return Statistics(self._histories, 0, 0, 0, float(self._histories > 0), self._path / max(self._histories, 1), 0)

    def estimate(self) -> tuple[Floats32, Floats32]:
        """The dose and its standard error. One batch says nothing of its own error, which is then the dose itself."""
        count = max(self._batches, 1)
        dose, error = np.empty(self._sum.shape, np.float32), np.empty(self._sum.shape, np.float32)
        for layer, (total, squares) in enumerate(zip(self._sum, self._squares, strict=True)):
            dose[layer] = mean = total / count
            error[layer] = np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1)) if count > 1 else mean
        return dose, error


def simulate(setup: Setup, beams: Field, workers: Workers) -> Iterator[Tally]:
    """Yields the tally after each batch. A batch's random numbers depend on the seed and on its own number alone."""
    splitting = setup.scene.splitting
    batches = batch_count(splitting.histories)
    tally, sources = Tally(setup.grid.shape, batches), sources_of(setup)

    def run(number: int) -> _Batch:
        dose, steps, lookups = np.zeros_like(setup.layers.density), aligned_zeros(1, STEPS), aligned_zeros(1, LOOKUP)
        histories, path = 0, 0.0
        for bundles, count in particle_groups(setup, beams, splitting.histories / batches, number):
            if workers.stop[0]:
                break
            lanes = np.zeros(LANES, np.float32)
            top, voxels = len(dose) - 1, (setup.layers, setup.lattice)
            follow(bundles, count, top, 0, *voxels, setup.projectile, sources, steps, lookups, dose, lanes)
            histories, path = histories + count, path + float(lanes.sum())
        return _Batch(dose.reshape(setup.grid.shape), histories, path)

    for batch in workers.in_order(run, range(batches), bytes_each=setup.layers.density.nbytes):
        tally.add(batch)
        yield tally


def batch_count(histories: int) -> int:
    return min(histories, max(_FEWEST_BATCHES, -(-histories // _BATCH_HISTORIES)))


def sources_of(setup: Setup) -> Sources:
    heights = np.array(setup.scene.beam.source_height)
    per_cm = 1 / (heights - setup.grid.centres(2)[:, None])
    return Sources((per_cm * setup.grid.middle[:2]).astype(np.float32), per_cm.astype(np.float32))


def particle_groups(setup: Setup, beams: Field, histories: float, batch: int) -> Iterator[tuple[Array, int]]:
    """Bundles of particles at the top of the grid, and their number. More are launched than pass the collimator."""
    if not len(beams):
        return
    scene, rng = setup.scene, np.random.default_rng([setup.scene.splitting.seed, batch])
    passing = max(beams.particles.mean() / scene.beam.spacing**2, 0.02)
    launched, offset = max(round(histories / passing), 1), rng.random()
    bundles = aligned_zeros(_GROUP // LANES, BUNDLE)
    for first in range(0, launched, _GROUP):
        turns = range(first, min(first + _GROUP, launched))
        particles = setup.at_grid_top(sample_particles(scene, beams, launched, turns, offset, rng))
        _draw_from_moments(particles, rng)
        pack(particles, bundles)
        yield bundles, len(particles)


def _draw_from_moments(particles: Array, rng: np.random.Generator) -> None:
    """The compensator has given each particle a spread of places and directions. Pick one."""
    for axis in "xy":
        variance, covariance, angular = (particles[f"{name}_{axis}"] for name in ("variance", "covariance", "angular"))
        turn = np.sqrt(angular) * rng.standard_normal(len(particles), np.float32)
        lever = covariance / np.maximum(angular, 1e-30)
        aside = np.sqrt(np.maximum(variance - lever * covariance, 0)) * rng.standard_normal(len(particles), np.float32)
        particles[axis] += lever * turn + aside
        particles[f"slope_{axis}"] += turn
    particles["label"] = rng.integers(-(2**31), 2**31, len(particles))
