"""The choice of mode, reference, quantity and plane, on the toolbar."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLabel, QToolBar

from ...engine import MODES
from ..model.workspace import Workspace
from ..views.quantities import QUANTITIES, SOURCE_NAMES
from ..widgets import with_tip

LAYOUTS = {"x-z": "Side x–z", "y-z": "Side y–z", "x-y": "Beam's eye x–y", "both": "Both sides"}


class ViewBar(QToolBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("View", movable=False)
        self.setObjectName("view")
        self._workspace, view = workspace, workspace.view
        self.mode = self._add("", "The scene's mode", {mode: SOURCE_NAMES[mode] for mode in MODES}, self._set_mode)
        self.against = self._add(
            "against", "The reference for differences", SOURCE_NAMES, lambda key: view.set(against=key)
        )
        self.addSeparator()
        names = {key: quantity.name for key, quantity in QUANTITIES.items()}
        self.quantity = self._add("", "What the canvases show", names, lambda key: view.set(quantity=key))
        for index, quantity in enumerate(QUANTITIES.values()):
            self.quantity.setItemData(index, quantity.explanation, Qt.ItemDataRole.ToolTipRole)
        self.plane = self._add("", "The plane of the main canvas", LAYOUTS, lambda key: view.set(layout=key))
        for signal in (view.changed, workspace.results.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _add(self, label: str, tip: str, choices: Mapping[str, str], choose: Callable[[str], None]) -> QComboBox:
        box = with_tip(QComboBox(), tip)
        box.setAccessibleName(tip)
        for key, name in choices.items():
            box.addItem(name, key)
        box.activated.connect(lambda: choose(box.currentData()))
        box.activated.connect(self._refresh)
        self.addWidget(QLabel(f" {label} " if label else " "))
        self.addWidget(box)
        return box

    def _set_mode(self, mode: str) -> None:
        self._workspace.document.try_edit("Change mode", {"splitting.mode": mode})

    def _refresh(self) -> None:
        view, results = self._workspace.view.now, self._workspace.results
        chosen = {
            self.mode: results.mode,
            self.against: results.reference,
            self.quantity: view.quantity,
            self.plane: view.layout,
        }
        for box, key in chosen.items():
            box.setCurrentIndex(box.findData(key))
        for row, source in enumerate(SOURCE_NAMES):
            possible = results.pinned is not None if source == "pinned" else source != results.mode
            self.against.model().item(row).setEnabled(possible)  # type: ignore[attr-defined]
