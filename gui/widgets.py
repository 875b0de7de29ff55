"""Small helpers for building widgets."""

from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QToolButton, QWidget

_Widget = TypeVar("_Widget", bound=QWidget)


class ElidedLabel(QLabel):
    """Gives way to its neighbours."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


def with_tip(widget: _Widget, tip: str) -> _Widget:
    widget.setToolTip(tip)
    return widget


def tool_button(text: str, tip: str = "", *, is_flat: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=is_flat)
    button.setText(text)
    return with_tip(button, tip)
