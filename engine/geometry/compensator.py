"""The compensator's thickness."""

import numpy as np

from ..arrays import Floats
from ..scene import Compensator, Patch

_ON_AN_EDGE = 1e-9


def thickness_at(compensator: Compensator | None, x: Floats, y: Floats) -> Floats:
    """In cm, at points of the scene (the arrays broadcast). On an edge it is the mean of both sides."""
    total = np.zeros(np.broadcast_shapes(np.shape(x), np.shape(y)))
    if compensator is None:
        return total
    x, y = x - compensator.offset[0], y - compensator.offset[1]
    for plate in compensator.plates:
        total += plate.thickness * _cover(plate, x, y)
    for wedge in compensator.wedges:
        along, ends = (x, wedge.x) if wedge.axis == "x" else (y, wedge.y)
        total += np.interp(along, ends, wedge.thickness) * _cover(wedge, x, y)
    if cells := compensator.map:
        values = np.array(cells.thickness)
        row, column = _cell(y, cells.y, values.shape[0]), _cell(x, cells.x, values.shape[1])
        total += values[row, column] * _cover(cells, x, y)
    return np.maximum(total, 0)


def _cover(patch: Patch, x: Floats, y: Floats) -> Floats:
    return _within(x, patch.x) * _within(y, patch.y)


def _within(position: Floats, interval: tuple[float, float]) -> Floats:
    depth = np.minimum(position - interval[0], interval[1] - position)
    return np.where(np.abs(depth) < _ON_AN_EDGE, 0.5, depth > 0)


def _cell(position: Floats, interval: tuple[float, float], count: int) -> "np.typing.NDArray[np.intp]":
    place = (position - interval[0]) / (interval[1] - interval[0]) * count
    return np.clip(np.floor(place), 0, count - 1).astype(np.intp)
