"""Small helpers for building widgets."""

from typing import TypeVar

from PySide6.QtWidgets import QToolButton, QWidget

_Widget = TypeVar("_Widget", bound=QWidget)


def with_tip(widget: _Widget, tip: str) -> _Widget:
    widget.setToolTip(tip)
    return widget


def tool_button(text: str, tip: str = "", *, is_flat: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=is_flat)
    button.setText(text)
    return with_tip(button, tip)
