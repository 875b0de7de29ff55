"""One row of beams, integrated across its plane as if the scene did not vary that way."""

from dataclasses import dataclass, replace

import numpy as np

from ... import kernels
from ...arrays import Array, Floats, Floats32
from ...kernels import Float32
from ...model import AXES, Scene
from ..beam_transport import BeamTransport
from ..phase_space import OriginalBeams
from ..setup import TransportSetup
from ..virtual_source import VirtualSource
from ..workers import Workers
from .dose import count_splits, widest_sigmas

_WIDE_CM = 1e4  # a voxel this wide catches a beam whole


@dataclass(frozen=True, eq=False)
class RowDose:
    """The dose of an endless stack of one row of beams, and the row's splits, as [z, lateral]."""

    dose: Floats32  # [channel, z, lateral]
    moments: Floats32  # [accumulator.MOMENTS, z, lateral], of the row's own dose across the plane
    splits: Array


def row_dose(setup: TransportSetup, beams: OriginalBeams, normal: int, workers: Workers) -> RowDose:
    """The dose of one row of beams. The setup's grid is one voxel thick along `normal`, which is x (0) or y (1)."""
    scene, grid = setup.scene, setup.grid
    setup = replace(setup, geometry=setup.geometry._replace(**{f"per_d{AXES[normal]}": Float32(1 / _WIDE_CM)}))
    entering, splits = setup.at_grid_top(beams), np.zeros(grid.shape, np.uint32)
    entering[AXES[normal]] = entering[f"slope_{AXES[normal]}"] = 0
    widest = widest_sigmas(setup, entering)
    accumulator = kernels.new_accumulator(grid.shape, setup.channels, *widest, collapsed=normal, stop=workers.stop)
    for log in BeamTransport(setup, entering, workers.stop).deposit_into(accumulator):
        workers.check()
        count_splits(log, splits)
    moments = np.moveaxis(accumulator.dose[:, :, :-1].swapaxes(1, 2), 3 - normal, 1)
    interval = scene.beam.spacing * VirtualSource(scene, normal).magnification(grid.centres(2))
    dose = np.maximum(moments[:, 0], 0) * (_WIDE_CM / interval)[:, None].astype(np.float32)
    return RowDose(dose, moments[0], np.squeeze(splits, 2 - normal))


def edge_fall_off(scene: Scene, axis: int, position: Floats, z: Floats, moments: Floats32) -> Floats32:
    """The part of an endless stack's dose that the rows between the jaws give each voxel of a plane."""
    source = VirtualSource(scene, axis)
    low, high, blur = source.edges(z)
    part = np.empty(np.broadcast_shapes(position.shape, moments.shape[1:]), np.float32)

    def flat(values: Array) -> Floats32:
        return np.broadcast_to(values, part.shape).astype(np.float32, order="C").reshape(-1)

    edges = flat(low - position), flat(high - position), flat(blur + scene.grid.steps[axis] ** 2 / 12)
    kernels.fill_fall_off(*edges, flat(source.variance_in_air(z)), tuple(map(flat, moments)), part.reshape(-1))
    return part
