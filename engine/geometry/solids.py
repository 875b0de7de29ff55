"""Each insert's own frame and extent."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..scene import Box, Cylinder, Insert, Outline, Sphere

AXES = "xyz"


@lru_cache(maxsize=1024)
def rotation_matrix(degrees: tuple[float, ...]) -> Floats:
    """Right-handed turns about x, then y, then z. Read-only."""
    matrix = np.eye(3)
    for axis, angle in enumerate(np.radians(degrees)):
        if angle:
            a, b = (axis + 1) % 3, (axis + 2) % 3
            turn = np.eye(3)
            turn[a, a], turn[a, b], turn[b, a], turn[b, b] = np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)
            matrix = turn @ matrix
    # A quarter turn must leave faces exactly parallel to the axes.
    matrix[np.abs(matrix) < 1e-12] = 0.0
    matrix.flags.writeable = False
    return matrix


def rotation_angles(matrix: Floats) -> tuple[float, float, float]:
    """The inverse of `rotation_matrix`, with as few large turns as it allows."""
    level = np.hypot(matrix[0, 0], matrix[1, 0])
    about_y = np.arctan2(-matrix[2, 0], level)
    if level < 1e-9:
        options = [(np.arctan2(-matrix[1, 2], matrix[1, 1]), about_y, 0.0)]
    else:
        about_x, about_z = np.arctan2(matrix[2, 1], matrix[2, 2]), np.arctan2(matrix[1, 0], matrix[0, 0])
        options = [(about_x, about_y, about_z), (about_x + np.pi, np.pi - about_y, about_z + np.pi)]
    wrapped = (np.degrees(options) + 180) % 360 - 180
    x, y, z = (round(float(angle), 6) + 0.0 for angle in wrapped[np.abs(wrapped[:, ::2]).sum(axis=1).argmin()])
    return x, y, z


def frame(insert: Insert) -> Floats:
    """Rows: the insert's own axes u, v and w in the scene. A cylinder or outline is extruded along w."""
    along = AXES.index(insert.axis) if isinstance(insert, Cylinder | Outline) else 2
    order = [axis for axis in range(3) if axis != along] + [along]
    return rotation_matrix(insert.rotation).T[order]


def half_size(insert: Insert) -> Floats:
    """Along u, v and w."""
    match insert:
        case Box():
            return np.asarray(np.divide(insert.size, 2))
        case Sphere():
            return np.full(3, insert.diameter / 2)
        case Cylinder():
            return np.array([insert.diameter / 2, insert.diameter / 2, insert.length / 2])
        case Outline():
            return np.append(np.abs(insert.polygon).max(axis=0), insert.length / 2)


def bounds(insert: Insert) -> tuple[Floats, Floats]:
    """The lowest and the highest x, y and z that it reaches."""
    axes, half, center = frame(insert), half_size(insert), np.array(insert.center)
    match insert:
        case Box():
            reach = half @ np.abs(axes)
        case Sphere():
            reach = half
        case Cylinder():
            reach = half[0] * np.hypot(axes[0], axes[1]) + half[2] * np.abs(axes[2])
        case Outline():
            corners, reach = np.array(insert.polygon) @ axes[:2], half[2] * np.abs(axes[2])
            return center + corners.min(axis=0) - reach, center + corners.max(axis=0) + reach
    return center - reach, center + reach


def is_uniform_along(insert: Insert, axis: int) -> bool:
    """Whether its cross-section is the same all along one of the scene's axes."""
    straight = {"box": [0, 1, 2], "sphere": []}.get(insert.shape, [2])
    return bool((np.abs(frame(insert)[straight, axis]) > 1 - 1e-12).any())


def silhouette(insert: Insert, axes: list[int]) -> Floats:
    """Its outline projected on two of the scene's axes. Seen obliquely, an outline's hollows are bridged."""
    seen, half, middle = frame(insert)[:, axes], half_size(insert), np.array(insert.center)[axes]
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    section = half[0] * np.stack([np.cos(angle), np.sin(angle)], 1)
    if isinstance(insert, Sphere):
        return np.asarray(middle + section)
    if isinstance(insert, Box):
        section = half[:2] * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    elif isinstance(insert, Outline):
        section = np.array(insert.polygon)
    face, along = middle + section @ seen[:2], half[2] * seen[2]
    return _convex_hull(np.concatenate([face - along, face + along])) if along.any() else np.asarray(face)


def _convex_hull(points: Floats) -> Floats:
    """By the monotone chain. scipy has one, but takes longer to import than the window does to open."""

    def chain(ordered: list[list[float]]) -> list[list[float]]:
        kept: list[list[float]] = []
        for x, y in ordered:
            while len(kept) > 1:
                (ax, ay), (bx, by) = kept[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                kept.pop()
            kept.append([x, y])
        return kept[:-1]

    ordered = sorted(points.round(9).tolist())
    return np.array(chain(ordered) + chain(ordered[::-1]))
