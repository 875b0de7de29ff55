"""A narrow strip of a side plane, widened until what the beams do in it can be seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...engine import Scene
from ...engine.arrays import Array, Floats
from ...engine.model import AXES, Position, thickness_at
from ..core.session import Session
from ..core.wording import label_of
from ..widgets.colours import material_colour
from ..widgets.theme import GAP, SMALL, colour, is_dark, sized
from .drawn_parts import Plane
from .labels import ticks
from .layout import PictureLayout
from .matter import paint_matter
from .viewport import Viewport

STALE_OPACITY = 0.5
_USUAL_LINE_HEIGHT = 16  # pixels
_VEIL = 0.45  # over the matter, so that thin lines stand out from it
_ROWS, _COLUMNS = 9, 120  # of the places that are tried for a label


def boldness_of(painter: QPainter) -> float:
    """Lines grow with the type, which is larger on a slide."""
    return painter.fontMetrics().height() / _USUAL_LINE_HEIGHT


def note_box(metrics: QFontMetrics, area: QRectF, at: QPointF, text: str, is_boxed: bool = True) -> QRectF:
    """Centred on a point, as far as the area allows."""
    width, height = min(metrics.horizontalAdvance(text) + 2 * GAP, area.width() - 2 * GAP), metrics.height() + 4
    inset = GAP if is_boxed else 0
    left = max(min(at.x() - width / 2, area.right() - width - inset), area.left() + inset)
    top = max(min(at.y() - height / 2, area.bottom() - height - inset), area.top() + inset)
    return QRectF(left, top, width, height)


def draw_note(painter: QPainter, area: QRectF, at: QPointF, text: str, ink: QColor, is_boxed: bool = True) -> None:
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(area.width()) - 4 * GAP)
    box = note_box(painter.fontMetrics(), area, at, text, is_boxed)
    if is_boxed:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("ground", 0.6))
        painter.drawRoundedRect(box, 4, 4)
    painter.setPen(ink)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


@dataclass(frozen=True, eq=False)
class Strip:
    scene: Scene
    plane: Plane
    extent: Floats  # [(lateral, z), (low, high)]
    density: Array | None  # of the plane; only a CT needs it

    @classmethod
    def through(
        cls, scene: Scene, point: Floats | Position, axis: int, extent: Floats, density: Array | None = None
    ) -> "Strip":
        """`axis` runs up the strip, and `density` is that of the whole grid."""
        normal, (x, y, z) = 1 - axis, map(float, point)
        cut = None if density is None else np.take(density, scene.grid.index(normal, point[normal]), axis=2 - normal)
        return cls(scene, Plane(normal, (x, y, z)), extent, cut)

    def viewport(self, area: QRectF) -> Viewport:
        across, along = np.array([area.height(), area.width()]) / np.ptp(self.extent, axis=1)
        return Viewport.from_the_side(across, along, self.extent.mean(axis=1), np.array(area.center().toTuple()))

    def outline(self, painter: QPainter, layout: PictureLayout) -> None:
        """Marks it in the picture."""
        corners = (QPointF(*corner) for corner in layout.pixels(self.extent.T))
        painter.setPen(QPen(colour("text", 0.8), 1, Qt.PenStyle.DotLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(QRectF(*corners).normalized())

    def paint(
        self,
        painter: QPainter,
        area: QRectF,
        surface: float,
        ct_window: tuple[float, float],
        taken: Iterable[QRectF] = (),
    ) -> None:
        """The matter in the area, with scales to its left and beneath it. Depth counts from the z of `surface`."""
        viewport = self.viewport(area)
        painter.save()
        painter.setFont(sized(painter.font(), SMALL))
        self._paint_scales(painter, viewport, area, surface)
        painter.setClipRect(area)
        paint_matter(painter, viewport, self.scene, self.plane, self.density, ct_window)
        if compensator := self.scene.compensator:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour(material_colour(compensator, is_dark())))
            painter.drawPolygon(viewport.polygon(self._compensator))
        painter.fillRect(area, colour("ground", _VEIL))
        painter.setPen(colour("line"))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(area)
        for name, box in self.names(painter.fontMetrics(), area, taken):
            draw_note(painter, area, box.center(), name, colour("text", 0.85), is_boxed=False)
        painter.restore()

    def names(self, metrics: QFontMetrics, area: QRectF, taken: Iterable[QRectF]) -> Iterator[tuple[str, QRectF]]:
        """Those of the parts that find room outside the `taken` areas."""
        viewport, used = self.viewport(area), list(taken)
        for name, places in self._labels:
            for place in places:
                box = note_box(metrics, area, QPointF(*viewport.pixels(place)), name, is_boxed=False)
                if not any(map(box.adjusted(0, 2, 0, -2).intersects, used)):
                    used.append(box)
                    yield name, box
                    break

    def _paint_scales(self, painter: QPainter, viewport: Viewport, area: QRectF, surface: float) -> None:
        line, (low, high), (deep, shallow) = painter.fontMetrics().height(), *self.extent
        painter.setPen(colour("muted"))
        title = painter.boundingRect(
            area.translated(0, line + 3), Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, "Depth, cm"
        )
        painter.drawText(title, "Depth, cm")
        for value in ticks((low, high), max(area.height() / line / 2.5, 2)):
            box = QRectF(0, viewport.pixels(np.array([value, 0]))[1] - line / 2, area.left() - GAP, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{value:z.4g}".replace("-", "−"))
        for depth in ticks((surface - shallow, surface - deep), area.width() / line / 5):
            box = QRectF(viewport.pixels(np.array([0, surface - depth]))[0] - 1.5 * line, title.top(), 3 * line, line)
            if not box.intersects(title):
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{depth:z.4g}".replace("-", "−"))
        box = QRectF(0, area.top() - 1.6 * line, area.left() - GAP, line)
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{AXES[self.plane.axes[0]]}, cm")

    @cached_property
    def _compensator(self) -> Floats:
        """Its section, as places."""
        lateral, z = np.linspace(self.extent[0, 0], self.extent[0, 1], 300), self.scene.entry_z
        x, y = (lateral if axis != self.plane.normal else np.array(self.plane.point[axis]) for axis in (0, 1))
        upstream = np.stack([lateral, z + thickness_at(self.scene.compensator, x, y)], 1)
        return np.vstack([upstream, [(lateral[-1], z), (lateral[0], z)]])

    @cached_property
    def _labels(self) -> list[tuple[str, list[Floats]]]:
        """Each part's name and its places, from the edges, where the beams are fewest. Small parts come first."""
        (low, high), (deep, shallow) = self.extent
        lateral = np.linspace(low, high, 2 * _ROWS + 1)[[17, 1, 15, 3, 13, 5, 11, 7, 9]]
        places = np.stack(np.meshgrid(lateral, np.linspace(shallow, deep, _COLUMNS), indexing="ij"), 2)
        points = np.tile(self.plane.point, (_ROWS * _COLUMNS, 1))
        points[:, self.plane.axes] = places.reshape(-1, 2)
        owners, height = np.full(len(points), "", object), points[:, 2] - self.scene.entry_z
        owners[(height > 0) & (height < thickness_at(self.scene.compensator, *points.T[:2]))] = "compensator"
        for index, insert in enumerate(self.scene.inserts):
            if insert.has_matter and not insert.hidden:
                owners[insert.contains(points)] = f"inserts.{index}"
        labels = []
        for key in sorted(set(owners) - {""}, key=lambda key: ((owners == key).sum(), key)):
            own, found = (owners == key).reshape(_ROWS, _COLUMNS), []
            for row in np.flatnonzero(own.any(axis=1)):
                first = int(own[row].argmax())
                length = int(np.append(own[row, first:], False).argmin())
                found.append(places[row, first : first + min(length, 20)].mean(axis=0))
            labels.append((label_of(self.scene, key), found))
        return labels


def strip_area(bounds: QRectF, metrics: QFontMetrics) -> QRectF:
    """What is left inside the caption and the scales."""
    return bounds.adjusted(2.8 * metrics.height(), 1.6 * metrics.height(), -1, -1.2 * metrics.height())


def draw_caption(painter: QPainter, area: QRectF, text: str) -> None:
    painter.save()
    painter.setFont(sized(painter.font(), SMALL))
    painter.setPen(colour("muted"))
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, round(area.width()) - GAP)
    painter.drawText(area.translated(GAP, -1.6 * metrics.height()), text)
    painter.restore()


class StripView(QWidget):
    """A feature says which strip it shows, and paints over it."""

    def __init__(self, session: Session, caption: str) -> None:
        super().__init__()
        self.session, self._caption = session, caption
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        for signal in (session.scales.changed, session.view.changed):
            signal.connect(self._repaint_soon)

    def strip(self) -> Strip | str:
        """Or the words to show in its place."""
        raise NotImplementedError

    def paint_over(self, painter: QPainter, viewport: Viewport, area: QRectF) -> None:
        raise NotImplementedError

    def covered(self, strip: Strip, area: QRectF) -> list[QRectF]:
        """Where `paint_over` writes, so that the parts' names keep clear."""
        return []

    def area(self) -> QRectF:
        return strip_area(QRectF(self.rect()), self.fontMetrics())

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 7 * self.fontMetrics().height())

    def paintEvent(self, event: object) -> None:
        strip, area = self.strip(), self.area()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if isinstance(strip, str):
                painter.setPen(colour("muted"))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, strip)
                return
            draw_caption(painter, area, self._caption)
            strip.paint(
                painter, area, self.session.scales.surface, self.session.view.now.ct_window, self.covered(strip, area)
            )
            painter.setClipRect(area)
            self.paint_over(painter, strip.viewport(area), area)

    def _repaint_soon(self) -> None:
        self.update()
