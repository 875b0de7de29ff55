"""Single particles through the same voxels, with the same scattering power and depth dose as the pencil beams."""

from typing import Any

import numpy as np

from ..arrays import Array, Floats32
from .compile import formula, kernel, stage
from .fermi_eyges import path_per_descent, scattering_in_step
from .numerics import F, Index, Int
from .records import LANES, LayerMaps, Projectile, Record, SourceRays, VoxelGeometry
from .stepping import apply_depth_dose, locate, read_matter

_Word: Any = np.uint32


@formula
def _deviate(key: int, counter: int) -> Any:
    """A random number with mean 0 and variance 1. It comes from a hash, so that it needs no state and vectorises.

    It is the sum of four random bytes. A particle adds up hundreds, whose sum is Gaussian.
    """
    word = _Word(key + _Word(counter * 0x9E3779B9))
    word = _Word(_Word(word ^ (word >> _Word(16))) * _Word(0x7FEB352D))
    word = _Word(_Word(word ^ (word >> _Word(15))) * _Word(0x846CA68B))
    word = _Word(word ^ (word >> _Word(16)))
    pairs = _Word((word & _Word(0x00FF00FF)) + ((word >> _Word(8)) & _Word(0x00FF00FF)))
    total = Int((pairs & _Word(0xFFFF)) + (pairs >> _Word(16)))
    return (F(total) - F(510)) * F((3 / 65535) ** 0.5)


@stage
def _scatter(
    beams: Record, steps: Record, geometry: VoxelGeometry, projectile: Projectile, sources: SourceRays, layer: int
) -> None:
    """Each particle turns once, at mid-step. Past its range it follows the sources' ray, as a frozen beam does."""
    half, per_volume = F(0.5) * geometry.dz, geometry.per_dx * geometry.per_dy / geometry.dz
    edge_x, edge_y = F(0.5) * F(geometry.nx) / geometry.per_dx, F(0.5) * F(geometry.ny) / geometry.per_dy
    ray_x, ray_y = sources.slope[layer, 0], sources.slope[layer, 1]
    per_cm_x, per_cm_y = sources.per_cm[layer, 0], sources.per_cm[layer, 1]
    for i in range(LANES):
        x, y, residual, key = steps.x[i], steps.y[i], beams.range[i], _Word(beams.label[i])
        ray = (ray_x + per_cm_x * x, ray_y + per_cm_y * y)
        # The range and the curve are depths in water, which already allow for a scattered particle's longer way.
        length = geometry.dz * path_per_descent(ray[0], ray[1])
        increment, free, _ = scattering_in_step(
            projectile.scattering_factor, steps.density[i], steps.scattering[i], residual, length
        )
        turn = np.sqrt(increment)
        slope_x = beams.slope_x[i] + turn * _deviate(key, 2 * layer) if free > F(0) else ray[0]
        slope_y = beams.slope_y[i] + turn * _deviate(key, 2 * layer + 1) if free > F(0) else ray[1]
        beams.x[i], beams.y[i] = x + slope_x * half, y + slope_y * half
        beams.slope_x[i], beams.slope_y[i] = slope_x, slope_y
        beams.range[i] = residual - steps.density[i] * length
        steps.depth[i], steps.length[i] = projectile.range - F(0.5) * (residual + beams.range[i]), length
        inside = (abs(x) < edge_x) & (abs(y) < edge_y)
        steps.fluence[i] = beams.particles[i] * length * per_volume if inside else F(0)


@stage
def _score(steps: Record, live: int, doses: Floats32, layer: int, path: Floats32) -> None:
    dose, times_let = doses[0, layer], doses[-1, layer]
    for i in range(Index(live)):
        dose[steps.voxel[i]] += steps.dose[i]
    for i in range(Index(live if len(doses) > 1 else 0)):
        times_let[steps.voxel[i]] += steps.dose[i] * steps.let[i]
    for i in range(Index(live)):
        path[i] += steps.length[i]


@kernel
def transport_particles(
    bundles: Array,
    count: int,
    first_layer: int,
    last_layer: int,
    layers: LayerMaps,
    geometry: VoxelGeometry,
    projectile: Projectile,
    sources: SourceRays,
    all_steps: Array,
    lookups: Array,
    dose: Floats32,
    path: Floats32,
) -> None:
    """Take particles down through some layers, and score their dose.

    A particle is a beam without width, whose label is the key of its random numbers.

    Args:
        bundles: The particles, as BUNDLE records; changed in place.
        count: The number of particles.
        first_layer: The index of the highest layer to cross.
        last_layer: The index of the lowest.
        layers: The voxels' maps.
        geometry: The voxels' counts and sizes.
        projectile: The ion and its depth dose.
        sources: The rays of the virtual sources.
        all_steps: One scratch STEPS record; or one for each bundle, to keep the last steps.
        lookups: One scratch LOOKUP record.
        dose: The dose to add to, as [channel, z, y * nx + x], with the channels of `projectile` or the first alone.
        path: Each lane's path length to add to, in cm.
    """
    for layer in range(first_layer, last_layer - 1, -1):
        for index in range((count + LANES - 1) // LANES):
            beams, steps = bundles[index], all_steps[index if len(all_steps) > 1 else 0]
            locate(beams, steps, geometry)
            read_matter(steps, layers.density[layer], layers.scattering[layer])
            _scatter(beams, steps, geometry, projectile, sources, layer)
            apply_depth_dose(steps, projectile, lookups[0])
            _score(steps, min(LANES, count - index * LANES), dose, layer, path)
