"""Paints one plane of the scene, and keeps it in step with the scene, the dose and the editor."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, QTimer
from PySide6.QtGui import QFontMetrics, QImage, QPainter, QPaintEvent

from ...engine.arrays import Floats
from ..core.pace import Paced
from ..core.quantities import place_of
from ..core.session import Session
from ..core.wording import label_of
from ..widgets.theme import SMALL, colour, sized
from . import axes, marks, readings
from .backdrop import Backdrop
from .depth_lines import DepthLines
from .editor import COMPENSATOR_TOOLS, Editor
from .insert_names import Name, paint_names, placed_names
from .labels import draw_tag, draw_text, text_box
from .overlay import Overlay
from .plane_view import PlaneView
from .slice_source import SliceSource

_WAIT_FOR_PREVIEW_MS = 45
_ONLY_ON_TOP = frozenset({"tree_at", "shower", "lit_population", "lights_paths", "brush", "snap", "profile_range"})


class PaintedPlane(PlaneView):
    """A small one stands in a card. It has no names, no overlays and no zoom."""

    def __init__(self, session: Session, slices: SliceSource, normal: int, *, is_small: bool = False) -> None:
        super().__init__(session, normal, is_small)
        self._slices, self.is_reference = slices, False
        self.overlays: list[Overlay] = []
        self.editor, self.depth_lines = Editor(session, self.layout_now), DepthLines(session)
        self._image: QImage | None = None  # of the backdrop
        self._scales: tuple[object, QImage] = None, QImage()  # what they were painted for, and their image
        self._names: list[Name] = []
        self._colour_bar = QRectF()
        self._pan_from: Floats | None = None
        self._preview_wait = QTimer(self, singleShot=True, interval=_WAIT_FOR_PREVIEW_MS * (3 if is_small else 1))
        self._preview_wait.timeout.connect(self.redraw)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(160, 120)
        document = session.document
        document.changed.connect(self._redraw_with_preview)
        document.selection_changed.connect(self.redraw)
        document.replaced.connect(self._leave_tool)
        slices.changed.connect(Paced(document, self.redraw, self).ask if is_small else self.redraw)
        for signal in (document.gesture_ended, self.reframed):
            signal.connect(self.redraw)
        session.view.changed.connect(self._follow_view)

    @property
    def shows_hardware(self) -> bool:
        """Whether a beam's-eye view is of the collimator and the compensator, rather than of the phantom."""
        view, selection = self._session.view.now, self._session.document.selection
        is_in_hand = selection.startswith(("compensator", "collimator")) or view.tool in COMPENSATOR_TOOLS
        is_in_build = view.workspace == "build" and (self.is_small or not selection.startswith("inserts"))
        return self.normal == 2 and (is_in_build or (is_in_hand and not self.is_small))

    def has_colour_bar(self) -> bool:
        return not self.is_small or (self.shows_hardware and self._session.document.scene.compensator is not None)

    def title(self) -> str:
        session = self._session
        if self.shows_hardware and session.document.scene.compensator:
            return "The compensator's thickness, and the collimator's opening"
        return f"{self._slices.title(self.is_reference) if session.view.now.fade else 'Matter'}, {self.place()}"

    def place(self) -> str:
        session, position = self._session, self.plane().point[self.normal]
        if self.normal == 2:
            return readings.depth_text(session.scales.depth(position))
        band = self._slices.band(self.normal)
        return place_of(session.document.scene.grid, self.normal, position, band).replace("-", "−")

    def notice(self) -> str:
        is_dose_seen = self._session.view.now.fade and not self.shows_hardware
        return self._slices.notice(self.is_reference, self.normal) if is_dose_seen else ""

    def backdrop(self) -> Backdrop:
        parts = [part for part in self.editor.parts() if part.is_cut or not self.is_small or part.kind != "insert"]
        return Backdrop(self._session, self._slices, self.layout_now(), parts, self.is_reference, self.shows_hardware)

    def redraw(self) -> None:
        self._preview_wait.stop()
        self._image = None
        self.update()

    def hover_text(self) -> str:
        pixel, layout, session = self.editor.hover, self.layout_now(), self._session
        if pixel is None or not layout.area.contains(QPointF(*pixel)) or session.view.now.tool != "select":
            return ""
        if said := next(filter(None, (one.hover_text(layout, pixel) for one in self.overlays)), ""):
            return said
        scene, point, part = session.document.scene, self.editor.point_at(pixel), self.editor.part_at(pixel)
        lines = [label_of(scene, part.key) + (", locked" if part.is_locked else "")] if part else []
        if self.shows_hardware and scene.compensator:
            lines.append(readings.thickness_text(scene, point))
        elif scene.grid.holds(point):
            values = readings.values_at(session, self._slices, self.normal, point, self.is_reference)
            lines += [" · ".join(values), readings.place_text(session, point)]
        elif part:
            lines.append(readings.dimensions(scene, part, layout.plane, session.scales.surface))
        return "\n".join(filter(None, lines))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._image is None or self._image.devicePixelRatio() != self.devicePixelRatioF():
            self._image = self._paint_backdrop()
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(sized(self.font(), SMALL if self.is_small else 0.93))
            self._paint_on_top(painter)

    def _paint_backdrop(self) -> QImage:
        backdrop, session = self.backdrop(), self._session
        layout, view, scene = backdrop.layout, session.view.now, session.document.scene
        title = self.title() if view.has_two_pictures and not self.is_small else ""
        scale = backdrop.colour_scale() if self.has_colour_bar() else None
        key = layout, self.devicePixelRatioF(), session.scales.surface, title, scale and scale.key
        if key != self._scales[0]:
            self._scales = key, self._paint_scales(backdrop, scale, title)
        image = self._scales[1].copy()
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(sized(self.font(), 0.93))
            backdrop.paint(painter)
            if not (self.is_small or backdrop.shows_hardware):
                paint_names(painter, image, self._names_for(painter.fontMetrics(), backdrop))
            painter.setFont(sized(self.font(), SMALL))
            axes.paint_gap_lengths(painter, layout.area, layout.gaps_in(scene))
        return image

    def _names_for(self, metrics: QFontMetrics, backdrop: Backdrop) -> list[Name]:
        """They keep clear of the lines. Through a drag they hold still, and the dragged parts go without."""
        document, layout = self._session.document, backdrop.layout
        if document.in_gesture and self.editor.is_dragging:
            return [name for name in self._names if name.key not in document.selected]
        lines = [QRectF(x - 2, 0, 4, self.height()) for x in self.depth_lines.columns(layout).values()]
        if layout.plane.is_side and self._session.view.now.workspace != "explain":
            y = layout.phantom.pixels(np.array(layout.plane.point)[layout.plane.axes])[1]
            lines.append(QRectF(0, y - 1, self.width(), 2))
        self._names = list(placed_names(metrics, backdrop.grid, layout.phantom, document.scene, backdrop.parts, lines))
        return self._names

    def _paint_scales(self, backdrop: Backdrop, scale: axes.ColourScale | None, title: str) -> QImage:
        """On the bare ground. They are kept through a drag."""
        image = QImage(self.size() * self.devicePixelRatioF(), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(self.devicePixelRatioF())
        image.fill(colour("card" if self.is_small else "ground"))
        layout, grid, frame, line = backdrop.layout, backdrop.grid, backdrop.frame, self.fontMetrics().height()
        self._colour_bar = QRectF()
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(sized(self.font(), SMALL))
            axes.paint_lateral_axes(painter, layout, frame, self.is_small)
            if self.has_depth_axis and layout.plane.is_side:
                axes.paint_depth_axis(painter, layout, grid, self._session.scales.surface, frame.bottom())
            if scale:
                beside = grid if layout.plane.is_side and grid.height() > 90 else frame
                self._colour_bar = QRectF(frame.right() + 0.6 * line, beside.top(), 0.6 * line, beside.height())
                axes.paint_colour_bar(painter, self._colour_bar, scale)
            draw_text(painter, QPointF(grid.left() + 6, frame.top() - 3), title, colour("text"), (0, 1))
        return image

    def _paint_on_top(self, painter: QPainter) -> None:
        session, editor, layout = self._session, self.editor, self.layout_now()
        view, grid, whole = (
            session.view.now,
            layout.grid(session.document.scene),
            QRectF(self.rect()).adjusted(2, 2, -2, -2),
        )
        has_tags = not view.has_two_pictures
        self.depth_lines.paint(painter, layout, layout.area.top() if has_tags else grid.top(), grid.bottom(), has_tags)
        painter.setClipRect(layout.area.adjusted(-4, -4, 4, 4))
        for overlay in self.overlays:
            painter.save()
            overlay.paint(painter, layout, self.is_reference)
            painter.restore()
        if not (view.shows_tree or self.shows_hardware):
            has_line = layout.plane.is_side and view.workspace != "explain" and not view.side_by_side
            marks.paint_marked_point(painter, layout, grid, has_line)
        is_idle = not editor.is_dragging and self._pan_from is None and self.depth_lines.held is None
        if is_idle and view.tool == "select" and editor.hover is not None and (part := editor.movable_at(editor.hover)):
            marks.paint_hovered(painter, layout, part)
        selected = editor.selected()
        if self.is_small:
            selected = [part for part in selected if self.shows_hardware or part.kind != "compensator"]
        painter.setClipRect(layout.area.adjusted(-4, -12, 4, 4))  # with room for a turning handle
        marks.paint_selection(painter, layout, selected)
        marks.paint_tool(painter, layout, editor, view.brush if view.tool == "sculpt" else None)
        painter.setClipping(False)
        dimensions = QRectF()
        if len(selected) == 1 and view.tool != "sculpt" and (editor.is_dragging or not self.is_small):
            dimensions = marks.paint_dimensions(painter, layout, session, selected[0], whole)
        if not self.is_small and (notice := self.notice()):
            draw_tag(painter, grid.bottomRight() - QPointF(8, 8), notice, (1, 1), ink=colour("warning"))
        if is_idle and editor.hover is not None and (text := self.hover_text()):
            beneath = QRectF(QPointF(*editor.hover), text_box(painter, QPointF(), text).size() + QSizeF(26, 26))
            is_low = editor.hover[1] > self.height() - 5.5 * self.fontMetrics().height() or beneath.intersects(
                dimensions
            )
            place = QPointF(*editor.hover) + QPointF(14, -10 if is_low else 18)
            draw_tag(painter, place, text, (0, is_low), within=whole)

    def _redraw_with_preview(self) -> None:
        """A paint for every move of the mouse would take the time that the previews need."""
        if not self._session.document.in_gesture:
            self.redraw()
        elif not self._preview_wait.isActive():
            self._preview_wait.start()

    def _follow_view(self, fields: frozenset[str]) -> None:
        if "tool" in fields:
            self._leave_tool()
        if fields & {"workspace", "tool"}:
            self.reframe()
        elif fields <= _ONLY_ON_TOP:
            self.update()
        else:
            self.redraw()

    def _leave_tool(self) -> None:
        self.editor.draft, self.editor.ruler = [], None
