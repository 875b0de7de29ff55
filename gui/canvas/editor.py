"""Turns the mouse and the keys on a canvas into edits."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from ...engine.arrays import Floats
from ..model.edits import label_of
from ..model.workspace import Workspace
from .figures import Figure, Plane, tidy
from .gestures import SNAP_CM, DragHandle, Draw, Gesture, Move, Pointer, Sculpt, new_outline
from .insert_figures import insert_figure
from .picking import REACH, Viewport, edge_distances, figure_at, figures_of, handle_at, is_backdrop

_DRAG_THRESHOLD = 3.0
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Down: (0, -1), Qt.Key.Key_Up: (0, 1)}
_Cursor = Qt.CursorShape
_Modifier = Qt.KeyboardModifier


def _forget_figures() -> None:
    """Those of another document's inserts would only take up memory."""
    insert_figure.cache_clear()


class Editor:
    """Works in pixels and knows no widget."""

    def __init__(self, workspace: Workspace, plane: Callable[[], Plane], viewport: Callable[[], Viewport]) -> None:
        self._workspace, self._document, self._view = workspace, workspace.document, workspace.view
        self._plane, self._viewport = plane, viewport
        self._document.replaced.connect(_forget_figures)
        self._gesture: Gesture | None = None
        self._pressed_at: Floats | None = None
        self._dragging = self._drags_crosshair = False
        self.draft: list[Floats] = []  # the corners so far of an outline being drawn
        self.hover: Floats | None = None

    def figures(self) -> list[Figure]:
        return figures_of(self._document.scene, self._plane(), self._document.selection)

    def selected(self) -> Figure | None:
        return next((figure for figure in self.figures() if figure.key == self._document.selection), None)

    def press(self, pixel: Floats, modifiers: _Modifier) -> bool:
        """False if there is nothing here to drag, so that the canvas may pan."""
        scene, tool, pointer = self._document.own_scene, self._view.now.tool, self._pointer(pixel, modifiers)
        self._pressed_at, self._dragging, self._drags_crosshair, self._gesture = pixel, False, False, None
        if tool == "outline":
            self._add_corner(pixel, pointer)
        elif tool == "sculpt":
            self._gesture = Sculpt(scene, self._plane(), self._view.now.brush, pointer)
        elif tool != "select":
            self._gesture = Draw(tool, scene, self._plane(), pointer)
        elif (shown := self.selected()) and (handle := handle_at(shown, self._viewport(), pixel)):
            if (own := self._own(shown.key)) and len(own.handles) == len(shown.handles):
                text = f"{'Resize' if handle.turning_arm is None else 'Rotate'} {label_of(scene, own.key)}"
                self._gesture = DragHandle(text, own.handles[shown.handles.index(handle)], pointer)
        elif self._is_on_crosshair(pixel) or self._is_on_backdrop(pixel):
            self._drags_crosshair = True
        elif figure := self._figure_at(pixel):
            self._document.select(figure.key)
            if own := self._own(figure.key):
                self._gesture = Move(f"Move {label_of(scene, own.key)}", own, pointer)
        else:
            return False
        return True

    def drag(self, pixel: Floats, modifiers: _Modifier) -> None:
        if self._pressed_at is None:
            return
        if not self._dragging:
            if np.linalg.norm(pixel - self._pressed_at) < _DRAG_THRESHOLD:
                return
            self._dragging = True
            if self._gesture:
                self._document.begin_gesture()
        if self._drags_crosshair:
            self._point_at(pixel, pick=False)
        elif self._gesture:
            self._document.continue_gesture(*self._gesture.changes(self._pointer(pixel, modifiers)))

    def release(self, pixel: Floats, modifiers: _Modifier) -> None:
        gesture, pressed_at, self._gesture, self._pressed_at = self._gesture, self._pressed_at, None, None
        if pressed_at is None:
            return
        if self._dragging:
            if gesture:
                self._document.end_gesture(gesture.text)
        elif isinstance(gesture, Draw | Sculpt):
            self._document.try_edit(gesture.text, *gesture.changes(self._pointer(pressed_at, modifiers)))
        elif self._view.now.tool == "select" and not isinstance(gesture, DragHandle):
            if gesture is None and not self._is_on_crosshair(pixel):
                self._document.select("")
            self._point_at(pixel, pick=True)
        if isinstance(gesture, Draw):
            self._view.set(tool="select")

    def finish_outline(self) -> None:
        corners, self.draft = self.draft, []
        if len(corners) >= 3:
            scene = self._document.own_scene
            self._document.try_edit("Add outline", *new_outline(scene, self._plane(), np.array(corners)))
            self._view.set(tool="select")
        elif corners:
            self.draft = corners
            self._document.refused.emit("An outline needs at least three corners.")

    def key(self, key: int, modifiers: _Modifier) -> bool:
        if key == Qt.Key.Key_Escape:
            self._escape()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.draft:
            self.finish_outline()
        elif key in _ARROWS and self._pressed_at is None:
            self._nudge(np.array(_ARROWS[Qt.Key(key)], np.float64), modifiers)
        else:
            return False
        return True

    def cursor_at(self, pixel: Floats) -> _Cursor:
        if self._view.now.tool != "select":
            return _Cursor.CrossCursor
        if handle_at(self.selected(), self._viewport(), pixel) or self._is_on_crosshair(pixel):
            return _Cursor.PointingHandCursor
        is_movable = self._figure_at(pixel) and not self._is_on_backdrop(pixel)
        return _Cursor.SizeAllCursor if is_movable else _Cursor.ArrowCursor

    def prepare_menu(self, pixel: Floats, menu: QMenu) -> None:
        """Select what is here, and offer to add or remove a corner of it."""
        figure = self.selected() if handle_at(self.selected(), self._viewport(), pixel) else self._figure_at(pixel)
        self._document.select(figure.key if figure else "")
        if figure is None or figure.corners is None or self._document.is_trying_out:
            return
        key, corners = figure.corners.key, self._viewport().pixels(figure.corners.on_plane)
        polygon, to_corner = list(self._document.scene.value(key)), np.linalg.norm(corners - pixel, axis=1)
        if to_corner.min() <= REACH:
            text = "Remove this corner"
            del polygon[to_corner.argmin()]
        else:
            text = "Add a corner here"
            corner = figure.corners.from_plane(self._viewport().place(pixel)).round(2)
            polygon.insert(edge_distances(corners, pixel).argmin() + 1, tidy(corner))
        menu.addAction(text, partial(self._document.try_edit, text, {key: polygon})).setEnabled(len(polygon) >= 3)

    def _pointer(self, pixel: Floats, modifiers: _Modifier) -> Pointer:
        snaps = self._view.now.snap != bool(modifiers & _Modifier.ControlModifier)
        return Pointer(self._viewport().place(pixel), snaps, bool(modifiers & _Modifier.ShiftModifier))

    def _figure_at(self, pixel: Floats) -> Figure | None:
        return figure_at(self.figures(), self._viewport(), pixel, self._document.selection)

    def _own(self, key: str) -> Figure | None:
        """As the user's scene has it. An edit must not start from the value that a sweep shows."""
        figures = figures_of(self._document.own_scene, self._plane(), self._document.selection)
        return next((figure for figure in figures if figure.key == key), None)

    def _is_on_backdrop(self, pixel: Floats) -> bool:
        """The dose lies over the tank, and pointing at the dose must not pick the tank up. Once selected, it moves."""
        figure, grid = self._figure_at(pixel), np.array(self._document.scene.grid.extents)[self._plane().axes]
        if figure is None or figure.key == self._document.selection:
            return False
        return is_backdrop(figure, grid, self._viewport(), pixel)

    def _is_on_crosshair(self, pixel: Floats) -> bool:
        """On its ring. The inside is left to an insert that the last click selected."""
        centre = self._viewport().pixels(np.array(self._view.now.crosshair)[self._plane().axes])
        figure = self._figure_at(pixel)
        is_small = figure is not None and np.ptp(self._viewport().pixels(figure.polygons[0]), axis=0).min() < 8 * REACH
        return bool(np.linalg.norm(centre - pixel) <= REACH) and not is_small

    def _point_at(self, pixel: Floats, pick: bool) -> None:
        x, y, z = self._plane().lift(self._viewport().place(pixel))
        grid = self._document.scene.grid
        if not pick or all(low <= value <= high for value, (low, high) in zip((x, y, z), grid.extents, strict=True)):
            self._workspace.move_crosshair((x, y, z))
            if pick and self._view.now.tree_at is not None:
                self._workspace.pick_beam((x, y, z))

    def _add_corner(self, pixel: Floats, pointer: Pointer) -> None:
        corner = pointer.snapped(pointer.place)
        if len(self.draft) >= 3 and np.linalg.norm(self._viewport().pixels(self.draft[0]) - pixel) <= REACH:
            self._pressed_at = None
            self.finish_outline()
        elif not self.draft or (corner != self.draft[-1]).any():
            self.draft.append(corner)

    def _escape(self) -> None:
        if self._pressed_at is not None or self.draft:
            self._gesture, self._pressed_at, self.draft = None, None, []
            self._document.abandon_gesture()
        elif self._view.now.tool != "select":
            self._view.set(tool="select")
        else:
            self._document.select("")

    def _nudge(self, direction: Floats, modifiers: _Modifier) -> None:
        """The selection; or with none, the crosshair by a voxel."""
        factor = 10 if modifiers & _Modifier.ShiftModifier else 0.1 if modifiers & _Modifier.ControlModifier else 1
        if figure := self._own(self._document.selection):
            text = f"Nudge {label_of(self._document.own_scene, figure.key)}"
            self._document.try_edit(text, figure.move(direction * SNAP_CM * factor))
        else:
            shift = self._plane().lift_shift(direction) * self._document.scene.grid.steps * max(factor, 1)
            self._workspace.move_crosshair(tuple(shift + self._view.now.crosshair))
