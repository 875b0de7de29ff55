"""Adds the halo, from its coarse cells, to the core's dose, and works out the LET."""

from typing import NamedTuple

from ..arrays import Array, Floats32
from .compile import kernel, stage
from .numerics import F, Index


class Interpolation(NamedTuple):
    """How the voxels along one axis are read from the halo's cells."""

    first: Array  # [voxel]: the first of three cells
    weights: Floats32  # [voxel, cell]


@stage
def _read_along_x(cells: Floats32, x: Interpolation, out: Floats32) -> None:
    for i in range(Index(len(out))):
        first, weights = Index(x.first[i]), x.weights[i]
        out[i] = weights[0] * cells[first] + weights[1] * cells[first + Index(1)] + weights[2] * cells[first + Index(2)]


@kernel
def add_halo(
    dose: Floats32, let: Floats32, halo: Floats32, first_layer: int, x: Interpolation, y: Interpolation,
    least_dose: float, highest_let: float, rows: Floats32,
) -> None:  # fmt: skip
    """Turn the core's two channels into the whole dose and its LET, in place.

    Args:
        dose: The core's dose in some layers, as [z, y, x].
        let: Its dose times LET.
        halo: The halo's two channels, as [channel, y, z, x].
        first_layer: Where those layers begin in the halo.
        x: For the voxels along x.
        y: For those along y.
        least_dose: Below it, LET is set to 0.
        highest_let: No ratio of two roundings may exceed it.
        rows: Scratch, as [channel, the halo's y, the voxels' x].
    """
    for layer in range(len(dose)):
        for channel in range(2):
            for row in range(y.first[0], y.first[-1] + 3):
                _read_along_x(halo[channel, row, first_layer + layer], x, rows[channel, row])
        for row in range(dose.shape[1]):
            first, a, b, c = y.first[row], y.weights[row, 0], y.weights[row, 1], y.weights[row, 2]
            doses, lets = dose[layer, row], let[layer, row]
            near, middle, far = rows[0, first], rows[0, first + 1], rows[0, first + 2]
            for i in range(Index(len(doses))):
                doses[i] += a * near[i] + b * middle[i] + c * far[i]
            near, middle, far = rows[1, first], rows[1, first + 1], rows[1, first + 2]
            for i in range(Index(len(doses))):
                ratio = (lets[i] + a * near[i] + b * middle[i] + c * far[i]) / max(doses[i], least_dose)
                lets[i] = min(ratio, highest_let) if doses[i] > least_dose else F(0)
