"""The halo's dose on a coarse grid, and its sum with the core's."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from math import ceil

import numpy as np

from ... import kernels
from ...arrays import Array
from ...kernels import SLAB_STEP, SLAB_TALLY, STEPS_AT_ONCE, Float32, Int32, aligned_zeros, lazy_zeros, paired
from ...physics import HALO_SIGMAS, IonName, early_shares
from ..inputs import BeamCurve
from ..merged_beams.curves import tabulated
from ..merged_beams.setup import slab_maps
from ..setup import TransportSetup
from ..workers import Workers
from .beams import halo_beams
from .edge_scatter import scattered_curves

LEAST_DOSE_WITH_LET = 0.01  # of the open field's at the reference depth
_CELL_CM = 0.3
_STEPS_PER_SIGMA = 3
_NO_DOSE = 2e-5  # of the whole curve's maximum
_WIDE_CM = 2.0  # The planes have room for sixteen times this sigma.


class Halo:
    """The halo of one beam line. It reads the setup's voxels anew at each `compute_from`."""

    def __init__(self, setup: TransportSetup) -> None:
        self._setup, self._maps, grid = setup, slab_maps(setup), setup.grid
        (self._x, nx, dx, blur_x), (self._y, ny, dy, blur_y) = map(_cells, grid.counts[:2], grid.steps[:2])
        self._beams: tuple[Array, Array] | None = None
        self._scores = kernels.HaloScores(
            geometry=kernels.VoxelGeometry(Int32(nx), Int32(ny), Float32(1 / dx), Float32(1 / dy), setup.geometry.dz),
            blur=np.array([blur_x, blur_y], np.float32),
            planes=kernels.new_footprint_planes(nx, ny, _WIDE_CM / dx, _WIDE_CM / dy, 2),
            dose=lazy_zeros((2, ny, grid.shape[0], nx)),
            rows=np.array([ny, 0]),
            steps=aligned_zeros(2 * STEPS_AT_ONCE, SLAB_STEP).reshape(2, -1),
            chosen=np.zeros((2, STEPS_AT_ONCE), np.uint64),
            tallies=np.zeros(1, SLAB_TALLY),
        )

    def compute_from(self, layer: int, workers: Workers) -> None:
        """Work out the dose from this layer down. Above it, the voxels must be as they were the last time."""
        setup, maps, (nz, dz) = self._setup, self._maps, (self._setup.grid.shape[0], self._setup.grid.steps[2])
        first = (nz - 1 - layer) // maps.layers
        if self._beams:
            self._scores.dose[:, :, : nz - first * maps.layers] = 0
        else:
            self._beams = halo_beams(setup, maps.layers * dz, workers)
        curves, (beams, histories) = _curves(setup.beam, setup.scene.beam.ion, dz), self._beams
        kernels.transport_halo(
            beams.copy(), histories.copy(), first, maps, setup.geometry, curves, self._scores, workers.stop
        )

    def add_to(self, core: Mapping[str, Array], workers: Workers) -> dict[str, Array]:
        """A mode's arrays [z, y, x], with the whole dose and its LET for the CHANNELS, which are overwritten."""
        dose, let = core["dose"], core["dose_times_let"]
        workers.over_slices(lambda some: self._add(dose[some], let[some], some.start, self._x, self._y), len(dose))
        return _with_let(core, dose, let)

    def add_to_plane(self, core: Mapping[str, Array], normal: int, index: int) -> dict[str, Array]:
        """The same for the plane of voxels with this index across x (0), y (1) or z (2). It overwrites nothing."""
        dose, let = (np.array(core[name], np.float32, order="C") for name in ("dose", "dose_times_let"))
        axes = [self._x, self._y]
        if normal < 2:
            axes[normal] = kernels.Interpolation(*(values[index : index + 1] for values in axes[normal]))
        self._add(np.expand_dims(dose, 2 - normal), np.expand_dims(let, 2 - normal), index if normal == 2 else 0, *axes)
        return _with_let(core, dose, let)

    def dose_in(self, column: int, row: int, layer: int) -> float:
        """The halo's own dose in one voxel."""
        (x, across), (y, down) = ((one.first[at], one.weights[at]) for one, at in ((self._x, column), (self._y, row)))
        return float(down @ self._scores.dose[0, y : y + 3, layer, x : x + 3] @ across)

    def _add(self, dose: Array, let: Array, layer: int, x: "kernels.Interpolation", y: "kernels.Interpolation") -> None:
        halo, limits = self._scores.dose, (Float32(LEAST_DOSE_WITH_LET), Float32(_highest_let(self._setup.beam)))
        kernels.add_halo(dose, let, halo, layer, x, y, *limits, np.empty((*halo.shape[:2], len(x.first)), np.float32))


def halo_beside(setup: TransportSetup, workers: Workers) -> Callable[[], Halo | None]:
    """Begin a scene's halo while the caller goes on. What is returned waits for it, and gives None in basic physics.

    Args:
        setup: That of any mode.
        workers: One of their threads does the work.
    """

    def run() -> Halo:
        halo = Halo(setup)
        halo.compute_from(setup.grid.shape[0] - 1, workers)
        return halo

    return workers.beside(run) if setup.beam.parts else lambda: None


def _with_let(core: Mapping[str, Array], dose: Array, let: Array) -> dict[str, Array]:
    return {name: values for name, values in core.items() if name != "dose_times_let"} | {"dose": dose, "let": let}


def _cells(voxels: int, step: float) -> tuple["kernels.Interpolation", int, float, float]:
    """How voxels are read from the cells along an axis; their number and size; the variance that reading adds."""
    if step >= _CELL_CM:
        return (
            kernels.Interpolation(np.arange(voxels), np.tile(np.array([0, 1, 0], np.float32), (voxels, 1))),
            voxels + 2,
            step,
            0,
        )
    count = ceil(voxels * step / _CELL_CM) + 2
    place = (np.arange(voxels) - (voxels - 1) / 2) * step / _CELL_CM + (count - 1) / 2
    nearest = np.rint(place).astype(np.int64)
    offset = place - nearest
    spline = np.column_stack([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])
    blur = _CELL_CM**2 / 4 + (_CELL_CM**2 - step**2) / 12
    return kernels.Interpolation(nearest - 1, spline.astype(np.float32)), count, _CELL_CM, blur


@lru_cache(maxsize=4)
def _curves(beam: BeamCurve, ion: IonName, dz: float) -> "kernels.HaloCurves":
    assert beam.parts
    halos = np.stack([beam.parts.dose[1:], beam.parts.dose_times_let[1:]])
    # The edge scatter is one more halo. It is as wide as the narrowest, and has no early products.
    halos = np.concatenate([halos, scattered_curves(beam)[:, None]], axis=1)
    shares = np.pad(early_shares(beam.parts.ion, beam.range), ((0, 1), (0, 0), (0, 0)))
    ends = [
        beam.curve.depth[np.flatnonzero(halo >= _NO_DOSE * beam.curve.dose.max())].max(initial=0) for halo in halos[0]
    ]
    return kernels.HaloCurves(
        spent_ranges=beam.range - np.array(ends, np.float32),
        curves=tabulated(beam, ion, dz, halos, np.zeros(1), _STEPS_PER_SIGMA),
        variances=np.square([*HALO_SIGMAS, HALO_SIGMAS[0]], dtype=np.float32),
        early_shares=paired(shares, np.diff(shares, append=shares[..., -1:])),
    )


@lru_cache(maxsize=4)
def _highest_let(beam: BeamCurve) -> float:
    assert beam.parts
    return float((beam.parts.dose_times_let / np.maximum(beam.parts.dose, 1e-9)).max())
