"""The dose across the beam at one depth line."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy

from ....engine.analysis import field_edges, field_width
from ....engine.arrays import Floats
from ....engine.model import AXES, Position
from ...canvas.curve_view import CurveView
from ...canvas.labels import draw_text, text_box
from ...canvas.readings import depth_text, millimetres
from ...core.curves import DoseCurve
from ...core.freshness import Freshness
from ...core.session import Session
from ...widgets.basics import IconButton
from ...widgets.colours import depth_line_colour, depth_line_letter
from ...widgets.theme import GAP, MARGIN, SMALL, colour, is_dark, sized

_LEAST_DIFFERENCE = 1.0  # percent. A smaller one is not worth a remark.


class LateralProfile(CurveView):
    """A click moves the marked point there."""

    def __init__(self, session: Session, index: int) -> None:
        super().__init__(session, 130 + 17 * index)  # They take turns.
        self._index = index
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.remove = IconButton("close", "Remove this line")
        self.remove.setParent(self)
        self.remove.hide()
        self.remove.clicked.connect(partial(session.remove_depth_line, index))

    @property
    def axis(self) -> int:
        return self._session.view.now.lateral_axis

    def point(self) -> Position:
        view = self._session.view.now
        x, y, z = view.crosshair
        return x, y, view.depth_lines[self._index] if self._index < len(view.depth_lines) else z

    def title(self) -> str:
        depth = self._session.scales.depth(self.point()[2])
        return f"{depth_line_letter(self._index)}   {depth_text(depth)}"

    def columns(self, positions: Floats) -> Floats:
        (low, high), plot = self._span(), self._plot()
        return np.asarray(plot.left() + plot.width() * (positions - low) / (high - low))

    def remark(self, curves: list[DoseCurve]) -> str:
        """Where the scene's mode differs most from the reference."""
        if self.shows_let:
            return "LET, keV/µm"
        results = self._session.results
        own, other = (next((one for one in curves if one.source == s), None) for s in (results.mode, results.reference))
        if not (own and other) or Freshness.STALE in (own.freshness, other.freshness):
            return ""
        (low, high), percent = self._span(), self._session.scales.percent(1.0)
        difference = np.nan_to_num(percent * own.minus(other)) * ((low <= own.position) & (own.position <= high))
        at = int(np.abs(difference).argmax())
        if abs(difference[at]) < _LEAST_DIFFERENCE:
            return f"alike within {_LEAST_DIFFERENCE:g} %"
        return f"{difference[at]:+.0f} % at {AXES[self.axis]} = {own.position[at]:z.1f}".replace("-", "−")

    def figures(self) -> str:
        """The width and the penumbrae of each finished curve."""
        lines = []
        for curve in self.curves():
            if curve.freshness not in (Freshness.STALE, Freshness.PREVIEW):
                dose = np.nan_to_num(curve.dose)
                width, edges = field_width(curve.position, dose), field_edges(curve.position, dose)
                words = f"{millimetres(width)} wide" if width else "wider than the grid" if dose.any() else "no dose"
                if edges:
                    words += ", penumbrae {:.1f} and {:.1f} mm".format(*(10 * one for one in edges.penumbra))
                lines.append(f"{curve.name}: {words}")
        return "\n".join(lines)

    def minimumSizeHint(self) -> QSize:
        return QSize(120, round(6.2 * self.fontMetrics().height()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setMaximumHeight(max(self.width(), self.minimumSizeHint().height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        ink, plot, curves = QColor(depth_line_colour(self._index, is_dark())), self._plot(), self.curves()
        traces, line = self.traces(curves, ink if len(curves) < 3 else colour("text")), self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour("card"))
            painter.drawRoundedRect(self.rect(), 8, 8)
            painter.setFont(sized(self.font(), 0.93, is_bold=True))
            title = draw_text(painter, QPointF(MARGIN, 0.95 * line), self.title(), ink, (0, 0.5))
            painter.setFont(sized(self.font(), SMALL))
            corner, remark = QPointF(self.width() - MARGIN, 0.95 * line), self.remark(curves)
            if self.remove.isHidden() and text_box(painter, corner, remark, (1, 0.5)).left() > title.right() + GAP:
                draw_text(painter, corner, remark, colour("muted"), (1, 0.5))
            self.paint_levels(painter, plot, traces)
            self.paint_positions(painter, plot, self._span())
            self.paint_traces(painter, plot, traces, is_filled=False)
            self.paint_reading(painter, plot, traces)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip:
            self.setToolTip(self.figures())
        elif event.type() in (QEvent.Type.Enter, QEvent.Type.Leave):
            self.remove.resize(self.remove.sizeHint())
            self.remove.move(self.width() - self.remove.width() - 2, 2)
            self.remove.setVisible(event.type() == QEvent.Type.Enter and not self._session.view.now.is_slide)
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            point, plot = list(self.point()), self._plot()
            if plot.contains(event.position()):
                point[self.axis] = float(np.interp(event.position().x(), (plot.left(), plot.right()), self._span()))
            self._session.move_crosshair((point[0], point[1], point[2]))

    def fill_menu(self, menu: QMenu, pixel: Floats) -> None:
        for line in self.figures().splitlines():
            menu.addAction(line).setEnabled(False)
        menu.addAction("Remove this line", self.remove.click)

    def _span(self) -> tuple[float, float]:
        return self._session.view.now.profile_range or self._session.document.scene.grid.extents[self.axis]

    def _plot(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(2.3 * line, 1.9 * line, -MARGIN, -1.35 * line)
