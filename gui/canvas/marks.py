"""What lies over a picture and follows the pointer: the selection, the marked point, guides, drafts and the ruler."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from ...engine.arrays import Floats
from ..core.session import Session
from ..widgets.theme import colour
from .drawn_parts import DrawnPart
from .editor import Editor
from .labels import draw_tag, line_path, stroke_with_halo
from .layout import PictureLayout
from .matter import path_of
from .picking import handle_pixel
from .readings import dimensions, millimetres
from .spot_parts import caption_of

_WHITE = QColor("#ffffff")


def paint_marked_point(painter: QPainter, layout: PictureLayout, grid: QRectF, has_line: bool) -> None:
    """With the line along which the depth dose is taken."""
    point = QPointF(*layout.phantom.pixels(np.array(layout.plane.point)[layout.plane.axes]))
    if has_line and grid.top() <= point.y() <= grid.bottom():
        y, pen = round(point.y() - 0.5) + 0.5, QPen(QColor(255, 255, 255, 200), 1)
        line = line_path(QPointF(grid.left(), y), QPointF(grid.right(), y))
        painter.strokePath(line, QPen(QColor(0, 0, 0, 80), 1))
        pen.setDashPattern([5, 4])
        painter.strokePath(line, pen)
    ring = QPainterPath()
    ring.addEllipse(point, 4.5, 4.5)
    stroke_with_halo(painter, ring, QPen(_WHITE, 1.4))


def paint_hovered(painter: QPainter, layout: PictureLayout, part: DrawnPart) -> None:
    stroke_with_halo(painter, path_of(part.section or part.polygons, layout.viewport_of(part)), QPen(_WHITE, 1.4))


def paint_selection(painter: QPainter, layout: PictureLayout, parts: list[DrawnPart]) -> None:
    ink = colour("selected")
    for part in parts:
        viewport, pen = layout.viewport_of(part), QPen(ink, 2)
        if part.is_locked or not part.is_cut:
            pen.setStyle(Qt.PenStyle.DashLine)
        painter.strokePath(path_of(part.polygons, viewport), pen)
        painter.setPen(QPen(ink, 1.4))
        painter.setBrush(_WHITE)
        for handle in part.handles if len(parts) == 1 else ():
            x, y = handle_pixel(handle, part, viewport)
            if handle.turns:
                painter.drawLine(QLineF(x, y, x, viewport.rectangle(part.extent).top() - 4))
                painter.drawEllipse(QPointF(x, y), 4, 4)
            else:
                painter.drawRect(QRectF(x - 3.5, y - 3.5, 7, 7))
        painter.setBrush(Qt.BrushStyle.NoBrush)


def paint_dimensions(
    painter: QPainter, layout: PictureLayout, session: Session, part: DrawnPart, within: QRectF
) -> QRectF:
    """Returns the area of the tag."""
    box = layout.viewport_of(part).rectangle(part.extent).intersected(layout.area)
    if not box.isNull():
        scene, surface = session.document.scene, session.scales.surface
        text = caption_of(scene, part.key, surface) or dimensions(scene, part, layout.plane, surface)
        if painter.fontMetrics().horizontalAdvance(text) > within.width() - 12:
            text = text.replace(" · ", "\n")
        is_above = part.kind == "spots" and layout.plane.is_side  # The air gap's label is beneath.
        place = QPointF(box.center().x(), box.top() - 9 if is_above else box.bottom() + 9)
        return draw_tag(painter, place, text, (0.5, is_above), colour("selected"), None, within)
    return QRectF()


def paint_tool(painter: QPainter, layout: PictureLayout, editor: Editor, brush: float | None) -> None:
    """`brush` is its radius in cm, while sculpting."""
    viewport, ink, area = editor.viewport, colour("selected"), layout.area
    painter.setPen(QPen(colour("good"), 1, Qt.PenStyle.DashLine))
    for axis, value in editor.guides:
        x, y = viewport.pixels(np.full(2, value))
        is_level = (axis == 0) == layout.plane.is_side
        painter.drawLine(
            QLineF(area.left(), y, area.right(), y) if is_level else QLineF(x, area.top(), x, area.bottom())
        )
    painter.setPen(QPen(ink, 1.4))
    if editor.draft:
        corners = editor.draft if editor.hover is None else [*editor.draft, viewport.place(editor.hover)]
        painter.drawPolyline(viewport.polygon(np.array(corners)))
        painter.drawEllipse(QPointF(*viewport.pixels(corners[0])), 5, 5)
    if editor.rubber_band is not None:
        band = QRectF(*(QPointF(*corner) for corner in editor.rubber_band))
        painter.fillRect(band, colour("selected", 0.12))
        painter.drawRect(band)
    if brush and editor.hover is not None:
        radius = brush * viewport.scales[0]
        painter.drawEllipse(QPointF(*editor.hover), radius, radius)
    if editor.ruler is not None:
        _paint_ruler(painter, layout, editor.ruler)


def ruler_text(ends: Floats, is_side: bool) -> str:
    sides = np.abs(ends[1] - ends[0])
    length = millimetres(float(np.hypot(*sides)))
    return length if sides.min() < 1e-6 else f"{length} ({millimetres(*(sides[::-1] if is_side else sides))})"


def _paint_ruler(painter: QPainter, layout: PictureLayout, ends: Floats) -> None:
    line = QLineF(*(QPointF(*pixel) for pixel in layout.phantom.pixels(ends)))
    path, normal = line_path(line.p1(), line.p2()), line.normalVector()
    normal.setLength(5)
    for end in (line.p1(), line.p2()):
        path.addPath(line_path(end - (normal.p2() - normal.p1()), end + (normal.p2() - normal.p1())))
    stroke_with_halo(painter, path, QPen(_WHITE, 1.5))
    draw_tag(
        painter, line.center() - QPointF(0, 9), ruler_text(ends, layout.plane.is_side), (0.5, 1), within=layout.area
    )
