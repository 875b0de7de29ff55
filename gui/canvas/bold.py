"""A canvas that a lesson can frame, and whose lines can be made heavy enough for the back of a hall."""

from typing import Any, cast

from PySide6.QtGui import QPainter, QPainterPath, QPen

from .canvas import Canvas


class _HeavyPainter:
    """Passes everything on to a painter, with wider pens."""

    def __init__(self, painter: QPainter, weight: float) -> None:
        self._painter, self._weight = painter, weight

    def __getattr__(self, name: str) -> Any:
        return getattr(self._painter, name)

    def setPen(self, pen: Any) -> None:
        self._painter.setPen(self._heavier(pen) if isinstance(pen, QPen) else pen)

    def strokePath(self, path: QPainterPath, pen: QPen) -> None:
        self._painter.strokePath(path, self._heavier(pen))

    def _heavier(self, pen: QPen) -> QPen:
        heavier = QPen(pen)
        heavier.setWidthF(self._weight * pen.widthF())
        return heavier


class BoldCanvas(Canvas):
    is_bold = False

    def zoom_to(self, across: tuple[float, float], along: tuple[float, float]) -> None:
        self._fits = None
        self.box.setAspectLocked(True)
        self.box.setRange(xRange=across, yRange=along, padding=0)

    def paint_contents(self, painter: QPainter) -> None:
        weight = self.fontMetrics().height() / 11
        super().paint_contents(cast(QPainter, _HeavyPainter(painter, weight)) if self.is_bold else painter)
