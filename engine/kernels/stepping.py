"""One bundle's step through one layer."""

from typing import Any

from ..arrays import Array, Floats32
from .compile import formula, stage
from .fermi_eyges import path_per_descent, scattering_in_step, widen
from .numerics import F, Index, Int, clamp, unpaired
from .records import LANES, THINNEST_WINDOW, Projectile, Record, VoxelGeometry


@formula
def voxel_along(position: float, per_step: float, count: int) -> Any:
    """The index of the voxel at a position, in cm from the grid's middle, along one axis.

    It is counted outwards from the middle, so that a mirrored beam finds the mirrored voxel even on a face. Beside the
    grid, the medium continues as the nearest voxel.
    """
    outward = Int(clamp(abs(position) * per_step + F(0.5) * F(count), F(0), F(count - 1)))
    return outward if position >= F(0) else Int(count - 1 - outward)


@stage
def locate(beams: Record, steps: Record, geometry: VoxelGeometry) -> None:
    """Find each beam's position and voxel at mid-step."""
    half = F(0.5) * geometry.dz
    for i in range(LANES):
        x, y = beams.x[i] + beams.slope_x[i] * half, beams.y[i] + beams.slope_y[i] * half
        row, column = voxel_along(y, geometry.per_dy, geometry.ny), voxel_along(x, geometry.per_dx, geometry.nx)
        steps.x[i], steps.y[i], steps.voxel[i] = x, y, row * geometry.nx + column


@stage
def read_matter(steps: Record, density: Floats32, scattering: Floats32) -> None:
    """Copy the density and the scattering of each beam's voxel from one layer's maps into its step."""
    for i in range(LANES):
        voxel = steps.voxel[i]
        steps.density[i], steps.scattering[i] = density[voxel], scattering[voxel]


@stage
def read_gradients(steps: Record, gradient_x: Floats32, gradient_y: Floats32) -> None:
    """Copy the gradients of each beam's voxel, in 1/cm, from one layer's maps into its step."""
    for i in range(LANES):
        voxel = steps.voxel[i]
        steps.gradient_x[i], steps.gradient_y[i] = gradient_x[voxel], gradient_y[voxel]


@stage
def move(beams: Record, steps: Record, geometry: VoxelGeometry, ion_factor: float, full_range: float) -> None:
    """Take a bundle through one layer, and record each beam's step. `full_range` is R0, in cm of water."""
    per_volume = geometry.per_dx * geometry.per_dy / geometry.dz
    for i in range(LANES):
        length = geometry.dz * path_per_descent(beams.slope_x[i], beams.slope_y[i])
        variance_x, variance_y, residual = beams.variance_x[i], beams.variance_y[i], beams.range[i]
        increment, widening, last = scattering_in_step(
            ion_factor, steps.density[i], steps.scattering[i], residual, length
        )
        widen(beams, i, increment, widening, last)
        beams.range[i] = residual - steps.density[i] * length
        beams.x[i] += beams.slope_x[i] * geometry.dz
        beams.y[i] += beams.slope_y[i] * geometry.dz
        steps.variance_x[i] = F(0.5) * (variance_x + beams.variance_x[i])
        steps.variance_y[i] = F(0.5) * (variance_y + beams.variance_y[i])
        steps.depth[i] = full_range - F(0.5) * (residual + beams.range[i])
        steps.length[i] = length
        steps.fluence[i] = beams.particles[i] * length * per_volume


@formula
def _window(steps: Record, i: int) -> Any:
    return max(steps.density[i] * steps.length[i], F(THINNEST_WINDOW))


@formula
def _look_up(table: Array, ends: Record) -> None:
    for i in range(2 * LANES):
        ends.pair[i] = table[ends.entry[i]]
    for i in range(2 * LANES):
        value, ends.slope[i] = unpaired(ends.pair[i])
        ends.below[i] = value + ends.fraction[i] * ends.slope[i]


@stage
def apply_depth_dose(steps: Record, projectile: Projectile, ends: Record) -> None:
    """Multiply each beam's fluence by the mean of the depth dose over its step, and find its LET if there is one.

    `ends` is a scratch LOOKUP. Only the look-ups cannot be vectorised, so they have a loop to themselves.
    """
    tables = projectile.remaining_dose
    last = F(tables.shape[1] - 1)
    for i in range(LANES):
        middle, half = steps.depth[i] - projectile.first_depth, F(0.5) * _window(steps, i)
        start = clamp((middle - half) * projectile.per_depth, F(0), last)
        end = clamp((middle + half) * projectile.per_depth, F(0), last)
        ends.entry[i], ends.fraction[i] = Int(start), start - F(Int(start))
        ends.entry[LANES + i], ends.fraction[LANES + i] = Int(end), end - F(Int(end))
    if len(tables) > 1:
        _look_up(tables[1], ends)
        for i in range(LANES):
            steps.let[i] = ends.below[i] - ends.below[LANES + i]
    _look_up(tables[0], ends)
    for i in range(LANES):
        steps.dose[i] = steps.fluence[i] * (ends.below[i] - ends.below[LANES + i]) / _window(steps, i)
    if len(tables) > 1:
        for i in range(LANES):
            steps.let[i] /= max(ends.below[i] - ends.below[LANES + i], F(1e-12))


@stage
def all_in_tail(beams: Record, tail_range: float) -> bool:
    """Whether every beam of a bundle has a residual range below `tail_range`, in cm of water."""
    found = Int(0)
    for i in range(LANES):
        found |= Int(beams.range[i] >= tail_range)
    return not found


@stage
def read_mean_density(steps: Record, density: Floats32, top: int, layers: int) -> None:
    """Give each beam's step the mean density under its voxel, over `layers` layers from `top` down."""
    part = F(1 / layers)
    for i in range(LANES):
        total, voxel = F(0), steps.voxel[i]
        for layer in range(Index(top + 1 - layers), Index(top + 1)):
            total += density[layer, voxel]
        steps.density[i] = total * part


@stage
def tally_decline(totals: Floats32, steps: Record, ends: Record) -> None:
    """After `apply_depth_dose`: sum the doses at the starts and at the ends of the steps, in a unit of its own."""
    for i in range(LANES):
        totals[0, i] += steps.fluence[i] * ends.slope[i]
        totals[1, i] += steps.fluence[i] * ends.slope[LANES + i]
