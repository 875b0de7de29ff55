"""One row of beams, integrated across its plane as if the scene did not vary that way."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Floats, Floats32
from ..geometry.solids import AXES
from ..kernels.canvas import new_canvas
from ..kernels.fall_off import fill_fall_off
from ..kernels.numerics import F
from ..physics.field import Fan, Field
from ..scene import Scene
from .descent import Descent
from .medium import Medium
from .pencil_beams import count_splits, widest_sigmas
from .setup import set_up
from .workers import Workers

_WIDE_CM = 1e4  # a voxel this wide catches a beam whole


@dataclass(frozen=True, eq=False)
class Row:
    """Arrays [z, lateral]. The dose is that of an endless stack of such rows."""

    dose: Floats32
    moments: Floats32  # [canvas.MOMENTS, z, lateral], of the row's own dose across the plane
    splits: Array


def row_dose(scene: Scene, beams: Field, plane: Medium, normal: int, workers: Workers) -> Row:
    """`plane` is one voxel thick along `normal`, which is x (0) or y (1)."""
    setup = set_up(scene, plane, workers)
    setup = replace(setup, lattice=setup.lattice._replace(**{f"per_d{AXES[normal]}": F(1 / _WIDE_CM)}))
    entering, splits = setup.at_grid_top(beams), np.zeros(plane.grid.shape, np.uint32)
    entering[AXES[normal]] = entering[f"slope_{AXES[normal]}"] = 0
    canvas = new_canvas(plane.grid.shape, *widest_sigmas(setup, entering), collapsed=normal, stop=workers.stop)
    for log in Descent(setup, entering, workers.stop).deposit_on(canvas):
        workers.check()
        count_splits(log, splits)
    moments = np.moveaxis(canvas.dose[:, :-1].swapaxes(0, 1), 2 - normal, 0)
    interval = scene.beam.spacing * Fan(scene, normal).magnification(plane.grid.centres(2))
    dose = np.maximum(moments[0], 0) * (_WIDE_CM / interval)[:, None].astype(np.float32)
    return Row(dose, moments, np.squeeze(splits, 2 - normal))


def fall_off(scene: Scene, axis: int, position: Floats, z: Floats, moments: Floats32) -> Floats32:
    """The part of an endless stack's dose that the rows between the jaws give each voxel of a plane."""
    fan = Fan(scene, axis)
    low, high, blur = fan.edges(z)
    part = np.empty(np.broadcast_shapes(position.shape, moments.shape[1:]), np.float32)

    def flat(values: Array) -> Floats32:
        return np.broadcast_to(values, part.shape).astype(np.float32, order="C").reshape(-1)

    edges = flat(low - position), flat(high - position), flat(blur + scene.grid.steps[axis] ** 2 / 12)
    fill_fall_off(*edges, flat(fan.variance_in_air(z)), tuple(map(flat, moments)), part.reshape(-1))
    return part
