"""The scene being edited, with its history, its file and the selection."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...engine import InputError, Scene

Changes = Mapping[str, Any]
# A scene, and the key of the selected part: "" for the scene itself, "collimator", "inserts.2", ...
_State = tuple[Scene, str]


class _Edit(QUndoCommand):
    def __init__(self, document: "Document", text: str, before: _State, after: _State) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, before, after

    def undo(self) -> None:
        self._document._show(*self._before)

    def redo(self) -> None:
        self._document._show(*self._after)


class Document(QObject):
    """A gesture shows its scenes as they come, and becomes one step of the history when it ends."""

    changed = Signal()
    replaced = Signal()
    selection_changed = Signal()
    gesture_ended = Signal()
    file_changed = Signal()
    refused = Signal(str)

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self.scene = scene
        self.path: Path | None = None
        self.selection = ""
        self.history = QUndoStack(self)
        self.history.setUndoLimit(500)
        self.history.cleanChanged.connect(self.file_changed)
        self._gesture_start: _State | None = None

    @property
    def is_modified(self) -> bool:
        return not self.history.isClean()

    @property
    def in_gesture(self) -> bool:
        return self._gesture_start is not None

    def replace(self, scene: Scene, path: Path | None = None) -> None:
        self.abandon_gesture()
        self.path = path
        self.history.clear()
        self._show(scene, "")
        self.replaced.emit()
        self.file_changed.emit()

    def mark_saved(self, path: Path) -> None:
        self.path = path
        self.history.setClean()
        self.file_changed.emit()

    def select(self, key: str) -> None:
        self._show(self.scene, key)

    def edit(self, text: str, changes: Changes, select: str | None = None) -> None:
        """One step of the history. Raises InputError, and changes nothing, if the scene would be impossible."""
        self.abandon_gesture()
        scene = self.scene.with_values(changes)
        if scene != self.scene:
            after = (scene, self.selection if select is None else select)
            self.history.push(_Edit(self, text, (self.scene, self.selection), after))

    def try_edit(self, text: str, changes: Changes, select: str | None = None) -> None:
        """For callers with no place of their own to show a refusal."""
        try:
            self.edit(text, changes, select)
        except InputError as error:
            self.refused.emit(str(error))

    def undo(self) -> None:
        if not self.abandon_gesture():
            self.history.undo()

    def redo(self) -> None:
        if not self.in_gesture:
            self.history.redo()

    def begin_gesture(self) -> None:
        self.abandon_gesture()
        self._gesture_start = (self.scene, self.selection)

    def continue_gesture(self, changes: Changes, select: str | None = None) -> None:
        """The changes are relative to the scene at the gesture's start. Impossible ones leave it where it was."""
        if self._gesture_start is None:
            return
        try:
            self._show(self._gesture_start[0].with_values(changes), self.selection if select is None else select)
        except InputError as error:
            self.refused.emit(str(error))

    def end_gesture(self, text: str) -> None:
        start, self._gesture_start = self._gesture_start, None
        if start is not None:
            if start[0] != self.scene:
                self.history.push(_Edit(self, text, start, (self.scene, self.selection)))
            self.gesture_ended.emit()

    def abandon_gesture(self) -> bool:
        start, self._gesture_start = self._gesture_start, None
        if start is not None:
            self._show(*start)
            self.gesture_ended.emit()
        return start is not None

    def _show(self, scene: Scene, selection: str) -> None:
        is_new, moved = scene != self.scene, selection != self.selection
        self.scene, self.selection = scene, selection
        if is_new:
            self.changed.emit()
        if moved:
            self.selection_changed.emit()
