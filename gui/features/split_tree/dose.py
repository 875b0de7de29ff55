"""The dose of the one beam, as it builds up, beside the dose that it would have given unsplit."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from ....engine.studies import depth_dose_of, projected_dose
from ...canvas.labels import draw_text, signed, ticks
from ...canvas.strip import boldness_of
from ...canvas.viewport import Viewport
from ...canvas.wash import as_image, wash_pixels
from ...core.quantities import QUANTITIES
from ...widgets.theme import SMALL, colour, sized
from .figure import TreeFigure

_BINS = 56
_WASH_SHARE = 0.27  # of the height, for each of the two


class BeamDose:
    """Two washes on one scale, above the two depth doses. It takes a while to make, and needs no widget."""

    def __init__(self, figure: TreeFigure) -> None:
        grid, trees = figure.tree.scene.grid, (figure.tree, figure.beam.unsplit)
        faces, (deep, shallow) = np.linspace(*figure.dose_extent, _BINS + 1), figure.strip.extent[1]
        planes, curves = [projected_dose(one, figure.axes[0], faces) for one in trees], list(map(depth_dose_of, trees))
        self.z, self.curves = grid.centres(2)[::-1], np.array(curves) / (curves[1].max() or 1.0)
        # The dose differs only where the beams stop, so the view closes in on that.
        length = min(max(2.2 * (figure.stop_range[1] - deep), 0.3 * (shallow - deep)), grid.z[1] - deep)
        self._grid_z, self._span = grid.z, (deep, deep + length)
        top = max(plane[self.z < deep + length].max(initial=0) for plane in planes) or 1.0
        self._washes = [as_image(wash_pixels(plane[::-1] / top, QUANTITIES["dose"], (0, 1)), True) for plane in planes]

    def paint(self, painter: QPainter, area: QRectF, z: float, surface: float) -> None:
        """As far as the beams have come."""
        painter.save()
        painter.setFont(sized(painter.font(), SMALL))
        line, height = painter.fontMetrics().height(), _WASH_SHARE * area.height()
        plot = QRectF(area.topLeft() + QPointF(0, 2 * height + 8), area.bottomRight() - QPointF(0, 1.2 * line))
        scales = plot.height() / max(1.08 * self.curves.max(), 1.08), area.width() / np.ptp(self._span)
        viewport = Viewport.from_the_side(*scales, np.array([0, self._span[1]]), np.array(plot.bottomLeft().toTuple()))
        front, left, right = viewport.pixels(np.column_stack([np.zeros(3), (z, *self._grid_z[::-1])]))[:, 0]
        reached = QRectF(area.left(), area.top(), float(np.clip(front - area.left(), 0, area.width())), area.height())
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for index, (wash, name) in enumerate(zip(self._washes, ("Split", "Unsplit"), strict=True)):
            box = QRectF(area.left(), area.top() + index * (height + 2), area.width(), height)
            painter.fillRect(box, colour("#000004"))
            painter.setClipRect(reached)
            painter.drawImage(QRectF(left, box.top(), right - left, height), wash)
            painter.setClipping(False)
            draw_text(painter, box.topLeft() + QPointF(4, 2), name, colour("#ffffff"), (0, 0))
        self._paint_curves(painter, viewport, plot, reached, surface)
        painter.restore()

    def _paint_curves(
        self, painter: QPainter, viewport: Viewport, plot: QRectF, reached: QRectF, surface: float
    ) -> None:
        muted, line, boldness = colour("muted"), painter.fontMetrics().height(), boldness_of(painter)
        title = draw_text(painter, plot.bottomRight() + QPointF(0, 2), "Depth, cm", muted, (1, 0))
        for depth in ticks((surface - self._span[1], surface - self._span[0]), plot.width() / line / 3):
            x = viewport.pixels(np.array([0, surface - depth]))[0]
            if plot.left() + line / 2 < x < title.left() - line:
                draw_text(painter, QPointF(x, title.top()), signed(depth), muted, (0.5, 0))
        is_high = bool(np.interp(-self._span[1], -self.z, self.curves[1]) > 0.6)  # as a spread-out peak is
        note = f"Solid: split, peak {100 * self.curves[0].max():.0f} %\nDashed: unsplit"
        painter.setPen(muted)
        painter.drawText(plot, Qt.AlignmentFlag.AlignBottom if is_high else Qt.AlignmentFlag.AlignTop, note)
        painter.setPen(colour("line"))
        painter.drawLine(plot.bottomLeft(), plot.bottomRight())
        painter.setClipRect(reached)
        pens = QPen(colour("text"), 2 * boldness), QPen(muted, 1.4 * boldness, Qt.PenStyle.DashLine)
        for curve, pen in zip(self.curves[::-1], pens[::-1], strict=True):
            painter.setPen(pen)
            painter.drawPolyline(viewport.polygon(np.column_stack([curve, self.z])))
