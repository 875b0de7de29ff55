"""Each beam's step through one slab: the equations of the layer kernels, for all its layers at once."""

from typing import Any

from ...arrays import Array, Floats32
from ...physics import END_OF_RANGE_SPREAD
from ..compile import formula, stage
from ..fermi_eyges import path_per_descent
from ..numerics import F, Index, Long, clamp
from ..records import Record, VoxelGeometry
from .records import (
    ANGULAR_X,
    ANGULAR_Y,
    COVARIANCE_X,
    COVARIANCE_Y,
    PARENT,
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
)
from .vectors import (
    Layers,
    at_least,
    at_most,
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
)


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
def _slow_down(beams: Array, steps: Array, ion_factor: float) -> None:
    for index in range(Index(len(beams))):
        step = steps[index]
        density, length = load(step.density, 0), load(step.length, 0)
        residual = beams[index].means[RANGE] - running_sum(density * length)
        # The logarithm of the ratio of the ranges before and after, as a series in u.
        per_sum = length / (2 * residual + density * length)
        u2 = (density * per_sum) * (density * per_sum)
        increment = per_sum * (2 + u2 * (2 / 3 + u2 * (2 / 5))) * (load(step.scattering, 0) * (F(1e-3) * ion_factor))
        store(step.residual, 0, residual)
        store(step.increment, 0, where_above(residual, 0, increment, 0))


@formula
def _drifted(moments: Layers, length: float) -> Layers:
    """A beam's moments after a free flight."""
    angular_x, angular_y = element(moments, ANGULAR_X), element(moments, ANGULAR_Y)
    first = vector((element(moments, COVARIANCE_X), angular_x, 0, element(moments, COVARIANCE_Y), angular_y))
    return moments + (first * vector((2, 1, 0, 2, 1)) + vector((angular_x, 0, 0, angular_y)) * length) * length


@formula
def _variance_after(moments: Floats32, first: int, flight: Layers) -> Layers:
    return at_least(moments[first] + (F(2) * moments[first + 1] + moments[first + 2] * flight) * flight, 1e-12)


@stage
def _move(
    beams: Array,
    steps: Array,
    tally: Record,
    slab: int,
    maps: SlabMaps,
    geometry: VoxelGeometry,
    ion_factor: float,
    follows_sources: bool,
) -> None:
    """A beam stands for the slab's middle, so its free flight is counted from there. Past its range it has none."""
    (heights, descents, half), ray = _from_middle(maps, slab, geometry), maps.rays[slab]
    # What a slab's own scattering adds within it is little, and grows about as the cube of the way.
    way = (descents + half) / total(heights)
    to_bottom, own_height = total(heights) - half - descents, heights * heights * (1 / 12)
    cubed, path, volume = way * way * way, filled(0), filled(0)
    for index in range(Index(len(beams))):
        means, moments, step = beams[index].means, beams[index].moments, steps[index]
        residual, increment, length = load(step.residual, 0), load(step.increment, 0), load(step.length, 0)
        x, y, slope_x, slope_y = means[X], means[Y], means[SLOPE_X], means[SLOPE_Y]
        ray_x, ray_y = _ray(means, ray, follows_sources)
        is_moving, was_moving = last(residual) > F(0), means[RANGE] > F(0)
        flight, flights, levers, final = F(2) * half, descents, F(2) * half - descents, F(0)
        if not is_moving:
            flight = total(where_above(residual, 0, heights, 0)) - half if was_moving else F(0)
            flights, levers = at_most(descents, flight) if was_moving else filled(0), flight - descents
            spread = at_least(residual / load(step.density, 0) + length, 0) * END_OF_RANGE_SPREAD
            final = total(where_above(residual, 0, 0, spread * spread)) * ion_factor
        angular, covariance = total(increment), total(increment * levers)
        variance = total(increment * (levers * levers + own_height)) + final
        within = cubed * total(increment * to_bottom * to_bottom) if is_moving else cubed * variance
        variance_x = _variance_after(moments, VARIANCE_X, flights) + within
        variance_y = _variance_after(moments, VARIANCE_Y, flights) + within
        store(step.variance, 0, variance_x)
        store(step.variance, SLAB, variance_y)
        store(step.position, 0, x + ray_x * descents + (slope_x - ray_x) * flights)
        store(step.position, SLAB, y + ray_y * descents + (slope_y - ray_y) * flights)
        path, volume = path + length, volume + (variance_x + variance_y) * length

        added = vector((variance, covariance, angular, variance, covariance, angular))
        least = vector((1e-12, -1e30, 0, 1e-12, -1e30))
        store(moments, 0, at_least(_drifted(load(moments, 0), flight) + added, least))
        x += ray_x * F(2) * half + (slope_x - ray_x) * flight
        y += ray_y * F(2) * half + (slope_y - ray_y) * flight
        slope_x, slope_y = (slope_x, slope_y) if is_moving else (ray_x, ray_y)
        store(means, 0, vector((x, slope_x, y, slope_y, last(residual), means[PARTICLES], means[PARENT])))
    tally.path += total(path)
    tally.volume += 6 * total(volume)


@formula
def cross_slab(
    beams: Array,
    steps: Array,
    tally: Record,
    slab: int,
    maps: SlabMaps,
    geometry: VoxelGeometry,
    curves: SpreadCurves,
    follows_sources: bool,
) -> None:
    """Take some beams through a slab, and record their steps.

    With `follows_sources`, depth advances along the sources' ray, and a stopped beam goes on along it, as the Monte
    Carlo's particles do. Otherwise a beam keeps to its own direction, as in the paper.

    Each stage has a short loop of its own, so that the processor can work on several beams at once.
    """
    _read_matter(beams, steps, slab, maps, geometry, follows_sources)
    _slow_down(beams, steps, curves.scattering_factor)
    _move(beams, steps, tally, slab, maps, geometry, curves.scattering_factor, follows_sources)


@formula
def _area_between(table: Array, above: Layers, below: Layers) -> Layers:
    above, slope_above, part_above = look_up_pairs(table, above)
    below, slope_below, part_below = look_up_pairs(table, below)
    return above - below + part_above * slope_above - part_below * slope_below


@formula
def score_step(step: Record, fluence_per_cm: float, curves: SpreadCurves, row: int) -> None:
    """Give a step its depth and its fluence, and that times the mean of one row of the curves over the step."""
    tables, length = curves.remaining_dose, load(step.length, 0)
    loss, last_entry = load(step.density, 0) * length, tables.shape[2] - 1
    depth, fluence = curves.range - load(step.residual, 0) - loss * 0.5, length * fluence_per_cm
    middle, window = (depth - curves.first_depth) * curves.per_depth, at_least(loss * curves.per_depth, 1)
    above, below = between(middle - window * 0.5, 0, last_entry), between(middle + window * 0.5, 0, last_entry)
    per_area = fluence * curves.per_depth / window
    store(step.depth, 0, depth)
    store(step.fluence, 0, fluence)
    store(step.dose, 0, _area_between(tables[0, Index(row)], above, below) * per_area)
    if len(tables) > 1:
        store(step.dose_times_let, 0, _area_between(tables[1, Index(row)], above, below) * per_area)


@stage
def apply_depth_dose(beams: Array, steps: Array, chosen: Array, geometry: VoxelGeometry, curves: SpreadCurves) -> None:
    """Score the chosen steps, each with the curves for its beam's spread of range."""
    rows, per_volume = curves.remaining_dose.shape[1], geometry.per_dx * geometry.per_dy / geometry.dz
    for index in chosen:
        variance = beams[index].moments[RANGE_VARIANCE]
        row = Long(clamp(F(rows) * variance / (variance + curves.middle_variance) + F(0.5), F(0), F(rows - 1)))
        score_step(steps[index], beams[index].means[PARTICLES] * per_volume, curves, row)
