"""One line of detectors as dots, over the calculated dose."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from ....engine.analysis import PASSING
from ....engine.arrays import Array
from ....engine.model import AXES
from ...canvas.labels import draw_text, signed, ticks
from ...core.detector_maps import DetectorRow
from ...widgets.theme import GAP, colour, colour_of


def paint_row(painter: QPainter, plot: QRectF, row: DetectorRow, maximum: float, has_key: bool) -> None:
    """In percent of `maximum`. A detector that fails has the colour of a warning."""
    line, ink = painter.fontMetrics().height(), colour("muted")
    if plot.width() < 5 * line:
        return
    span, top = (row.line.min(), row.line.max()), max(106, 103 * float(np.nan_to_num(row.calculated).max()) / maximum)

    def columns(positions: Array) -> Array:
        return np.asarray(np.interp(positions, span, (plot.left() + 3, plot.right() - 3)))

    def rows(doses: Array) -> Array:
        return np.asarray(plot.bottom() - plot.height() * 100 * doses.astype(np.float64) / maximum / top)

    for level in ticks((0, top), min(plot.height() / (1.5 * line), 3.4)):
        y = round(plot.bottom() - plot.height() * level / top) + 0.5
        painter.setPen(QPen(colour("line"), 1))
        painter.drawLine(QLineF(plot.left(), y, plot.right(), y))
        draw_text(painter, QPointF(plot.left() - 6, y), signed(level), ink, (1, 0.5))
    name = draw_text(painter, plot.bottomRight() + QPointF(0, 3), f"{AXES[row.axis]}, cm", ink, (1, 0))
    values = ticks(span, plot.width() / (2.6 * line))
    for value, x in zip(values, columns(values), strict=True):
        if x < name.left() - line:
            draw_text(painter, QPointF(x, plot.bottom() + 3), signed(value), ink, (0.5, 0))
    path = pg.arrayToQPath(columns(row.line), rows(row.calculated), connect="finite")
    painter.strokePath(path, QPen(colour("text"), 1.6))
    painter.setPen(Qt.PenStyle.NoPen)
    radius = float(np.clip(plot.width() / row.positions.size / 2, 1.2, 2.8))
    for x, y, gamma in zip(columns(row.positions), rows(row.measured), row.gamma, strict=True):
        if np.isfinite(y):
            painter.setBrush(colour("warning") if gamma > PASSING else colour_of("file"))
            painter.drawEllipse(QPointF(x, y), radius, radius)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if has_key:
        box = draw_text(painter, plot.topLeft() - QPointF(6, 6), "%", ink, (1, 1))
        for words, own in (
            ("Calculated", colour("text")),
            ("Measured", colour_of("file")),
            ("Fails", colour("warning")),
        ):
            box = draw_text(painter, box.bottomRight() + QPointF(1.5 * GAP, 0), words, own, (0, 1))
