"""Each beam's step through one slab: the equations of the layer kernels, for all its layers at once."""

from typing import Any

from ...arrays import Array, Floats32
from ...physics import END_OF_RANGE_SPREAD
from ..compile import formula, stage
from ..fermi_eyges import moments_after_step, path_per_descent
from ..numerics import F, Index, Long, clamp
from ..records import Record, VoxelGeometry
from .records import (
    PARTICLES,
    RANGE,
    RANGE_VARIANCE,
    SLAB,
    SLOPE_X,
    SLOPE_Y,
    VARIANCE_X,
    VARIANCE_Y,
    SlabMaps,
    SpreadCurves,
    X,
    Y,
)  # fmt: skip
from .vectors import (
    Layers,
    at_least,
    between,
    element,
    filled,
    floor,
    gather,
    last,
    load,
    look_up_pairs,
    magnitude,
    running_sum,
    store,
    total,
    vector,
    where_above,
)  # fmt: skip


@formula
def _voxels_along(position: Layers, per_step: float, count: int) -> Layers:
    """`voxel_along` for each layer."""
    outward = floor(between(magnitude(position) * per_step + F(0.5) * F(count), 0, count - 1))
    return where_above(0, position, (count - 1) - outward, outward)


@formula
def _ray(means: Floats32, ray: Floats32, follows_sources: bool) -> tuple[Any, Any]:
    """The slopes along which depth advances, and along which a stopped beam goes on."""
    return (
        (ray[0] + ray[2] * means[X], ray[1] + ray[3] * means[Y])
        if follows_sources
        else (means[SLOPE_X], means[SLOPE_Y])
    )


@formula
def _from_middle(maps: SlabMaps, slab: int, geometry: VoxelGeometry) -> tuple[Layers, Layers, Any]:
    """The layers' heights; the descent from the slab's middle to each of theirs; and half a whole slab's height."""
    heights, half = load(maps.heights[slab], 0), F(0.5) * F(maps.layers) * geometry.dz
    return heights, running_sum(heights) - heights * 0.5 - half, half


@stage
def _read_matter(
    beams: Array, steps: Array, slab: int, maps: SlabMaps, geometry: VoxelGeometry, follows_sources: bool
) -> None:
    (heights, descents, _), starts, ray = _from_middle(maps, slab, geometry), maps.layer_starts[slab], maps.rays[slab]
    for index in range(Index(len(beams))):
        means, step = beams[index].means, steps[index]
        columns = _voxels_along(means[X] + means[SLOPE_X] * descents, geometry.per_dx, geometry.nx)
        rows = _voxels_along(means[Y] + means[SLOPE_Y] * descents, geometry.per_dy, geometry.ny)
        ray_x, ray_y = _ray(means, ray, follows_sources)
        density = gather(maps.density, starts, rows, geometry.nx, columns)
        scattering = gather(maps.scattering, starts, rows, geometry.nx, columns)
        store(step.density, 0, density)
        store(step.scattering, 0, scattering)
        store(step.length, 0, heights * path_per_descent(ray_x, ray_y))


@stage
def _slow_down(beams: Array, steps: Array, curves: SpreadCurves) -> None:
    ion_factor = curves.scattering_factor
    for index in range(Index(len(beams))):
        step = steps[index]
        per_density, loss = 1 / load(step.density, 0), load(step.density, 0) * load(step.length, 0)
        residual = beams[index].means[RANGE] - running_sum(loss)
        u = loss / (2 * residual + loss)
        logarithm = u * (2 + u * u * (2 / 3 + u * u * (2 / 5)))
        increment = logarithm * load(step.scattering, 0) * per_density * (F(1e-3) * ion_factor)
        spread = where_above(residual, 0, 0, at_least(residual + loss, 0)) * per_density * END_OF_RANGE_SPREAD
        store(step.depth, 0, curves.range - residual - loss * 0.5)
        store(step.residual, 0, residual)
        store(step.increment, 0, where_above(residual, 0, increment, 0))
        store(step.last_growth, 0, spread * spread * ion_factor)


@stage
def _scatter(steps: Array) -> None:
    for step in steps:
        increment, free = load(step.increment, 0), where_above(load(step.residual, 0), 0, load(step.length, 0), 0)
        angular = running_sum(increment)
        to_covariance = (angular - increment * 0.5) * free
        covariance = running_sum(to_covariance)
        growth = (2 * (covariance - to_covariance) + (angular - increment * (2 / 3)) * free) * free
        growth += load(step.last_growth, 0)
        variance = running_sum(growth)
        store(step.scattered, 0, variance - growth * 0.5)
        store(step.added, 0, vector((last(variance), last(covariance), last(angular))))


@formula
def _widen(moments: Array, first: int, added: Layers, to_middles: Layers, to_bottom: float, beyond: float) -> Layers:
    """Advance the three moments of one axis, and give the unscattered variance at each mid-step."""
    variance, covariance, angular = moments[first], moments[first + 1], moments[first + 2]
    at_bottom = moments_after_step(variance, covariance, angular, F(0), to_bottom)
    final = moments_after_step(
        at_bottom[0] + element(added, 0),
        at_bottom[1] + element(added, 1),
        at_bottom[2] + element(added, 2),
        F(0),
        beyond,
    )
    moments[first], moments[first + 1], moments[first + 2] = max(final[0], F(1e-12)), final[1], final[2]
    return at_least(variance + (F(2) * covariance + angular * to_middles) * to_middles, 1e-12)


@stage
def _move(
    beams: Array, steps: Array, tally: Record, slab: int, maps: SlabMaps, geometry: VoxelGeometry, follows_sources: bool
) -> None:
    (heights, descents, half), ray = _from_middle(maps, slab, geometry), maps.rays[slab]
    path, volume = filled(0), filled(0)
    for index in range(Index(len(beams))):
        means, moments, step = beams[index].means, beams[index].moments, steps[index]
        residual, scattered, added = load(step.residual, 0), load(step.scattered, 0), load(step.added, 0)
        x, y, slope_x, slope_y = means[X], means[Y], means[SLOPE_X], means[SLOPE_Y]
        ray_x, ray_y = _ray(means, ray, follows_sources)
        # The beam stands for the slab's middle, so its flight is counted from there. Past its range it has none.
        free = where_above(residual, 0, heights, 0)
        flight = running_sum(free) - (half if means[RANGE] > F(0) else F(0))
        is_moving = last(residual) > F(0)
        to_middles, to_bottom, beyond = flight - free * 0.5, last(flight), half if is_moving else F(0)
        store(step.variance, 0, scattered + _widen(moments, VARIANCE_X, added, to_middles, to_bottom, beyond))
        store(step.variance, SLAB, scattered + _widen(moments, VARIANCE_Y, added, to_middles, to_bottom, beyond))
        store(step.position, 0, x + ray_x * descents + (slope_x - ray_x) * to_middles)
        store(step.position, SLAB, y + ray_y * descents + (slope_y - ray_y) * to_middles)
        means[X] = x + ray_x * F(2) * half + (slope_x - ray_x) * (to_bottom + beyond)
        means[Y] = y + ray_y * F(2) * half + (slope_y - ray_y) * (to_bottom + beyond)
        means[SLOPE_X], means[SLOPE_Y] = (slope_x, slope_y) if is_moving else (ray_x, ray_y)
        means[RANGE] = last(residual)
        path += load(step.length, 0)
        volume += (load(step.variance, 0) + load(step.variance, SLAB)) * load(step.length, 0)
    tally.path += total(path)
    tally.volume += 6 * total(volume)


@formula
def cross_slab(
    beams: Array, steps: Array, tally: Record, slab: int, maps: SlabMaps, geometry: VoxelGeometry, curves: SpreadCurves,
    follows_sources: bool,
) -> None:  # fmt: skip
    """Take some beams through a slab, and record their steps.

    With `follows_sources`, depth advances along the sources' ray, and a stopped beam goes on along it, as the Monte
    Carlo's particles do. Otherwise a beam keeps to its own direction, as in the paper.

    Each stage has a short loop of its own, so that the processor can work on several beams at once.
    """
    _read_matter(beams, steps, slab, maps, geometry, follows_sources)
    _slow_down(beams, steps, curves)
    _scatter(steps)
    _move(beams, steps, tally, slab, maps, geometry, follows_sources)


@stage
def apply_depth_dose(beams: Array, steps: Array, chosen: Array, geometry: VoxelGeometry, curves: SpreadCurves) -> None:
    """Give the chosen steps their fluence, and that times the curve's mean over the step and the spread of range."""
    (rows, entries), per_volume = curves.remaining_dose.shape, geometry.per_dx * geometry.per_dy / geometry.dz
    for index in chosen:
        step, variance = steps[index], beams[index].moments[RANGE_VARIANCE]
        row = Long(clamp(F(rows) * variance / (variance + curves.middle_variance) + F(0.5), F(0), F(rows - 1)))
        table, length = curves.remaining_dose[Index(row)], load(step.length, 0)
        middle = (load(step.depth, 0) - curves.first_depth) * curves.per_depth
        window = at_least(load(step.density, 0) * length * curves.per_depth, 1)
        above, slope_above, part_above = look_up_pairs(table, between(middle - window * 0.5, 0, entries - 1))
        below, slope_below, part_below = look_up_pairs(table, between(middle + window * 0.5, 0, entries - 1))
        fluence = length * (beams[index].means[PARTICLES] * per_volume)
        area = above - below + part_above * slope_above - part_below * slope_below
        store(step.fluence, 0, fluence)
        store(step.dose, 0, area * (fluence * curves.per_depth / window))
