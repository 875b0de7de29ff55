"""One plane of the scene, to scale, in which everything can be edited: its mouse and its keys."""

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QWidget

from ...engine.arrays import Floats
from ..core.session import Session
from .painted_plane import PaintedPlane
from .slice_source import SliceSource

_MOVE_MS = 12
_LEFT = Qt.MouseButton.LeftButton


class Picture(PaintedPlane):
    menu_wanted = Signal(QMenu, QWidget)
    scale_clicked = Signal()

    def __init__(self, session: Session, slices: SliceSource, normal: int, *, is_small: bool = False) -> None:
        super().__init__(session, slices, normal, is_small=is_small)
        self._move: tuple[Floats, Qt.KeyboardModifier] | None = None
        self._between_moves = QTimer(self, singleShot=True, interval=_MOVE_MS)
        self._between_moves.timeout.connect(self._take_move)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)

    def _take_move(self) -> None:
        """A mouse reports more often than an edit can be shown, so only its latest place counts."""
        move, self._move = self._move, None
        if move:
            self.editor.drag(*move)
            if self._session.document.in_gesture:
                self._between_moves.start()

    def _depth_line_at(self, pixel: Floats) -> int | None:
        """By its tag; or by the line itself, where no part is in the way."""
        index = self.depth_lines.tag_at(pixel)
        if index is None and self.editor.cursor_at(pixel) == Qt.CursorShape.ArrowCursor:
            return self.depth_lines.line_at(self.layout_now(), pixel)
        return index

    def mousePressEvent(self, event: QMouseEvent) -> None:
        pixel, is_left = _pixel(event), event.button() == _LEFT
        self.setFocus()
        if is_left and self._colour_bar.adjusted(-4, 0, 30, 0).contains(event.position()) and not self.is_small:
            self.scale_clicked.emit()
            return
        if is_left and (index := self._depth_line_at(pixel)) is not None:
            self.depth_lines.hold(self.layout_now(), index, pixel)
        is_taken = is_left and self.editor.press(pixel, event.modifiers())
        is_free = not is_taken and self.depth_lines.held is None and not self.is_small
        if is_free and ((is_left and self.is_zoomed) or event.button() == Qt.MouseButton.MiddleButton):
            self._pan_from = pixel
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = self.editor.hover = _pixel(event)
        if self.depth_lines.held is not None:
            self.editor.is_dragging = True
            self.depth_lines.drag(self.layout_now(), pixel)
        elif event.buttons() & _LEFT:
            self._move = pixel, event.modifiers()
            if not self._between_moves.isActive():
                self._take_move()
        elif not event.buttons():
            is_on_line = self._depth_line_at(pixel) is not None
            self.setCursor(Qt.CursorShape.SplitHCursor if is_on_line else self.editor.cursor_at(pixel))
            point, view = self.editor.point_at(pixel), self._session.view.now
            is_on_phantom = self.layout_now().grid(self._session.document.scene).contains(event.position())
            self._session.hovered.emit(point if is_on_phantom and view.tool == "select" else None)
        if self._pan_from is not None and (self.editor.is_dragging or not event.buttons() & _LEFT):
            self.zoom_by(1.0, self._pan_from, pixel - self._pan_from)
            self._pan_from = pixel
        if not self._session.document.in_gesture:
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pan_from = None
        if event.button() == _LEFT:
            self._take_move()
            self._between_moves.stop()
            if self.depth_lines.tag_at(_pixel(event)) is not None:
                self.editor.is_dragging = True  # A click on a tag shows that depth, and does nothing else.
                self.depth_lines.drag(self.layout_now(), _pixel(event))
            self.depth_lines.held = None
            self.editor.release(_pixel(event), event.modifiers())
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.editor.draft:
            self.editor.finish_outline()
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.editor.is_dragging:
            return
        menu, pixel = QMenu(self), np.array(event.pos().toTuple(), float)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.editor.prepare_menu(pixel, menu)
        self.menu_wanted.emit(menu, self)
        menu.addSeparator()
        self.depth_lines.fill_menu(menu, self.layout_now(), pixel)
        if self.is_zoomed:
            menu.addAction("Zoom to fit", self.zoom_to_fit)
        menu.popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self.editor.key(event.key(), event.modifiers()))
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self.editor.hover = None
        self._session.hovered.emit(None)
        self.update()


def _pixel(event: QMouseEvent) -> Floats:
    return np.array(event.position().toTuple())
