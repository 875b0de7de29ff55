"""Turns the window into a slide, and back: full screen, large type, and nothing to click through."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QFont, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QWidget

from ...core.quantities import QUANTITIES
from ...feature import Host
from ...widgets.basics import label, row
from ...widgets.theme import MARGIN
from .open_lesson import OpenLesson

_LINES_OF_TYPE = 50  # the height of the window, in sizes of its type
_LEAST_TYPE_PIXELS = 15
_ONWARDS, _BACK = ("Right", "Down", "Space"), ("Left", "Up", "Backspace")
_KEYS = "← → quantity     + − depth     A cards     Esc leave"


class Presentation(QObject):
    """It steps through the open lesson; without one, through the quantities of the user's own scene."""

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self._host, self._view, self._window = host, host.session.view, host.window()
        self._lesson: OpenLesson | None = None
        self._before, self._state, self._has_cards = self._view.now, self._window.windowState(), False
        self._usual_font = QApplication.font()
        self.caption, self.title, self.keys = QWidget(), label(wraps=True), label(_KEYS, "muted")
        self.caption.setLayout(line := row(self.title, self.keys, gap=2 * MARGIN, margin=MARGIN))
        line.setStretch(0, 1)
        host.add_caption(self.caption)
        self._shortcuts = [
            self._bind(_ONWARDS, partial(self.step, 1)),
            self._bind(_BACK, partial(self.step, -1)),
            self._bind(("+", "="), partial(self.adjust, 1), repeats=True),
            self._bind(("-",), partial(self.adjust, -1), repeats=True),
            self._bind(("A",), self._toggle_cards),
            self._bind(("Esc",), self._escape),
        ]
        self._window.installEventFilter(self)
        self._view.changed.connect(self._follow_view)
        host.pictures.slices.changed.connect(self._retitle)
        self._retitle()

    def toggle(self) -> None:
        self._view.set(is_slide=not self._view.now.is_slide, tool="select")

    def follow(self, lesson: OpenLesson | None) -> None:
        if lesson and lesson is not self._lesson:
            lesson.stepped.connect(self._retitle)
        self._lesson = lesson
        self._retitle()

    def step(self, by: int) -> None:
        if self._lesson:
            self._lesson.step(by)
        elif self._view.now.is_slide:
            has_noise, now = "monte-carlo" in self._host.session.results.modes, self._view.now.quantity
            is_there = {"uncertainty": has_noise, "let": self._host.session.document.scene.beam.physics == "full"}
            keys = [key for key in QUANTITIES if is_there.get(key, True) or key == now]
            self._host.session.show_quantity(keys[(keys.index(now) + by) % len(keys)])

    def adjust(self, by: int) -> None:
        if self._lesson:
            self._lesson.adjust(by)
        else:
            self._host.session.step_crosshair(2, by)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and self._view.now.is_slide:
            self._fit_type()
        return False

    def _bind(self, keys: tuple[str, ...], run: Callable[[], None], *, repeats: bool = False) -> QShortcut:
        """A clicker that is held a moment too long must not skip steps."""
        shortcut = QShortcut(self._window)
        shortcut.setKeys([QKeySequence(key) for key in keys])
        shortcut.setAutoRepeat(repeats)
        shortcut.setEnabled(False)
        shortcut.activated.connect(run)
        return shortcut

    def _follow_view(self, fields: frozenset[str]) -> None:
        if "is_slide" not in fields:
            return
        view = self._view.now
        for shortcut in self._shortcuts:
            shortcut.setEnabled(view.is_slide)
        if view.is_slide:
            # The cards of Explain are its explanation.
            self._before, self._state, self._has_cards = view, self._window.windowState(), view.workspace == "explain"
            self._window.showFullScreen()
            self._fit_type()
            self._host.pictures.first.setFocus()
        else:
            self._set_type(self._usual_font)
            self._window.setWindowState(self._state)
        if not self._lesson:
            self._host.show_only_cards(None if self._has_cards or not view.is_slide else ())
            self._view.set(quantity=self._before.quantity, levels=self._before.levels, fade=self._before.fade)
        self._retitle()

    def _toggle_cards(self) -> None:
        if not self._lesson:
            self._has_cards = not self._has_cards
            self._host.show_only_cards(None if self._has_cards else ())

    def _escape(self) -> None:
        if not self._host.session.document.abandon_gesture():
            self.toggle()

    def _fit_type(self) -> None:
        window, font = self._window, QFont(self._usual_font)
        font.setPixelSize(
            round(max(min(window.height(), window.width() * 9 / 16) / _LINES_OF_TYPE, _LEAST_TYPE_PIXELS))
        )
        self._set_type(font)

    def _set_type(self, font: QFont) -> None:
        """Under a style sheet, widgets that exist follow the window's font, and new ones the application's."""
        if font != QApplication.font():
            QApplication.setFont(font)
            self._window.setFont(font)

    def _retitle(self) -> None:
        is_titled = self._lesson is not None and (self._host.cover is not None or self._view.now.has_two_pictures)
        self.caption.setVisible(self._view.now.is_slide and not is_titled)
        self.keys.setHidden(self._lesson is not None)
        if self._view.now.is_slide:
            scene = "" if self._lesson else self._host.session.document.scene.title
            self.title.setText(" · ".join(filter(None, (scene, self._host.pictures.first.title()))))
