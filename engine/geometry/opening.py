"""The collimator's opening."""

import numpy as np

from ..arrays import Array, Floats
from ..scene import Collimator

_STRIPS = 800


def outline(collimator: Collimator, corners_of_a_circle: int = 720) -> Floats:
    """The opening as a polygon, [corner, (x, y)]."""
    if collimator.polygon:
        return np.array(collimator.polygon)
    (left, right), (low, high) = collimator.bounds
    if collimator.diameter is None:
        return np.array([(left, low), (right, low), (right, high), (left, high)])
    angle = np.linspace(0, 2 * np.pi, corners_of_a_circle, endpoint=False)
    (x, y), radius = collimator.center or (0, 0), collimator.diameter / 2
    return np.stack([x + radius * np.cos(angle), y + radius * np.sin(angle)], 1)


def chords(collimator: Collimator, y: Floats) -> tuple[Array, Floats, Floats]:
    """Where lines of constant y are inside the opening: for each chord, its line's index and its two ends."""
    if collimator.diameter is not None:
        x0, y0 = collimator.center or (0.0, 0.0)
        squared = (collimator.diameter / 2) ** 2 - (y - y0) ** 2
        (line,) = np.nonzero(squared > 0)
        return line, x0 - np.sqrt(squared[line]), x0 + np.sqrt(squared[line])
    start = outline(collimator)
    end = np.roll(start, -1, axis=0)
    line, edge = np.nonzero((start[:, 1] > y[:, None]) != (end[:, 1] > y[:, None]))
    (x0, y0), (x1, y1) = start[edge].T, end[edge].T
    x = x0 + (y[line] - y0) / (y1 - y0) * (x1 - x0)
    order = np.lexsort((x, line))
    return line[order][::2], x[order][::2], x[order][1::2]


def is_open(collimator: Collimator, x: Floats, y: Floats) -> Array:
    """[y, x]: which points of a lattice are strictly inside. One on an edge is outside, whichever edge it is."""
    inside = np.ones((len(y), len(x)), bool)
    for nudge in (-1e-9, 1e-9):
        line, left, right = chords(collimator, y + nudge)
        changes = np.zeros((len(y), len(x) + 1), np.int32)
        np.add.at(changes, (line, np.searchsorted(x, left + 1e-9)), 1)
        np.add.at(changes, (line, np.searchsorted(x, right - 1e-9)), -1)
        inside &= changes.cumsum(axis=1)[:, :-1] > 0
    return inside


def rectangles(collimator: Collimator) -> tuple[Floats, Floats]:
    """The opening as rectangles that do not overlap: their intervals in x and in y, each [rectangle, 2]."""
    if collimator.x and collimator.y:
        return np.array([collimator.x]), np.array([collimator.y])
    cuts = np.linspace(*collimator.bounds[1], _STRIPS + 1)
    if collimator.polygon:
        cuts = np.union1d(cuts, np.array(collimator.polygon)[:, 1])
    line, left, right = chords(collimator, (cuts[:-1] + cuts[1:]) / 2)
    return np.stack([left, right], 1), np.stack([cuts[line], cuts[line + 1]], 1)


def contains(collimator: Collimator, x: Floats, y: Floats) -> Array:
    """Which of the points (x[i], y[i]) are inside."""
    line, left, right = chords(collimator, y)
    inside = np.zeros(len(x), bool)
    inside[line[(left < x[line]) & (x[line] < right)]] = True
    return inside
