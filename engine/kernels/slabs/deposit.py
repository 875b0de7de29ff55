"""Leaves each beam's footprint, for all the layers of a slab at once, on the plane that suits its width."""

from typing import Any

from ...arrays import Array, Floats32
from ..accumulator import FOOTPRINT_SIZE
from ..compile import formula, stage
from ..deposit import moment_weights
from ..numerics import F, Index, Long, binary_exponent, clamp, normal_polynomial
from ..records import VoxelGeometry
from .planes import CELL_VARIANCE, NARROW, FootprintPlanes, Levels, plane_holding
from .records import SHARE, SLAB
from .vectors import Layers, at_most, between, filled, load, load_like, root, size_of, store, two_channels, where_above

_SMALL_VARIANCE = 0.16  # in voxels squared; three voxels hold a beam that is narrower


@formula
def _normal_below(x: Layers) -> Layers:
    t = between(x * 0.25, -1, 1)
    return 0.5 + t * where_above(1, t * t, normal_polynomial(t * t), 0.5)


@formula
def _six_weights(offset: Layers, variance: Layers) -> tuple[Layers, ...]:
    """A narrow Gaussian at `offset` from the middle of six voxels, integrated over each."""
    per_sigma = 1 / root(variance)
    a, b = _normal_below((-2 - offset) * per_sigma), _normal_below((-1 - offset) * per_sigma)
    c = _normal_below((0 - offset) * per_sigma)
    d, e = _normal_below((1 - offset) * per_sigma), _normal_below((2 - offset) * per_sigma)
    return a, b - a, c - b, d - c, e - d, 1 - e


@formula
def _three_weights(offset: Layers, variance: Layers) -> tuple[Layers, ...]:
    """A Gaussian at `offset` from the middle of three voxels, integrated over each; and three more with nothing."""
    per_sigma = 1 / root(variance)
    a, b = _normal_below((-0.5 - offset) * per_sigma), _normal_below((0.5 - offset) * per_sigma)
    return a, b - a, 1 - b, filled(0), filled(0), filled(0)


@formula
def _level(variance: float, is_unsplit: bool, levels: int) -> Any:
    """The level for a variance in voxels squared.

    Beams that have split come in all widths, and use every other level only: each plane costs time. Their larger errors
    average out, as they lie on no lattice.
    """
    relative = (variance + F(1 / 12)) * F(1 / NARROW)
    nearest = Long(binary_exponent(relative * relative)) + 1
    even = 2 * Long(binary_exponent(relative * F(2**-0.25))) + 2
    return Index(clamp(nearest if is_unsplit else max(even, 2 * (nearest > 0)), 0, levels - 1))


@stage
def _shape_footprints(
    footprints: Array,
    beams: Array,
    steps: Array,
    chosen: Array,
    axis: int,
    middle: int,
    per_step: float,
    levels: Levels,
) -> None:
    """Each beam's footprint along one axis. Its level and its cells are those that suit the layer `middle`."""
    for index in chosen:
        position, variance, footprint = (
            steps[index].position[Index(axis)],
            steps[index].variance[Index(axis)],
            footprints[index],
        )
        # In metal a beam widens fast, and a footprint renders too wide a beam worse than too narrow a one.
        width = max(variance[Index(middle)], F(0.9) * variance[SLAB - 1]) * per_step * per_step
        level = _level(width, beams[index].moments[SHARE] == F(1), len(levels.cells))
        per_cell, cells = levels.per_cell[level], levels.cells[level]
        size = 3 if width < F(_SMALL_VARIANCE) else FOOTPRINT_SIZE
        # A place is counted in cells, such that the footprint starts at its whole part.
        scale, origin = per_step * per_cell, F(0.5) * F(cells - size + 1)
        place, last_cell = position[Index(middle)] * scale + origin, F(cells - FOOTPRINT_SIZE)
        cell = Long(clamp(place, F(0), last_cell))
        footprint.level, footprint.span = level, size
        footprint.cell = cell if (place >= F(0)) & (place < last_cell + F(1)) else -1
        offset = between(load(position, 0) * scale + (origin - F(cell) - F(0.5)), -1.5, 1.5)
        own = load(variance, 0) * (per_step * per_step)
        if level:
            rest = at_most((own + 1 / 12) * (per_cell * per_cell) - CELL_VARIANCE, 2)
            weights = moment_weights(offset, rest)
        else:
            weights = _three_weights(offset, own) if size == 3 else _six_weights(offset, own)
        for k in range(FOOTPRINT_SIZE):
            store(footprint.weights, k * SLAB, weights[k])


@formula
def _add(cells: Floats32, start: int, stride: int, across: Floats32, down: Floats32, dose: Layers, size: int) -> None:
    w = (
        load(across, 0),
        load(across, SLAB),
        load(across, 2 * SLAB),
        load(across, 3 * SLAB),
        load(across, 4 * SLAB),
        load(across, 5 * SLAB),
    )
    for j in range(size):
        scaled = load(down, j * SLAB) * dose
        for i in range(size):
            place = start + j * stride + i * size_of(dose)
            store(cells, place, load_like(cells, place, dose) + scaled * w[i])


@formula
def _add_footprint(planes: FootprintPlanes, index: int, dose: Layers) -> None:
    across, down = planes.footprints[0, index], planes.footprints[1, index]
    column, row = across.cell, down.cell
    if column | row < 0:
        return
    plane = plane_holding(planes, across.level, down.level, column, column + FOOTPRINT_SIZE, row, row + FOOTPRINT_SIZE)
    start = plane.start + row * plane.stride + column * size_of(dose)
    if across.span + down.span == 6:
        _add(planes.pool, start, plane.stride, across.weights, down.weights, dose, 3)
    else:
        _add(planes.pool, start, plane.stride, across.weights, down.weights, dose, FOOTPRINT_SIZE)


@stage
def add_footprints(
    planes: FootprintPlanes, beams: Array, steps: Array, chosen: Array, middle: int, geometry: VoxelGeometry
) -> None:
    """Add the chosen ones of STEPS_AT_ONCE steps to the planes. `middle` is a layer in the slab's middle."""
    _shape_footprints(planes.footprints[0], beams, steps, chosen, Long(0), middle, geometry.per_dx, planes.x)
    _shape_footprints(planes.footprints[1], beams, steps, chosen, Long(1), middle, geometry.per_dy, planes.y)
    if planes.channels == 1:
        for index in chosen:
            _add_footprint(planes, index, load(steps[index].dose, 0))
    else:
        for index in chosen:
            _add_footprint(
                planes, index, two_channels(load(steps[index].dose, 0), load(steps[index].dose_times_let, 0))
            )
