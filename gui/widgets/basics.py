"""Small helpers for building widgets."""

from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal, SignalInstance
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .theme import GAP, icon, theme_changed

TextRole = Literal["", "muted", "strong", "warning", "bad", "good", "banner"]
_Layout = TypeVar("_Layout", bound=QBoxLayout)
_Object = TypeVar("_Object", bound=QObject)
_Widget = TypeVar("_Widget", bound=QWidget)


class ElidedLabel(QLabel):
    """Gives way to its neighbours. A text that does not fit is cut short, or replaced by `brief` or by nothing."""

    brief: str | None = None

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def shown_text(self) -> str:
        metrics = self.fontMetrics()
        if self.brief is None:
            return metrics.elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        return next((one for one in (self.text(), self.brief) if metrics.horizontalAdvance(one) <= self.width()), "")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), self.shown_text())


class FollowingWidget(QWidget):
    """Calls `refresh` when it comes into view, and from then on at each of the signals and each change of look."""

    def __init__(self, *signals: SignalInstance) -> None:
        super().__init__()
        for signal in (*signals, theme_changed):
            signal.connect(self._refresh_if_visible)

    def refresh(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: object) -> None:
        self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._refresh_if_visible()

    def _refresh_if_visible(self) -> None:
        if self.isVisible():
            self.refresh()


def configured(target: _Object, **properties: object) -> _Object:
    """Sets Qt properties. A constructor would take them too, but its type stub knows no inherited ones."""
    for name, value in properties.items():
        getattr(target, f"set{name[0].upper()}{name[1:]}")(value)  # Before PySide 6.10, setProperty takes no enum.
    return target


def set_progress(bar: QProgressBar, value: int) -> None:
    """Left to itself, the bar would at once repaint the window, in the middle of a change."""
    bar.setUpdatesEnabled(False)
    bar.setValue(value)
    bar.setUpdatesEnabled(True)


def with_tip(widget: _Widget, tip: str) -> _Widget:
    widget.setToolTip(tip)
    return widget


def tool_button(text: str, tip: str = "", *, is_flat: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=is_flat)
    button.setText(text)
    return with_tip(button, tip)


class IconButton(QToolButton):
    """A flat button whose icon follows the theme."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(autoRaise=True)
        self.setIconSize(QSize(18, 18))
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.show_icon(name)
        theme_changed.connect(self._restyle)

    def show_icon(self, name: str) -> None:
        self._name = name
        self._restyle()

    def _restyle(self) -> None:
        self.setIcon(icon(self._name))


class Segments(QFrame):
    """A row of buttons of which one is chosen. `chosen` is emitted for the user's clicks alone."""

    chosen = Signal(object)

    def __init__(self, titles: Mapping[Any, str]) -> None:
        super().__init__()
        self.setObjectName("segments")
        self.buttons = {key: tool_button(title) for key, title in titles.items()}
        self._group = QButtonGroup(self)
        self.setLayout(row(*self.buttons.values(), gap=0, margin=3))
        for button in self.buttons.values():
            button.setCheckable(True)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self._group.addButton(button)
        self._group.buttonClicked.connect(self._report)

    def show_chosen(self, key: Any) -> None:
        """A key without a button leaves none chosen."""
        self._group.setExclusive(False)
        for own, button in self.buttons.items():
            button.setChecked(own == key)
        self._group.setExclusive(True)

    def _report(self, clicked: QToolButton) -> None:
        self.chosen.emit(next(key for key, button in self.buttons.items() if button is clicked))


class PageButtons(Segments):
    """Each opens a page of settings, and a second click closes it. At first none is open."""

    turned = Signal()

    def __init__(self, pages: Mapping[str, tuple[str, ...]]) -> None:
        """`pages` gives the keys of the settings under each title."""
        super().__init__({title: title for title in pages})
        self._pages, self._open = pages, ""
        self.chosen.connect(self._turn_to)

    def shows(self, key: str) -> bool:
        return key in self._pages.get(self._open, ())

    def _turn_to(self, title: str) -> None:
        self._open = "" if title == self._open else title
        self.show_chosen(self._open)
        self.turned.emit()


def label(text: str = "", role: TextRole = "", *, wraps: bool = False) -> QLabel:
    """Plain text, whatever a user's names hold."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wraps)
    made.setProperty("role", role)
    return made


def set_role(widget: QWidget, role: str) -> None:
    """Changes which rule of the style sheet colours it."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def row(*parts: QWidget | QLayout | None, gap: int = GAP, margin: int = 0) -> QHBoxLayout:
    """None stands for empty space that stretches."""
    return _filled(QHBoxLayout(), parts, gap, margin)


def column(*parts: QWidget | QLayout | None, gap: int = GAP, margin: int = 0) -> QVBoxLayout:
    """None stands for empty space that stretches."""
    return _filled(QVBoxLayout(), parts, gap, margin)


def _filled(layout: _Layout, parts: tuple[QWidget | QLayout | None, ...], gap: int, margin: int) -> _Layout:
    layout.setSpacing(gap)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
