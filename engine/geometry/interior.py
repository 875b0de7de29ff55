"""Points inside an insert, and how thin it is. Points are [point, (x, y, z)], in cm."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, Floats
from ..scene import Cylinder, Insert, Outline, Sphere
from .solids import frame, half_size

# The outer ones lie just under the surface, where they find even a thin wall.
SAMPLE_PLACES = np.array([-0.9995, -0.6, -0.25, 0.05, 0.35, 0.7, 0.9995])
_EDGES_TRIED = 32


def contains(insert: Insert, points: Floats) -> Array:
    own = (points - insert.center) @ frame(insert).T
    scaled = own / half_size(insert)
    inside = np.abs(scaled).max(axis=1) <= 1
    if isinstance(insert, Outline):
        inside[inside] = _in_polygon(np.array(insert.polygon), own[inside])
    return np.asarray(inside & (np.square(scaled[:, : _round_axes(insert)]).sum(axis=1) <= 1))


def lattice(x: Floats, y: Floats, z: Floats) -> Floats:
    return np.stack(np.meshgrid(x, y, z), -1).reshape(-1, 3)


def samples(insert: Insert) -> Floats:
    """A few hundred points that fill it and line its surface. An outline's also fill its hollows."""
    scaled, count = lattice(SAMPLE_PLACES, SAMPLE_PLACES, SAMPLE_PLACES), _round_axes(insert)
    if count:
        across = scaled[:, :count]
        across *= (np.abs(across).max(axis=1) / np.linalg.norm(across, axis=1))[:, None]
    own = scaled * half_size(insert)
    if isinstance(insert, Outline):
        corners = np.array(insert.polygon)
        corners += 1e-3 * (np.roll(corners, 1, 0) + np.roll(corners, -1, 0) - 2 * corners)
        rims = [np.insert(corners, 2, height, 1) for height in SAMPLE_PLACES[::3] * insert.length / 2]
        own = np.concatenate([own, *rims])
    return np.asarray(own @ frame(insert) + insert.center)


def thinnest(insert: Insert, steps: Sequence[float]) -> tuple[float, float]:
    """Its thickness and a voxel's, in the direction in which it spans the fewest voxels."""
    directions, widths = frame(insert), 2 * half_size(insert)
    if isinstance(insert, Outline):
        corners = np.array(insert.polygon)
        edges = np.roll(corners, 1, 0) - corners
        lengths = np.hypot(*edges.T)
        longest = np.argsort(-lengths)[: min(_EDGES_TRIED, np.count_nonzero(lengths))]
        normals = edges[longest, ::-1] * (1, -1) / lengths[longest, None]
        directions = np.vstack([normals @ directions[:2], directions[2]])
        widths = np.append(np.ptp(corners @ normals.T, axis=0), insert.length)
    voxel = np.sqrt(np.square(directions * steps).sum(axis=1))
    least = (widths / voxel).argmin()
    return float(widths[least]), float(voxel[least])


def _round_axes(insert: Insert) -> int:
    return 3 if isinstance(insert, Sphere) else 2 if isinstance(insert, Cylinder) else 0


def _in_polygon(corners: Floats, points: Floats) -> Array:
    """By the even-odd rule, as the voxels are filled."""
    ends = np.roll(corners, 1, 0)
    point, edge = np.nonzero((corners[:, 1] > points[:, 1, None]) != (ends[:, 1] > points[:, 1, None]))
    (u0, v0), (u1, v1) = corners[edge].T, ends[edge].T
    is_beyond = u0 + (points[point, 1] - v0) / (v1 - v0) * (u1 - u0) > points[point, 0]
    return np.asarray(np.bincount(point[is_beyond], minlength=len(points)) % 2 == 1)
