"""Adds each beam's Gaussian, averaged over the voxels, to the dose accumulator."""

from typing import Any

import numpy as np

from ..arrays import Floats32
from .accumulator import (
    CLASS_MIDDLE,
    FOOTPRINT_SIZE,
    FOOTPRINT_VARIANCE,
    MAX_CLASSES,
    NARROW,
    TOO_WIDE,
    DoseAccumulator,
    blur_into_dose,
)
from .compile import formula, stage
from .numerics import F, Index, Int, Long, add_scaled, binary_exponent, clamp, normal_below, power_of_two
from .records import LANES, Record, VoxelGeometry

# The footprints of one bundle along one axis, in voxels.
FOOTPRINTS = np.dtype(
    [
        ("cell", "i4", (LANES,)),  # the first of six
        ("width", "i4", (LANES,)),  # the class
        ("offset", "f4", (LANES,)),  # from the middle of the six
        ("variance", "f4", (LANES,)),
        ("weights", "f4", (FOOTPRINT_SIZE, LANES)),
    ]
)
_NOTHING = -1
_TAIL_SIGMAS = 4.0


@formula
def _integrated_weights(offset: float, variance: float) -> tuple[Any, ...]:
    """A narrow Gaussian at `offset` from the middle of six cells, integrated over each."""
    per_sigma = F(1) / np.sqrt(variance)
    a, b = normal_below((F(-2) - offset) * per_sigma), normal_below((F(-1) - offset) * per_sigma)
    c = normal_below(-offset * per_sigma)
    d, e = normal_below((F(1) - offset) * per_sigma), normal_below((F(2) - offset) * per_sigma)
    return a, b - a, c - b, d - c, e - d, F(1) - e


@formula
def _pair_of_weights(moments: tuple[Any, ...], node: float, other: float, third: float) -> tuple[Any, Any]:
    """The means of Lagrange's polynomials for the nodes at minus and plus `node`, among two more such pairs."""
    total, product = F(other**2 + third**2), F(other**2 * third**2)
    scale = 0.5 / ((node**2 - other**2) * (node**2 - third**2))
    even = (moments[3] - total * moments[1] + product) * F(scale)
    odd = (moments[4] - total * moments[2] + product * moments[0]) * F(scale / node)
    return even - odd, even + odd


@formula
def moment_weights(offset: float, variance: float) -> tuple[Any, ...]:
    """Six weights with the first five moments of a Gaussian. The variance may be negative: the blur makes up for it."""
    second = offset * offset + variance
    third = offset * (second + F(2) * variance)
    fourth = offset * third + F(3) * variance * second
    moments = (offset, second, third, fourth, offset * fourth + F(4) * variance * third)
    inner, middle = _pair_of_weights(moments, 0.5, 1.5, 2.5), _pair_of_weights(moments, 1.5, 0.5, 2.5)
    outer = _pair_of_weights(moments, 2.5, 0.5, 1.5)
    return outer[0], middle[0], inner[0], inner[1], middle[1], outer[1]


@stage
def _shape_footprints(
    footprints: Record, position: Floats32, variance: Floats32, per_step: float, voxels: int, pad: int, classes: int
) -> None:
    # A place is counted in cells of the accumulator, such that the footprint starts at its whole part.
    origin, last_cell = F(0.5) * F(voxels - 1) + F(pad - 2), F(voxels + 2 * pad - FOOTPRINT_SIZE)
    narrow, wide, w = Int(0), Int(0), footprints.weights
    for i in range(LANES):
        place = position[i] * per_step + origin
        cell, footprints.variance[i] = Int(clamp(place, F(0), last_cell)), variance[i] * per_step * per_step
        total = footprints.variance[i] + F(1 / 12)
        width = max(Int(binary_exponent(total * total * F(1 / NARROW**2)) + 1), Int(0))
        footprints.offset[i] = place - F(cell) - F(0.5)
        footprints.cell[i] = cell if (place >= F(0)) & (place < last_cell) else Int(_NOTHING)
        footprints.width[i] = width if width < Int(classes) else Int(TOO_WIDE)
        narrow, wide = Int(narrow | Int(width == Int(0))), Int(wide | width)
    if wide:
        for i in range(LANES):
            middle = np.sqrt(power_of_two(Int(footprints.width[i] & 63))) * F(NARROW * CLASS_MIDDLE / 2**0.5)
            own = footprints.variance[i] + F(1 / 12 + FOOTPRINT_VARIANCE) - middle
            w[0, i], w[1, i], w[2, i], w[3, i], w[4, i], w[5, i] = moment_weights(footprints.offset[i], own)
    if narrow:
        for i in range(LANES):
            integrated = _integrated_weights(footprints.offset[i], footprints.variance[i])
            kept = (w[0, i], w[1, i], w[2, i], w[3, i], w[4, i], w[5, i])
            w[0, i], w[1, i], w[2, i], w[3, i], w[4, i], w[5, i] = kept if footprints.width[i] else integrated


@stage
def _collapse_footprints(footprints: Record, position: Floats32, variance: Floats32, pad: int) -> None:
    w = footprints.weights
    for i in range(LANES):
        footprints.cell[i], footprints.width[i] = pad, 0
        p, v = position[i] * position[i], variance[i]
        w[0, i], w[1, i], w[2, i] = 1, p + v, p * (p + F(6) * v) + F(3) * v * v
        w[3, i], w[4, i], w[5, i] = p * (p * (p + F(15) * v) + F(45) * v * v) + F(15) * v * v * v, 0, 0


@formula
def voxels_reached(position: float, variance: float, per_step: float, voxels: int) -> tuple[Any, Any, Any, Any]:
    """The voxels that a Gaussian touches along one axis (first, end), its place among their faces, and 1 / sigma."""
    place, sigma = position * per_step + F(0.5) * F(voxels), np.sqrt(variance) * per_step
    first = Long(clamp(place - F(_TAIL_SIGMAS) * sigma, F(0), F(voxels)))
    end = Long(clamp(place + F(_TAIL_SIGMAS) * sigma + F(1), F(0), F(voxels)))
    return first, end, place, F(1) / sigma


@formula
def part_in_voxel(voxel: int, place: float, per_sigma: float) -> Any:
    """The fraction of a Gaussian in one voxel along one axis. `place` and `per_sigma` are from `voxels_reached`."""
    face = F(Int(voxel)) - place
    return normal_below((face + F(1)) * per_sigma) - normal_below(face * per_sigma)


@stage
def _add_directly(accumulator: DoseAccumulator, steps: Record, i: int, geometry: VoxelGeometry, layer: int) -> None:
    """Add one beam's dose voxel by voxel. This is slow, and is for the rare beam beyond the widest class."""
    if accumulator.stop[0]:
        return
    left, right, x, per_sigma_x = voxels_reached(steps.x[i], steps.variance_x[i], geometry.per_dx, geometry.nx)
    first, end, y, per_sigma_y = voxels_reached(steps.y[i], steps.variance_y[i], geometry.per_dy, geometry.ny)
    profile = accumulator.profile[left:right]
    for column in range(len(profile)):
        profile[column] = part_in_voxel(left + column, x, per_sigma_x)
    for row in range(first, end):
        weight = steps.dose[i] * part_in_voxel(row, y, per_sigma_y)
        for channel in accumulator.dose:
            dose = channel[row, layer, left:right]
            for column in range(len(profile)):
                dose[column] += weight * profile[column]
            weight *= steps.let[i]
    accumulator.dose_rows[0], accumulator.dose_rows[1] = (
        min(accumulator.dose_rows[0], first),
        max(accumulator.dose_rows[1], end),
    )


@formula
def _lane_in_turn(turn: int) -> Any:
    """The lane to deposit at this turn, in an order that keeps neighbouring lanes apart.

    The daughters of one split are neighbours, and a footprint that overlaps the last one has to wait for it.
    """
    return Index(turn * 27 & (LANES - 1))


@stage
def _add_footprints(accumulator: DoseAccumulator, steps: Record, across: Record, down: Record, first: int) -> int:
    """Add the lanes from turn `first` on. Returns the turn of one that needs more than a footprint, or LANES."""
    w = across.weights
    for turn in range(first, LANES):
        i = _lane_in_turn(turn)
        if down.width[i] < 0:
            continue
        plane = accumulator.plane_of[Index(down.width[i])]
        if not plane:
            return turn
        start = plane * accumulator.plane_size + across.cell[i]
        profile = (w[0, i], w[1, i], w[2, i], w[3, i], w[4, i], w[5, i])
        if accumulator.channels == 1:
            for line in range(FOOTPRINT_SIZE):
                add_scaled(
                    accumulator.planes, start + line * accumulator.stride, down.weights[line, i], profile, (F(1),)
                )
        else:
            factors = F(1), steps.let[i]
            for line in range(FOOTPRINT_SIZE):
                add_scaled(
                    accumulator.planes, start + line * accumulator.stride, down.weights[line, i], profile, factors
                )
    return LANES


@stage
def _address_footprints(
    accumulator: DoseAccumulator, steps: Record, live: int, across: Record, down: Record
) -> tuple[int, int]:
    """Fold the two axes together: `down` gets the key of the plane; `across` the place in it, and the dose.

    Returns the first and the last row in which a footprint starts.
    """
    first, last = Int(accumulator.rows), Int(0)
    guard, stride, channels = Int(accumulator.guard), Int(accumulator.stride), Int(accumulator.channels)
    for i in range(Index(live), LANES):
        steps.dose[i] = 0
    for i in range(LANES):
        row, counts = down.cell[i], steps.dose[i] != F(0)
        key = min(Int(Int(down.width[i] * Int(MAX_CLASSES)) + across.width[i]), Int(TOO_WIDE))
        fits = counts & (Int(row | across.cell[i]) >= Int(0))
        down.width[i] = key if fits | (counts & (key == Int(TOO_WIDE))) else Int(_NOTHING)
        first, last = min(first, row if fits else Int(1 << 30)), max(last, row if fits else Int(0))
        across.cell[i] = Int(Int(across.cell[i] * channels) + Int(guard + Int(row * stride)))
    for k in range(FOOTPRINT_SIZE):
        for i in range(LANES):
            across.weights[k, i] *= steps.dose[i]
    return first, last


@stage
def _has_dose(steps: Record) -> bool:
    found = Int(0)
    for i in range(LANES):
        found |= Int(steps.dose[i] != F(0))
    return bool(found)


@stage
def deposit_footprints(
    accumulator: DoseAccumulator,
    steps: Record,
    live: int,
    across: Record,
    down: Record,
    geometry: VoxelGeometry,
    layer: int,
) -> None:
    """Put the first `live` lanes into the accumulator. `across` and `down` are scratch FOOTPRINTS."""
    if not _has_dose(steps):
        return
    if accumulator.collapsed == 0:
        _collapse_footprints(across, steps.x, steps.variance_x, accumulator.pad_x)
    else:
        _shape_footprints(
            across, steps.x, steps.variance_x, geometry.per_dx, geometry.nx, accumulator.pad_x, accumulator.classes_x
        )
    if accumulator.collapsed == 1:
        _collapse_footprints(down, steps.y, steps.variance_y, accumulator.pad_y)
    else:
        _shape_footprints(
            down, steps.y, steps.variance_y, geometry.per_dy, geometry.ny, accumulator.pad_y, accumulator.classes_y
        )
    first, last = _address_footprints(accumulator, steps, live, across, down)
    turn = Long(0)
    while True:
        rows = accumulator.footprint_rows
        rows[0], rows[1] = min(rows[0], first), max(rows[1], last + FOOTPRINT_SIZE)
        turn = _add_footprints(accumulator, steps, across, down, turn)
        if turn == LANES:
            return
        lane = _lane_in_turn(turn)
        if down.width[lane] == TOO_WIDE:
            _add_directly(accumulator, steps, lane, geometry, layer)
            turn += 1
            continue
        if accumulator.planes_used[0] == len(accumulator.first_row):
            blur_into_dose(accumulator, layer)
        accumulator.plane_of[down.width[lane]] = accumulator.planes_used[0]
        accumulator.planes_used[0] += 1
