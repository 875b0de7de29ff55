"""The routes over the picture, and in the widened strip."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QFontMetrics, QPainter, QPen

from ...canvas.layout import PictureLayout
from ...canvas.overlay import Overlay, PrintLine
from ...canvas.strip import STALE_OPACITY, Strip, StripView, boldness_of, draw_note, note_box
from ...canvas.viewport import Viewport
from ...core.session import Session
from ...core.wording import in_window_words
from ...widgets.theme import colour
from .probes import Probes
from .routes import Routes, percent

CAPTION = "The dotted strip, widened. Each ribbon is a route to the ring. Line width is its share."


class RoutesOverlay(Overlay):
    def __init__(self, session: Session, probes: Probes) -> None:
        super().__init__(probes)
        self._results, self._probes = session.results, probes
        probes.changed.connect(self.changed)

    def paint(self, painter: QPainter, layout: PictureLayout, is_reference: bool) -> None:
        source, axes = self._results.reference if is_reference else self._results.mode, layout.plane.axes
        if routes := self._probes.found(source):
            if layout.plane.is_side and not is_reference:
                Strip.through(routes.probe.scene, routes.probe.point, axes[0], routes.extent(axes[0])).outline(
                    painter, layout
                )
            painter.setOpacity(1.0 if self._probes.is_current(source) else STALE_OPACITY)
            routes.paint(painter, layout.pixels, axes, self._probes.inks(source), 0.3)
            painter.setOpacity(1.0)

    def print_lines(self, is_reference: bool) -> Iterator[PrintLine]:
        source = self._results.reference if is_reference else self._results.mode
        if routes := self._probes.found(source):
            for index, ink in self._probes.inks(source).items():
                yield from (PrintLine(one.middle, ink, 0.5 + 1.5 * one.share) for one in routes.ribbons[index])


class _Label(NamedTuple):
    route: int
    text: str
    box: QRectF
    leader: QLineF


def _labels(
    metrics: QFontMetrics, viewport: Viewport, area: QRectF, routes: Routes, indices: Iterable[int], axis: int
) -> Iterator[_Label]:
    """Each name stands on the side that its ribbon keeps to, with a leader. Those that find no room are left out."""
    line, rows = 1.45 * metrics.height(), {True: 0, False: 0}
    excesses = [abs(one.depth - routes.probe.straight_depth) for one in routes.probe.populations]
    for index in sorted(indices, key=excesses.__getitem__, reverse=True):
        ribbon = max(routes.ribbons[index], key=lambda one: one.share)
        middle = ribbon.middle if ribbon.stop is None else ribbon.middle[ribbon.middle[:, 2] >= ribbon.stop]
        if not len(middle):
            continue
        inside = middle[middle[:, 2] <= max(routes.probe.scene.grid.z[1], middle[-1, 2])]
        offsets = inside[:, axis] - routes.probe.point[axis]
        anchor = inside[np.abs(offsets).argmax() if ribbon.stop is None else -1]
        at, is_upper = QPointF(*viewport.pixels(anchor[[axis, 2]])), bool(offsets.mean() > 0)
        if rows[is_upper] >= min(area.height() / line / 5, 2):
            continue
        rows[is_upper] += 1
        inset = (rows[is_upper] + 0.75) * line
        place = QPointF(at.x(), area.top() + inset if is_upper else area.bottom() - inset + line)
        leader = QLineF(at, place + QPointF(0, line / 2.6 if is_upper else -line / 2.6))
        text = f"{routes.names[index] or routes.water(index)}: {percent(routes.share(index))}"
        if ribbon.stop is not None:
            text += ", stop here"
        yield _Label(index, text, note_box(metrics, area, place, text), leader)


class RoutesStrip(StripView):
    def __init__(self, session: Session, probes: Probes) -> None:
        super().__init__(session, CAPTION)
        self._probes = probes
        for signal in (probes.changed, session.results.changed):
            signal.connect(self.update)

    def strip(self) -> Strip | str:
        routes, axis = self._probes.found(self.session.results.mode), self.session.view.now.lateral_axis
        if routes is None or self._probes.error:
            return in_window_words(self._probes.error, self.session.document.scene) or "Following the particles…"
        return Strip.through(routes.probe.scene, routes.probe.point, axis, routes.extent(axis), routes.probe.density)

    def covered(self, strip: Strip, area: QRectF) -> list[QRectF]:
        mode, axis = self.session.results.mode, self.session.view.now.lateral_axis
        if (routes := self._probes.found(mode)) is None:
            return []
        labels = _labels(self.fontMetrics(), strip.viewport(area), area, routes, self._probes.inks(mode), axis)
        return [one.box for one in labels]

    def paint_over(self, painter: QPainter, viewport: Viewport, area: QRectF) -> None:
        mode, axis = self.session.results.mode, self.session.view.now.lateral_axis
        if routes := self._probes.found(mode):
            point, size = np.array(routes.probe.point)[[axis, 2]], boldness_of(painter)
            painter.setOpacity(1.0 if self._probes.is_current(mode) else STALE_OPACITY)
            routes.paint(painter, viewport.pixels, [axis, 2], inks := self._probes.inks(mode), 1.0)
            for one in _labels(painter.fontMetrics(), viewport, area, routes, inks, axis):
                painter.setPen(QPen(colour(inks[one.route], 0.6), 1))
                painter.drawLine(one.leader)
                draw_note(painter, area, one.box.center(), one.text, colour(inks[one.route]))
            painter.setPen(QPen(colour("text"), 2 * size))
            painter.setBrush(colour("ground"))
            painter.drawEllipse(QPointF(*viewport.pixels(point)), 6 * size, 6 * size)
            if not routes.indices:
                draw_note(painter, area, area.center(), "Nothing arrives here. Click within the field.", colour("text"))
