"""Curves of dose in percent, or of LET. They are painted directly, because several must follow a drag at once."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QMenu, QWidget

from ...engine.arrays import Array, Floats
from ...engine.model import AXES, Position
from ..core.curves import DoseCurve
from ..core.freshness import Freshness
from ..core.pace import Paced
from ..core.quantities import QUANTITIES, Quantity, fraction_of_scale
from ..core.scales import gray_text
from ..core.session import Session
from ..widgets.theme import GAP, colour, colour_of
from .labels import draw_tag, draw_text, logarithmic_ticks, signed, text_box, ticks

SHADED_ERRORS = 2
_AFFECTING = {"crosshair", "layout", "quantity", "band", "depth_lines", "profile_range", "workspace", "logarithmic"}


class Trace(NamedTuple):
    """A curve as it is drawn: its dose or its difference from the reference, in percent; or its LET."""

    curve: DoseCurve
    values: Array
    ink: QColor
    is_dashed: bool


def _stroke_quickly(painter: QPainter, path: QPainterPath, pen: QPen) -> None:
    """As a bundle of hairlines, which Qt draws many times faster than a wide line."""
    reach, is_solid = pen.widthF() / 4, pen.style() == Qt.PenStyle.SolidLine
    pen.setWidth(0)
    for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)) if is_solid else ((0, 0),):
        painter.strokePath(path.translated(reach * x, reach * y), pen)


class CurveView(QWidget):
    """A subclass says through which point its curves run, and where a position lies on the screen."""

    menu_wanted = Signal(QMenu, QWidget)

    def __init__(self, session: Session, interval_ms: int) -> None:
        """`interval_ms` is the time between two paints during a drag."""
        super().__init__()
        self._session = session
        self._top = 1.0
        self._hover: QPointF | None = None
        self._pace = Paced(session.document, self.update, self, interval_ms)
        self.setMouseTracking(True)
        for signal in (session.results.changed, session.scales.changed):
            signal.connect(self.redraw)
        session.view.changed.connect(self._follow_view)

    @property
    def axis(self) -> int:
        raise NotImplementedError

    def point(self) -> Position:
        raise NotImplementedError

    def title(self) -> str:
        raise NotImplementedError

    def columns(self, positions: Floats) -> Floats:
        """The pixel column of each position along the curves."""
        raise NotImplementedError

    @property
    def shows_difference(self) -> bool:
        results = self._session.results
        return self._session.view.now.quantity == "difference" and results.reference in results.sources_of_curves

    @property
    def shows_let(self) -> bool:
        return self._session.view.now.quantity == "let" and self._session.document.scene.beam.physics == "full"

    @property
    def quantity(self) -> Quantity:
        """What the curves show. Under most maps that is the dose."""
        name = "difference" if self.shows_difference else "let" if self.shows_let else "dose"
        return QUANTITIES[name].on_scale(self._session.view.now.logarithmic)

    @property
    def shades_noise(self) -> bool:
        return "monte-carlo" in self._session.results.sources and not self.shows_let

    def curves(self) -> list[DoseCurve]:
        """One for each result, the scene's own mode first."""
        results, view = self._session.results, self._session.view.now
        normal = 2 if self.axis == view.side_normal else view.side_normal
        band = view.band_across(normal)
        found = ((source, results.shown(source, normal, band=band)) for source in results.sources_of_curves)
        return [
            DoseCurve.through(self.point(), self.axis, one.slice, name, one.freshness) for name, one in found if one
        ]

    def redraw(self) -> None:
        self._pace.ask()

    def traces(self, curves: list[DoseCurve], own_ink: QColor) -> list[Trace]:
        results, factor = self._session.results, self._session.scales.percent(1.0)
        reference = next((curve for curve in curves if curve.source == results.reference), None)
        traces = []
        for curve in curves:
            ink = QColor(own_ink) if curve.source == results.mode else colour_of(curve.source)
            ink.setAlphaF(0.3 if curve.freshness is Freshness.STALE else 1)
            if not self.shows_difference:
                values = curve.visible_let(self._session.scales.full_dose) if self.shows_let else factor * curve.dose
                if values is not None:
                    traces.append(Trace(curve, values, ink, curve is reference and curve.error is None))
            elif reference and curve is not reference:
                traces.append(Trace(curve, factor * curve.minus(reference), ink, False))
        return traces

    def rows(self, values: Array, plot: QRectF) -> Floats:
        fraction = fraction_of_scale(np.asarray(values, float), self._levels, self.quantity.is_logarithmic)
        return np.asarray(plot.bottom() - plot.height() * fraction)

    @property
    def _levels(self) -> tuple[float, float]:
        return self.quantity.usable_levels((-self._top if self.shows_difference else 0.0, self._top))

    def paint_levels(self, painter: QPainter, plot: QRectF, traces: list[Trace]) -> None:
        """The scale holds still through a drag, unless a curve would leave it."""
        peak = max((float(np.abs(np.nan_to_num(trace.values)).max()) for trace in traces), default=0.0)
        wanted = max(1.1 * peak, 1.0) if self.shows_difference or self.shows_let else max(1.03 * peak, 106.0)
        self._top = max(wanted, self._top) if self._session.document.in_gesture else wanted
        most = min(plot.height() / (1.6 * painter.fontMetrics().height()), 3.4)
        if self.quantity.is_logarithmic:
            levels = logarithmic_ticks(self._levels, min(plot.height() / painter.fontMetrics().height(), 6))
        else:
            levels = ticks(self._levels, most * (1.5 if self.shows_difference or self.shows_let else 1))
        for level in levels:
            y = round(float(self.rows(np.array(level), plot))) + 0.5
            painter.setPen(QPen(colour("line"), 1))
            painter.drawLine(QLineF(plot.left(), y, plot.right(), y))
            draw_text(painter, QPointF(plot.left() - 6, y), signed(level), colour("muted"), (1, 0.5))

    def paint_traces(self, painter: QPainter, plot: QRectF, traces: list[Trace], is_filled: bool) -> None:
        """A noisy curve is shaded to two standard errors; a difference that leaves the shade is no mere noise."""
        painter.save()
        painter.setClipRect(plot.adjusted(0, -3, 0, 2))
        width, factor = self.fontMetrics().height() / 9, SHADED_ERRORS * self._session.scales.percent(1.0)
        for curve in self.curves() if self.shades_noise else ():
            if curve.error is not None:
                middle = 0 if self.shows_difference else factor / SHADED_ERRORS * curve.dose
                edges = np.r_[middle + factor * curve.error, (middle - factor * curve.error)[::-1]]
                shade = self._path(np.r_[curve.position, curve.position[::-1]], edges, plot)
                painter.fillPath(shade, colour(colour_of(curve.source).name(), 0.25))
        # Where the two agree, an imported dose's dashes must not hide beneath the scene's own curve.
        for trace in traces if any(one.curve.source == "file" for one in traces) else reversed(traces):
            position, is_own = trace.curve.position, trace is traces[0]
            if is_own and (is_filled or self.shows_let):
                area = self._path(np.pad(position, 1, "edge"), np.pad(self._filled(trace), 1), plot)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # The curve covers its edge.
                painter.fillPath(area, colour("text", 0.1 if self.shows_let else 0.06))
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pen = QPen(
                trace.ink,
                width * (1.1 if is_own else 1.0 if trace.curve.source == "file" else 0.75),
                j=Qt.PenJoinStyle.BevelJoin,
            )
            if trace.is_dashed:
                pen.setDashPattern([3, 2.5])
            stroke = _stroke_quickly if self._session.document.in_gesture else QPainter.strokePath
            stroke(painter, self._path(position, trace.values, plot), pen)
        painter.restore()

    def paint_reading(self, painter: QPainter, plot: QRectF, traces: list[Trace]) -> None:
        """The values under the pointer."""
        if self._hover is None or not plot.contains(self._hover) or not traces:
            return
        lines = []
        for trace in traces:
            columns = self.columns(trace.curve.position)
            at = int(np.abs(columns - self._hover.x()).argmin())
            if np.isfinite(value := float(trace.values[at])):
                number = f"{value:.3g}" if self.shows_let or self.quantity.is_logarithmic else signed(value, 1)
                reading, scales = f"{number} {self.quantity.unit or '%'}", self._session.scales
                if scales.is_in_gray and not self.shows_let:
                    reading = f"{gray_text(value / scales.percent(1.0))} ({reading})"
                lines.append(f"{trace.curve.name} {reading}")
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(trace.ink)
                painter.drawEllipse(QPointF(columns[at], float(self.rows(np.array(value), plot))), 3, 3)
        is_right = self._hover.x() > self.width() / 2
        place = self._hover + QPointF(-12 if is_right else 12, 12)
        draw_tag(painter, place, "\n".join(lines), (is_right, 0), within=QRectF(self.rect()).adjusted(1, 1, -1, -1))

    def paint_positions(self, painter: QPainter, plot: QRectF, span: tuple[float, float]) -> None:
        """The scale beneath a lateral profile."""
        ink, y = colour("muted"), plot.bottom() + 3
        name = draw_text(painter, QPointF(plot.right(), y), f"{AXES[self.axis]}, cm", ink, (1, 0))
        values = ticks(span, plot.width() / (2.4 * painter.fontMetrics().height()))
        for value, x in zip(values, self.columns(values), strict=True):
            if text_box(painter, QPointF(x, y), signed(value)).right() < name.left() - GAP:
                draw_text(painter, QPointF(x, y), signed(value), ink, (0.5, 0))

    def fill_menu(self, menu: QMenu, pixel: Floats) -> None:
        """With commands of its own."""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = None if event.buttons() else event.position()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover = None
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu, np.array(event.pos().toTuple(), float))
        self.menu_wanted.emit(menu, self)
        menu.popup(event.globalPos())

    def _filled(self, trace: Trace) -> Array:
        """Under LET lies the shape of the dose, with 100 % at the top, to show where that LET matters."""
        if not self.shows_let:
            return np.nan_to_num(trace.values)
        (low, high), part = self._levels, trace.curve.dose / self._session.scales.full_dose
        return np.asarray(low * (high / low) ** part if self.quantity.is_logarithmic else high * part)

    def _path(self, positions: Floats, values: Array, plot: QRectF) -> QPainterPath:
        path: QPainterPath = pg.arrayToQPath(self.columns(positions), self.rows(values, plot), connect="finite")
        return path

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & _AFFECTING:
            self.update()
