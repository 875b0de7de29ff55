"""Words, tags and ticks on a picture."""

from collections.abc import Iterable
from math import ceil, floor, log10

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from ...engine.arrays import Floats
from ..widgets.theme import colour

Anchor = tuple[float, float]  # which point of the text's box is placed, from (0, 0) at its top left to (1, 1)
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
MIDDLE: Anchor = (0.5, 0.5)


def signed(value: float, digits: int | None = None) -> str:
    """With a true minus sign. Without `digits`, as short as it can be."""
    return (f"{round(value, 6):zg}" if digits is None else f"{value:z.{digits}f}").replace("-", "−")


def ticks(ends: Iterable[float], most: float) -> Floats:
    """At most about `most` round values between two ends."""
    low, high = ends
    rough = (high - low) / max(most, 1.0)
    if not rough > 0:
        return np.empty(0)
    decade = 10.0 ** floor(log10(rough))
    step = decade * next(factor for factor in (1, 2, 5, 10) if factor * decade >= rough * (1 - 1e-9))
    return np.asarray(step * np.arange(ceil(low / step - 1e-6), floor(high / step + 1e-6) + 1), np.float64)


def logarithmic_ticks(ends: Iterable[float], most: float) -> Floats:
    """The same on a logarithmic scale: powers of ten, and twice and five times each if they fit."""
    low, high = ends
    decades = 10.0 ** np.arange(floor(log10(low)), ceil(log10(high)) + 1)
    for values in (np.outer(decades, (1, 2, 5)).ravel(), decades, decades[::-2]):
        inside = values[(values >= low * (1 - 1e-6)) & (values <= high * (1 + 1e-6))]
        if len(inside) <= most:
            break
    return inside.astype(np.float64) if len(inside) > 1 else ticks((low, high), most)


def text_box(painter: QPainter, point: QPointF, text: str, anchor: Anchor = MIDDLE) -> QRectF:
    size = painter.fontMetrics().size(0, text)
    return QRectF(point - QPointF(anchor[0] * size.width(), anchor[1] * size.height()), size)


def draw_text(painter: QPainter, point: QPointF, text: str, ink: QColor, anchor: Anchor = MIDDLE) -> QRectF:
    box = text_box(painter, point, text, anchor)
    painter.setPen(ink)
    painter.drawText(box, _CENTRED, text)
    return box


def draw_turned_text(painter: QPainter, middle: QPointF, degrees: int, text: str, ink: QColor) -> None:
    painter.save()
    painter.translate(middle)
    painter.rotate(degrees)
    draw_text(painter, QPointF(), text, ink)
    painter.restore()


def draw_tag(
    painter: QPainter,
    point: QPointF,
    text: str,
    anchor: Anchor = MIDDLE,
    ground: QColor | None = None,
    ink: QColor | None = None,
    within: QRectF | None = None,
) -> QRectF:
    """Text in a rounded box, which is moved as far as it must be to lie `within` an area."""
    size = painter.fontMetrics().size(0, text)
    width, height = size.width() + (12 if len(text) > 1 else 9), size.height() + (8 if "\n" in text else 4)
    left, top = point.x() - anchor[0] * width, point.y() - anchor[1] * height
    if within:
        left = max(min(left, within.right() - width), within.left())
        top = max(min(top, within.bottom() - height), within.top())
    box = QRectF(round(left), round(top), width, height)
    painter.setPen(QPen(colour("line"), 1) if ground is None else Qt.PenStyle.NoPen)
    painter.setBrush(ground or colour("card", 0.95))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(ink or colour("text" if ground is None else "ground"))
    painter.drawText(box.adjusted(6, 0, 0, 0) if "\n" in text else box, _alignment(text), text)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    return box


def _alignment(text: str) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignVCenter if "\n" in text else Qt.AlignmentFlag.AlignCenter


def stroke_with_halo(painter: QPainter, path: QPainterPath, pen: QPen) -> None:
    """A light line on a dark one, which shows on every colour of a dose."""
    painter.strokePath(path, QPen(QColor(0, 0, 0, 90), pen.widthF() + 1.6))
    painter.strokePath(path, pen)


def line_path(start: QPointF, end: QPointF) -> QPainterPath:
    path = QPainterPath(start)
    path.lineTo(end)
    return path
