"""Which beams matter when only three planes of the dose are wanted."""

from typing import Any

from ...arrays import Array, Floats32
from ..compile import formula, stage
from ..numerics import F, Index
from ..records import Record, VoxelGeometry
from .records import RANGE, SLOPE_X, SLOPE_Y, VARIANCE_X, VARIANCE_Y, SpreadCurves, WantedPlanes, X, Y

_REACH_IN_SIGMAS = 3.5
_GENEROUS_SIGMAS = 2.8  # of a forecast that is seldom too narrow


@formula
def _reaches(miss: float, variance: float, per_step: float, sigmas: float = _REACH_IN_SIGMAS) -> Any:
    clear = max(abs(miss) - F(0.5) / per_step, F(0))
    return clear * clear < F(sigmas * sigmas) * variance


@formula
def _will_reach(
    miss: float,
    slope: float,
    moments: Floats32,
    first: int,
    flight: float,
    left: float,
    scattered: float,
    per_step: float,
) -> Any:
    variance = moments[first] + (F(2) * abs(moments[first + 1]) + moments[first + 2] * flight) * flight + scattered
    return _reaches(max(abs(miss) - abs(slope) * left, F(0)), variance, per_step, _GENEROUS_SIGMAS)


@formula
def _plane_at(index: int, voxels: int, per_step: float) -> Any:
    return (F(index) - F(0.5) * F(voxels - 1)) / per_step


@formula
def is_near_planes(step: Record, layer: int, geometry: VoxelGeometry, column: int, row: int) -> Any:
    """Whether a step gives dose to a column or a row of voxels, as judged in one layer of its slab."""
    x = step.position[0, layer] - _plane_at(column, geometry.nx, geometry.per_dx)
    y = step.position[1, layer] - _plane_at(row, geometry.ny, geometry.per_dy)
    return _reaches(x, step.variance[0, layer], geometry.per_dx) | _reaches(y, step.variance[1, layer], geometry.per_dy)


@stage
def choose_near_planes(
    beams: Array,
    steps: Array,
    top: int,
    layers: int,
    geometry: VoxelGeometry,
    curves: SpreadCurves,
    wanted: WantedPlanes,
    chosen: Array,
) -> int:
    """Write the indices of the steps that give dose to the wanted side planes, and give their number.

    Below the wanted layer, or if none is wanted, a beam that cannot reach a side plane any more is given up.
    """
    plane_x = _plane_at(wanted.column, geometry.nx, geometry.per_dx)
    plane_y = _plane_at(wanted.row, geometry.ny, geometry.per_dy)
    count, k, left = 0, Index(layers // 2), F(top + 1 - layers) * geometry.dz
    for index in range(Index(len(beams))):
        step, means, moments, chosen[count] = steps[index], beams[index].means, beams[index].moments, index
        is_near = is_near_planes(step, k, geometry, wanted.column, wanted.row)
        count += is_near
        if (top < wanted.layer) & (not is_near):
            # In air or lung it may fly to the bottom, and scatter all the way.
            flight, residual = left if means[RANGE] > F(0) else F(0), max(means[RANGE], F(0))
            scattered = F(1e-3) * curves.scattering_factor * min(residual, left) * left
            by_x = _will_reach(
                means[X] - plane_x, means[SLOPE_X], moments, VARIANCE_X, flight, left, scattered, geometry.per_dx
            )
            by_y = _will_reach(
                means[Y] - plane_y, means[SLOPE_Y], moments, VARIANCE_Y, flight, left, scattered, geometry.per_dy
            )
            means[RANGE] = means[RANGE] if by_x | by_y else F(-1e9)
    return count
