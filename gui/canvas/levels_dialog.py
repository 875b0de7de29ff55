"""Sets the two ends of the colour scale."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPushButton

from ..core.numbers import parse_number
from ..core.view import ViewState
from ..widgets.basics import column, label, row
from .area import PictureArea


class LevelsDialog(QDialog):
    """A signed scale stays symmetric about zero, and so has only its top to set."""

    def __init__(self, view: ViewState, pictures: PictureArea) -> None:
        super().__init__(pictures)
        self.setWindowTitle("Colour scale")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._view, self._quantity = view, pictures.slices.quantity
        self._factor = pictures.slices.unit.factor
        self.bottom, self.top = (QLineEdit(f"{self._factor * level:.4g}") for level in pictures.slices.levels)
        self.bottom.setEnabled(not self._quantity.is_signed and self._quantity.fixed_levels is None)
        self.top.setEnabled(self._quantity.fixed_levels is None)
        self.refusal, apply, automatic = label(role="warning"), QPushButton("Apply"), QPushButton("Automatic")
        apply.setDefault(True)
        apply.clicked.connect(self._apply)
        automatic.clicked.connect(lambda: self._finish(None))
        ends = row(label("From"), self.bottom, label("to"), self.top, label(pictures.slices.unit.name))
        self.setLayout(
            column(label(self._quantity.name, "strong"), ends, self.refusal, row(None, automatic, apply), margin=14)
        )
        self.top.setFocus()
        self.top.selectAll()

    def _apply(self) -> None:
        try:
            low, high = (parse_number(field.text()) / self._factor for field in (self.bottom, self.top))
        except ValueError as error:
            self.refusal.setText(str(error))
            return
        low, high = (-abs(high), abs(high)) if self._quantity.is_signed else (low, high)
        if self._quantity.is_logarithmic and low <= 0:
            self.refusal.setText("A logarithmic scale must begin above 0.")
        elif low < high and np.isfinite(high - low):
            self._finish((low, high))
        else:
            self.refusal.setText("The top of the scale must be a number above its bottom.")

    def _finish(self, levels: tuple[float, float] | None) -> None:
        self._view.set(levels=levels)
        self.accept()
