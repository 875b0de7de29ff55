"""The choice of mode, reference, quantity and plane, on the toolbar."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLabel, QToolBar

from ..model.workspace import Workspace
from ..panels.sources import ModeBox, ReferenceBox
from ..views.quantities import QUANTITIES
from ..widgets import with_tip

LAYOUTS = {"x-z": "Side x–z", "y-z": "Side y–z", "x-y": "Beam's eye x–y", "both": "Both sides"}


class ViewBar(QToolBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("View", movable=False)
        self.setObjectName("view")
        self._view = workspace.view
        self.mode, self.against = ModeBox(workspace), ReferenceBox(workspace)
        for widget in (self.mode, QLabel(" against "), self.against):
            self.addWidget(widget)
        self.addSeparator()
        names = {key: quantity.name for key, quantity in QUANTITIES.items()}
        self.quantity = self._add("quantity", "What the canvases show", names)
        for index, quantity in enumerate(QUANTITIES.values()):
            self.quantity.setItemData(index, f"<p>{quantity.explanation}</p>", Qt.ItemDataRole.ToolTipRole)
        self.addSeparator()
        self.plane = self._add("layout", "The plane of the main canvas", LAYOUTS)
        self._view.changed.connect(self._refresh)
        self._refresh()

    def _add(self, field: str, tip: str, choices: Mapping[str, str]) -> QComboBox:
        box = with_tip(QComboBox(), tip)
        box.setAccessibleName(tip)
        for key, name in choices.items():
            box.addItem(name, key)
        box.activated.connect(lambda: self._view.set(**{field: box.currentData()}))
        self.addWidget(box)
        return box

    def _refresh(self) -> None:
        for box, key in ((self.quantity, self._view.now.quantity), (self.plane, self._view.now.layout)):
            box.setCurrentIndex(box.findData(key))
