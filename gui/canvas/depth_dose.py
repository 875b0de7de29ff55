"""The depth dose through the marked point, beneath the picture and on its depth axis."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu

from ...engine.arrays import Floats
from ...engine.model import AXES, Position
from ..core.freshness import Freshness
from ..core.quantities import SOURCE_NAMES
from ..core.scales import gray_text
from ..core.session import Session
from ..widgets.theme import SMALL, colour, sized
from .axes import paint_depth_axis
from .curve_labels import beside_peak, clearest, pixels_along
from .curve_view import SHADED_ERRORS, CurveView, Trace
from .depth_lines import DepthLines
from .labels import draw_text, signed
from .picture import Picture

_LEVELS_WIDTH, _INSET, _LEADING = 46, 6, 2  # pixels


class DepthDose(CurveView):
    def __init__(self, session: Session, picture: Picture) -> None:
        super().__init__(session, 60)
        self._picture, self._lines = picture, DepthLines(session)
        # The words hold still through a drag.
        self.caption: QRectF | None = None
        self._names: list[QRectF | None] = []
        self.setMinimumHeight(90)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        picture.reframed.connect(self.redraw)

    @property
    def axis(self) -> int:
        return 2

    def point(self) -> Position:
        return self._session.view.now.crosshair

    def title(self) -> str:
        axis = self._session.view.now.lateral_axis
        what = "Difference" if self.shows_difference else "LET" if self.shows_let else "Depth dose"
        return f"{what} along {AXES[axis]} = {signed(round(self.point()[axis], 2))} cm"

    def columns(self, positions: Floats) -> Floats:
        return self._picture.layout_now().phantom.pixels(np.column_stack([0 * positions, positions]))[:, 0]

    def notes(self, traces: list[Trace]) -> list[str]:
        """What the curves show, and the depth at which each falls through 80 % of its peak for the last time."""
        session, notes = self._session, []
        unit = f"% of {gray_text(session.scales.full_dose)}" if session.scales.is_in_gray else "%"
        if self.shows_difference:
            notes.append(f"In {unit}, minus {SOURCE_NAMES[session.results.reference]}")
        elif self.shows_let:
            notes.append("In keV/µm. Shade: the dose")
        elif traces and traces[0].curve.freshness is not Freshness.STALE and (z := traces[0].curve.distal_height()):
            notes.append(f"In {unit}. Range R80: {signed(session.scales.depth(z), 2)} cm")
            imported = traces[-1].curve
            if (
                imported.source == "file"
                and imported.freshness is not Freshness.STALE
                and (its := imported.distal_height())
            ):
                notes.append(f"{imported.name}: R80 {signed(session.scales.depth(its), 2)} cm")
        elif traces:
            notes.append(f"In {unit}")
        if session.view.now.band:
            notes.append(f"Mean over a width of {session.view.now.band:g} cm")
        if self.shades_noise:
            notes.append(f"Shade: ±{SHADED_ERRORS} standard errors")
        return notes

    def plot_area(self) -> QRectF:
        frame, line = self._picture.layout_now().frame(self._session.document.scene), self.fontMetrics().height()
        return QRectF(QPointF(frame.left(), 0.7 * line), QPointF(frame.right(), self.height() - 1.7 * line))

    def paintEvent(self, event: QPaintEvent) -> None:
        layout, plot = self._picture.layout_now(), self.plot_area()
        grid = layout.grid(self._session.document.scene)
        traces = self.traces(self.curves(), colour("text"))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("ground"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(sized(self.font(), SMALL))
            self.paint_levels(painter, plot, traces)
            paint_depth_axis(painter, layout, grid, self._session.scales.surface, plot.bottom())
            self._lines.paint(painter, layout, plot.top(), plot.bottom(), has_tags=False)
            self.paint_traces(painter, plot, traces, is_filled=True)
            notes = self.notes(traces)
            if not self._session.document.in_gesture or self.caption is None or len(self._names) != len(traces):
                self._place_words(plot, traces, notes)
            self._paint_words(painter, traces, notes)
            self.paint_reading(painter, plot, traces)

    def _fonts(self) -> tuple[QFont, QFont, QFont]:
        """Of the title, of the notes, and of the curves' names."""
        return sized(self.font(), 0.93, is_bold=True), sized(self.font(), SMALL), sized(self.font(), 0.93)

    def _paint_words(self, painter: QPainter, traces: list[Trace], notes: list[str]) -> None:
        assert self.caption is not None
        of_title, of_notes, of_names = self._fonts()
        painter.setFont(of_title)
        box = draw_text(painter, self.caption.topLeft(), self.title(), colour("text"), (0, 0))
        painter.setFont(of_notes)
        for note in notes:
            box = draw_text(painter, box.bottomLeft() + QPointF(0, _LEADING), note, colour("muted"), (0, 0))
        painter.setFont(of_names)
        for trace, place in zip(traces, self._names, strict=True):
            if place is not None:
                draw_text(painter, place.center(), trace.curve.name, trace.ink)

    def _place_words(self, plot: QRectF, traces: list[Trace], notes: list[str]) -> None:
        of_title, of_notes, of_names = map(QFontMetricsF, self._fonts())
        own = [
            pixels_along(self.columns(one.curve.position), self.rows(np.nan_to_num(one.values), plot)) for one in traces
        ]
        curves = np.concatenate([np.empty((0, 2)), *own])
        width = max(of_title.horizontalAdvance(self.title()), *map(of_notes.horizontalAdvance, ["", *notes]))
        size = QSizeF(width, of_title.height() + len(notes) * (of_notes.height() + _LEADING))
        self.caption = clearest(self._caption_places(plot, size), curves)
        lines = self._lines.columns(self._picture.layout_now()).values()
        taken = [self.caption, *(QRectF(x - 1, plot.top(), 2, plot.height()) for x in lines)]
        self._names = []
        for trace, points in zip(traces, own, strict=True):
            self._names.append(place := beside_peak(of_names.size(0, trace.curve.name), points, curves, plot, taken))
            if place is not None:
                taken.append(place)

    def _caption_places(self, plot: QRectF, size: QSizeF) -> list[QRectF]:
        """The best first: above the plateau, behind the peak, and beneath the curves."""
        top = max(plot.top(), 0 if self.shows_difference or self.shows_let else float(self.rows(np.array(100.0), plot)))
        top, bottom = min(top, plot.top() + 0.3 * plot.height()) + _INSET, plot.bottom() - size.height() - _INSET
        left, right = plot.left() + _INSET, plot.right() - size.width() - _INSET
        if plot.width() < 3 * size.width() and plot.left() > size.width() + _LEVELS_WIDTH:  # There is room beside it.
            return [QRectF(QPointF(left - size.width() - _LEVELS_WIDTH, top), size)]
        corners = (left, top), (right, top), (left, bottom), (right, bottom), ((left + right) / 2, bottom)
        return [QRectF(QPointF(max(x, left), max(y, 0)), size) for x, y in corners]

    def fill_menu(self, menu: QMenu, pixel: Floats) -> None:
        self._lines.fill_menu(menu, self._picture.layout_now(), pixel)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        layout, pixel = self._picture.layout_now(), np.array(event.position().toTuple())
        if event.button() == Qt.MouseButton.LeftButton:
            if (index := self._lines.line_at(layout, pixel)) is not None:
                self._lines.hold(layout, index, pixel)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        layout, pixel = self._picture.layout_now(), np.array(event.position().toTuple())
        if self._lines.held is not None:
            self._lines.drag(layout, pixel)
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._session.move_crosshair((*self.point()[:2], float(layout.phantom.place(pixel)[1])))
        else:
            is_on_line = self._lines.line_at(layout, pixel) is not None
            self.setCursor(Qt.CursorShape.SplitHCursor if is_on_line else Qt.CursorShape.ArrowCursor)
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._lines.held = None
