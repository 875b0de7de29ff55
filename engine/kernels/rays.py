"""Where a vertical ray is inside a solid."""

from typing import Any

import numpy as np

from ..arrays import Floats
from .compile import formula, stage
from .records import Record

BOX, CYLINDER, SPHERE, PRISM = range(4)

# A solid in a frame of its own (u, v, w), in which w is the axis of a cylinder or prism.
SOLID = np.dtype(
    [
        ("kind", "i8"),
        ("center", "f8", (3,)),
        ("frame", "f8", (3, 3)),  # rows: u, v and w in the scene's axes
        ("half", "f8", (3,)),
        ("low", "f8", (2,)),  # its lateral bounds, in voxels from the grid's corner
        ("high", "f8", (2,)),
        ("varies", "i8", (2,)),  # whether its depth changes along x and y inside those bounds
        ("first_corner", "i8"),
        ("corners", "i8"),
        ("density", "f8"),
        ("scattering", "f8"),
    ],
    align=True,
)
_PARALLEL = 1e-12


@formula
def _slab(origin: float, direction: float, half: float) -> tuple[float, float]:
    if abs(direction) < _PARALLEL:
        return (-np.inf, np.inf) if abs(origin) <= half else (np.inf, -np.inf)
    middle, extent = -origin / direction, half / abs(direction)
    return middle - extent, middle + extent


@formula
def _quadric(a: float, half_b: float, c: float) -> tuple[float, float]:
    """Where a z^2 + 2 half_b z + c is negative."""
    if a < _PARALLEL:
        return (-np.inf, np.inf) if c <= 0 else (np.inf, -np.inf)
    discriminant = half_b * half_b - a * c
    if discriminant <= 0:
        return np.inf, -np.inf
    return (-half_b - np.sqrt(discriminant)) / a, (-half_b + np.sqrt(discriminant)) / a


@stage
def _polygon(corners: Floats, u: float, v: float, du: float, dv: float, out: Floats) -> int:
    """The ascending places at which a line crosses the polygon's edges."""
    end_on = du * du + dv * dv < _PARALLEL
    if end_on:
        du, dv = 1.0, 0.0
    count = 0
    for k in range(len(corners)):
        au, av, bu, bv = corners[k - 1, 0] - u, corners[k - 1, 1] - v, corners[k, 0] - u, corners[k, 1] - v
        side_a, side_b = au * dv - av * du, bu * dv - bv * du
        if (side_a > 0) != (side_b > 0):
            part = side_a / (side_a - side_b)
            place = ((au + part * (bu - au)) * du + (av + part * (bv - av)) * dv) / (du * du + dv * dv)
            slot = count
            while slot and out[slot - 1] > place:
                out[slot] = out[slot - 1]
                slot -= 1
            out[slot] = place
            count += 1
    if not end_on:
        return count
    for k in range(0, count, 2):
        if out[k] <= 0 < out[k + 1]:
            out[0], out[1] = -np.inf, np.inf
            return 2
    return 0


@stage
def crossings(solid: Record, corners: Floats, x: float, y: float, out: Floats) -> Any:
    """Write the heights at which the ray at (x, y) enters and leaves the solid, in pairs; return their number."""
    frame, half = solid.frame, solid.half
    x, y = x - solid.center[0], y - solid.center[1]
    u, v, w = frame[0, 0] * x + frame[0, 1] * y, frame[1, 0] * x + frame[1, 1] * y, frame[2, 0] * x + frame[2, 1] * y
    du, dv, dw = frame[0, 2], frame[1, 2], frame[2, 2]
    low, high = _slab(w, dw, half[2])
    count = 2
    if solid.kind == BOX:
        (low_u, high_u), (low_v, high_v) = _slab(u, du, half[0]), _slab(v, dv, half[1])
        out[0], out[1] = max(low_u, low_v), min(high_u, high_v)
    elif solid.kind == CYLINDER:
        out[0], out[1] = _quadric(du * du + dv * dv, u * du + v * dv, u * u + v * v - half[0] * half[0])
    elif solid.kind == SPHERE:
        out[0], out[1] = _quadric(1.0, 0.0, x * x + y * y - half[0] * half[0])
    else:
        count = _polygon(corners[solid.first_corner : solid.first_corner + solid.corners], u, v, du, dv, out)
    for k in range(0, count, 2):
        out[k], out[k + 1] = max(out[k], low) + solid.center[2], min(out[k + 1], high) + solid.center[2]
    return count
