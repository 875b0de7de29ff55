"""Finds places for the words in a plot at which they touch no curve."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF

from ...engine.arrays import Floats

_CLEARANCE = (6, 2)  # pixels, across and up


def pixels_along(columns: Floats, rows: Floats) -> Floats:
    """A curve as [point, (x, y)], with further points between its own, so that a steep fall has no gaps."""
    fine = np.linspace(0, len(columns) - 1, 4 * len(columns))
    return np.stack([np.interp(fine, np.arange(len(columns)), one) for one in (columns, rows)], 1)


def _touching(box: QRectF, curves: Floats) -> int:
    reach = np.array(box.size().toTuple()) / 2 + _CLEARANCE
    return int((np.abs(curves - box.center().toTuple()) < reach).all(axis=1).sum())


def clearest(boxes: Iterable[QRectF], curves: Floats) -> QRectF:
    """The first box that no curve touches, or else the one that they touch least."""
    return min(boxes, key=lambda box: _touching(box, curves))


def beside_peak(size: QSizeF, own: Floats, curves: Floats, plot: QRectF, taken: list[QRectF]) -> QRectF | None:
    """As near to the peak of its `own` curve as it can be without touching a curve or a `taken` area."""
    peak = own[np.where((own[:, 0] > plot.left()) & (own[:, 0] < plot.right()), own[:, 1], np.inf).argmin()]
    step = size.height() + 1
    shifts, room = np.mgrid[-24:25, -3:8].reshape(2, -1).T * (12, step), plot.adjusted(0, -step / 2, 0, 0)
    for x, y in peak + shifts[np.argsort(np.hypot(*(shifts * (1, 1.5) - (30, 0)).T))]:
        box = QRectF(QPointF(x - size.width() / 2, y - size.height() / 2), size)
        is_free = room.contains(box) and not any(map(box.adjusted(-4, 0, 4, 0).intersects, taken))
        if is_free and not _touching(box, curves):
            return box
    return None
