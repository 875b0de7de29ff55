"""The straight ray's depth, and the dose of what arrives with another. Depths are water-equivalent, in cm."""

from typing import Any

import numpy as np

from ..arrays import Array, Floats32
from .compile import formula, kernel, stage
from .deposit import part_in_voxel, voxels_reached
from .numerics import F, Index, Int, Long, binary_exponent, power_of_two
from .particles import transport_particles
from .records import LANES, LayerMaps, Projectile, Record, SourceRays, StraightDepths, VoxelGeometry
from .stepping import voxel_along

TILE = 4  # voxels along x and y
_DEPTHS_PER_THRESHOLD = 8
_SLOT_BITS, _SCRAMBLE = 13, Index(0x9E3779B97F4A7C15)
# The dose of some beams, and its products with their depth and with their first and second moments.
_CLUSTER = np.dtype([("key", "u8"), *((name, "f8") for name in ("dose", "depth", "x", "y", "xx", "yy"))])


def new_clusters() -> Array:
    """An empty hash table in which `add_beam_detours` merges similar beams."""
    return np.zeros(2**_SLOT_BITS, _CLUSTER)


@kernel
def sum_along_rays(
    density: Floats32, geometry: VoxelGeometry, x: Floats32, y: Floats32, columns: Array, out: Floats32
) -> None:
    """Add up the densities that diverging rays meet. The first layer, which they end in, counts half.

    Args:
        density: Relative stopping powers, as [layer, y, x].
        geometry: The voxels' counts and sizes.
        x: The rays' x in cm from the grid's middle, as [layer, ray].
        y: Their y, likewise.
        columns: Scratch for one row.
        out: The sums to add to, as [y, x].
    """
    for layer in range(len(density)):
        part = F(1) if layer else F(0.5)
        for i in range(len(columns)):
            columns[i] = voxel_along(x[layer, i], geometry.per_dx, geometry.nx)
        for j in range(len(out)):
            row, sums = density[layer, voxel_along(y[layer, j], geometry.per_dy, geometry.ny)], out[j]
            for i in range(len(columns)):
                sums[i] += part * row[columns[i]]


@formula
def is_detour(depth: float, straight: float, threshold: float) -> Any:
    """Whether a depth differs from the straight ray's by more than the threshold, all in cm of water."""
    return abs(depth - straight) > threshold


@formula
def _may_detour(
    straight: StraightDepths, layer: int, depth: float, left: int, right: int, first: int, end: int
) -> bool:
    for row in range(Index(first // TILE), Index((end + TILE - 1) // TILE)):
        for column in range(Index(left // TILE), Index((right + TILE - 1) // TILE)):
            least, most = straight.least[layer, row, column], straight.most[layer, row, column]
            if is_detour(depth, least, straight.threshold) | is_detour(depth, most, straight.threshold):
                return True
    return False


@stage
def _deposit_cluster(
    cluster: Record, geometry: VoxelGeometry, straight: StraightDepths, layer: int, profile: Floats32, out: Floats32
) -> None:
    """Add the one Gaussian with the cluster's moments to those voxels whose straight ray differs."""
    dose, depths, threshold = cluster.dose, straight.depth[layer], straight.threshold
    x, y, depth = cluster.x / dose, cluster.y / dose, F(cluster.depth / dose)
    left, right, at_x, per_sigma_x = voxels_reached(F(x), F(cluster.xx / dose - x * x), geometry.per_dx, geometry.nx)
    first, end, at_y, per_sigma_y = voxels_reached(F(y), F(cluster.yy / dose - y * y), geometry.per_dy, geometry.ny)
    cluster.dose = cluster.depth = cluster.x = cluster.y = cluster.xx = cluster.yy = 0
    if not _may_detour(straight, layer, depth, left, right, first, end):
        return
    for column in range(Index(left), Index(right)):
        profile[column] = part_in_voxel(column, at_x, per_sigma_x)
    for row in range(Index(first), Index(end)):
        weight = F(dose) * part_in_voxel(row, at_y, per_sigma_y)
        for column in range(Index(left), Index(right)):
            out[row, column] += profile[column] * (weight if is_detour(depth, depths[row, column], threshold) else F(0))


@formula
def _key_along(position: float, variance: float, per_step: float) -> Any:
    """24 bits that Gaussians share if their variances are within a factor of 2, and their places within a sigma."""
    octave = binary_exponent(variance * per_step * per_step + F(1 / 12))
    cell = Int(np.floor(position * per_step * power_of_two(Int(-(octave >> 1)))))
    return Index((cell & 0x3FFFF) << 6 | octave & 63)


@kernel
def add_beam_detours(
    all_steps: Array,
    count: int,
    geometry: VoxelGeometry,
    straight: StraightDepths,
    layer: int,
    clusters: Array,
    profile: Floats32,
    out: Floats32,
) -> None:
    """Add the beams' detour dose in one layer.

    Adding each Gaussian voxel by voxel would be slow, so those of much the same place, width and depth are merged
    first. A cluster is emptied early when another needs its slot.

    Args:
        all_steps: The beams' STEPS in this layer.
        count: The number of beams.
        geometry: The voxels' counts and sizes.
        straight: The straight rays' depths, and the threshold.
        layer: The layer's index along z.
        clusters: From `new_clusters`; empty before and after.
        profile: Scratch for one row.
        out: The dose to add to, as [y, x].
    """
    per_depth = F(_DEPTHS_PER_THRESHOLD) / straight.threshold
    for index in range(Index(count)):
        steps, i = all_steps[index // Index(LANES)], index % Index(LANES)
        if steps.dose[i] > 0:
            key = _key_along(steps.x[i], steps.variance_x[i], geometry.per_dx)
            key |= _key_along(steps.y[i], steps.variance_y[i], geometry.per_dy) << Index(24)
            key |= Index(Long(steps.depth[i] * per_depth)) << Index(48)
            cluster = clusters[key * _SCRAMBLE >> Index(64 - _SLOT_BITS)]
            if cluster.key != key and cluster.dose > 0:
                _deposit_cluster(cluster, geometry, straight, layer, profile, out)
            dose, x, y = np.float64(steps.dose[i]), np.float64(steps.x[i]), np.float64(steps.y[i])
            cluster.key = key
            cluster.dose += dose
            cluster.depth += dose * steps.depth[i]
            cluster.x += dose * x
            cluster.y += dose * y
            cluster.xx += dose * (x * x + steps.variance_x[i])
            cluster.yy += dose * (y * y + steps.variance_y[i])
    for cluster in clusters:
        if cluster.dose > 0:
            _deposit_cluster(cluster, geometry, straight, layer, profile, out)


@kernel
def add_particle_detours(
    bundles: Array,
    count: int,
    layers: LayerMaps,
    geometry: VoxelGeometry,
    projectile: Projectile,
    sources: SourceRays,
    all_steps: Array,
    lookups: Array,
    straight: Floats32,
    threshold: float,
    dose: Floats32,
    path: Floats32,
    out: Floats32,
) -> None:
    """Take particles through all layers as `transport_particles` does, and score their detour dose as well.

    Args:
        bundles: The particles, as BUNDLE records.
        count: The number of particles.
        layers: The voxels' maps.
        geometry: The voxels' counts and sizes.
        projectile: The ion and its depth dose.
        sources: The rays of the virtual sources.
        all_steps: One STEPS record for each bundle.
        lookups: One scratch LOOKUP record.
        straight: The straight rays' depths in cm of water, as [z, y * nx + x].
        threshold: The difference from them that makes a detour, in cm.
        dose: The whole dose to add to, as [1, z, y * nx + x].
        path: Each lane's path length to add to, in cm.
        out: The detour dose to add to, laid out like `straight`.
    """
    for layer in range(len(out) - 1, -1, -1):
        transport_particles(
            bundles, count, layer, layer, layers, geometry, projectile, sources, all_steps, lookups, dose, path
        )
        for index in range(Index(count)):
            steps, i = all_steps[index // Index(LANES)], index % Index(LANES)
            if is_detour(steps.depth[i], straight[layer, steps.voxel[i]], threshold):
                out[layer, steps.voxel[i]] += steps.dose[i]


@kernel
def scale_by_part_in_voxel(
    place: Floats32, variance: Floats32, per_step: float, voxels: int, voxel: int, out: Floats32
) -> None:
    """Multiply `out` by the part of each Gaussian that lies within one voxel along one axis.

    Args:
        place: Each Gaussian's centre, in cm from the grid's middle.
        variance: Each one's variance, in cm2.
        per_step: 1 / the voxel's size, in 1/cm.
        voxels: The number of voxels along the axis.
        voxel: The index of the one voxel.
        out: One factor for each Gaussian.
    """
    for i in range(len(out)):
        first, end, middle, per_sigma = voxels_reached(place[i], variance[i], per_step, voxels)
        out[i] *= max(part_in_voxel(voxel, middle, per_sigma), F(0)) if first <= voxel < end else F(0)
