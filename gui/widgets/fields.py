"""Editors of a value, one kind for each kind of value."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QFontMetricsF,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QPlainTextEdit, QWidget

from ...engine.io import TABLE_ENDINGS, endings_of, scan_formats
from ...engine.physics import IONS, NO_TABLE
from ..core.numbers import format_number, parse_count, parse_number
from . import dialogs
from .basics import row, tool_button
from .theme import colour

_HU_TABLES = {"generic": "Generic tissues", "linear": "Linear: 1 + HU / 1000", NO_TABLE: "None: not HU"}
_TABLES = " ".join(f"*{ending}" for ending in TABLE_ENDINGS)
SCAN_FILES = f"Tables and scans ({_TABLES} *.out *{' *'.join(endings_of(scan_formats()))})"


class Field(QWidget):
    """`value` raises ValueError, with words for the user, if the text makes none."""

    committed = Signal()

    def __init__(self, *widgets: QWidget) -> None:
        super().__init__()
        self.setLayout(row(*widgets, gap=4))
        self.setFocusProxy(widgets[0])

    def value(self) -> Any:
        raise NotImplementedError

    def show_value(self, value: Any) -> None:
        raise NotImplementedError


def _asks_for_history(event: QEvent) -> bool:
    """Undo and redo are a text field's own only while it holds typing; otherwise they are the scene's."""
    keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
    is_offer = event.type() == QEvent.Type.ShortcutOverride
    return is_offer and isinstance(event, QKeyEvent) and any(map(event.matches, keys))


class _Line(QLineEdit):
    """Says when the user has finished a change. `before` and `after` stand faintly at its two ends."""

    changed = Signal()
    stepped = Signal(int)  # by the up and down keys

    def __init__(self, before: str = "", after: str = "") -> None:
        super().__init__()
        self._words = before, after
        left, right = (self.fontMetrics().horizontalAdvance(word) + 3 if word else 0 for word in self._words)
        self.setTextMargins(left, 0, right, 0)
        self.setMinimumWidth(36)
        self.setAcceptDrops(False)  # so that a dropped file reaches the window
        self.setAccessibleName(before)
        self.editingFinished.connect(self._finish)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.changed.emit()

    def event(self, event: QEvent) -> bool:
        return False if _asks_for_history(event) and not self.isModified() else super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if sign := {Qt.Key.Key_Up.value: 1, Qt.Key.Key_Down.value: -1}.get(event.key()):
            self.stepped.emit(sign)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            for word, side in zip(self._words, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True):
                painter.drawText(self.rect().adjusted(7, 0, -7, 0), side | Qt.AlignmentFlag.AlignVCenter, word)

    def put(self, text: str) -> None:
        if text != self.text():
            self.setText(text)
            self.setCursorPosition(0)
        self.setModified(False)


class _NumberLine(_Line):
    def focusInEvent(self, event: QFocusEvent) -> None:
        """A click selects the number, so that typing replaces it."""
        super().focusInEvent(event)
        if event.reason() == Qt.FocusReason.MouseFocusReason:
            QTimer.singleShot(0, self, self._select_untouched)

    def _select_untouched(self) -> None:
        if self.hasFocus() and not self.isModified():
            self.selectAll()


class Numbers(Field):
    """One number for each of `parts`, which name them. With a `unit`, it takes others of that kind, as in "15 mm"."""

    def __init__(self, parts: Sequence[str], step: float, is_count: bool = False, unit: str = "") -> None:
        self.parse: Callable[[str], float] = parse_count if is_count else partial(parse_number, unit=unit)
        self._step = step
        self.lines = [_NumberLine(part, "" if len(parts) > 1 else unit) for part in parts]
        super().__init__(*self.lines)
        for index, line in enumerate(self.lines):
            line.changed.connect(self.committed)
            line.stepped.connect(partial(self._take_step, index))

    def _take_step(self, index: int, sign: int) -> None:
        line = self.lines[index]
        try:
            number = self.parse(line.text() or line.placeholderText())
        except ValueError:
            return
        line.setText(format_number(number + sign if isinstance(number, int) else round(number + sign * self._step, 9)))
        self.committed.emit()

    def value(self) -> Any:
        if not any(line.text().strip() for line in self.lines):
            return None
        numbers = tuple(self.parse(line.text()) for line in self.lines)
        return numbers if len(numbers) > 1 else numbers[0]

    def show_value(self, value: Any) -> None:
        values = value if isinstance(value, tuple) else (value,) * len(self.lines)
        for line, number in zip(self.lines, values, strict=True):
            line.put("" if number is None else format_number(number).replace("-", "−"))


class Text(Field):
    def __init__(self, *more: QWidget) -> None:
        self.line = _Line()
        super().__init__(self.line, *more)
        self.line.changed.connect(self.committed)

    def value(self) -> Any:
        return self.line.text()

    def show_value(self, value: Any) -> None:
        self.line.put(value or "")


class CurveFile(Text):
    def __init__(self) -> None:
        browse = tool_button("…", "Choose a depth dose: a table, a workbook or a scanner's file")
        super().__init__(browse)
        self.line.setPlaceholderText("The ion's own")
        browse.clicked.connect(self._browse)

    def value(self) -> Any:
        text = self.line.text().strip()
        return (text if text.lower() in IONS else str(Path(text).absolute())) if text else None

    def _browse(self) -> None:
        if path := dialogs.choose_file(self, "Choose a depth-dose file", SCAN_FILES):
            self.line.setText(str(path))
            self.committed.emit()


class OptionalText(Text):
    def value(self) -> Any:
        return self.line.text().strip() or None


class Location(Text):
    """A folder or a file. The end of its name says the most."""

    def value(self) -> Any:
        return str(Path(text).absolute()) if (text := self.line.text().strip()) else ""

    def show_value(self, value: Any) -> None:
        super().show_value(value)
        self.line.end(False)


class Combo(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling through a panel must not change what passes under the pointer."""
        event.ignore()


class Choice(Field):
    """Of texts, or of the keys of a mapping to their titles. `none` is the title of a last choice, None."""

    def __init__(self, choices: Sequence[str] | Mapping[Any, str], none: str = "") -> None:
        self.box = Combo(maxVisibleItems=16)
        super().__init__(self.box)
        titles: dict[Any, str] = dict(choices) if isinstance(choices, Mapping) else {text: text for text in choices}
        for value, title in (titles | ({None: none} if none else {})).items():
            self.box.addItem(title, value)
        self.box.activated.connect(self._choose)

    def value(self) -> Any:
        return self.box.currentData()

    def show_value(self, value: Any) -> None:
        self.box.setCurrentIndex(self.box.count() - 1 if value is None else self.box.findData(value))

    def _choose(self) -> None:
        self.committed.emit()


class HuTableChoice(Choice):
    """Its value is a built-in table's name, a file's path, or None."""

    def __init__(self) -> None:
        super().__init__([])
        self.box.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.box.setPlaceholderText("By the values")
        self.show_value(None)

    def show_value(self, value: Any) -> None:
        self._shown = value
        self.box.clear()
        for name, title in (({value: Path(value).name} if value else {}) | _HU_TABLES | {"": "A file…"}).items():
            self.box.addItem(title, name)
        self.box.setCurrentIndex(0 if value else -1)

    def _choose(self) -> None:
        kinds = f"Tables ({_TABLES} *.hlut)"
        chosen = self.value() or dialogs.choose_file(self, "Choose a table of HU and stopping power", kinds)
        self.show_value(str(chosen) if chosen else self._shown)
        if chosen:
            self.committed.emit()


class MachineChoice(Choice):
    """Its value is a machine file's path, or None."""

    def __init__(self) -> None:
        super().__init__([])
        self.box.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._paths: list[str] = []  # Those that were shown stay on offer.
        self.show_value(None)

    def show_value(self, value: Any) -> None:
        self._shown = value and str(value)
        self._paths = list(dict.fromkeys([*self._paths, *filter(None, [self._shown])]))
        self.box.clear()
        titles = {path: Path(path).name for path in self._paths} | {"": "A file…", None: "None: a relative dose"}
        for path, title in titles.items():
            self.box.addItem(title, path)
        super().show_value(self._shown)

    def _choose(self) -> None:
        if self.value() == "":
            chosen = dialogs.choose_file(self, "Choose a machine file", f"Tables ({_TABLES})")
            self.show_value(chosen or self._shown)
            if chosen is None:
                return
        self.committed.emit()


class Switch(Field):
    def __init__(self, text: str = "") -> None:
        self.box = QCheckBox(text)
        super().__init__(self.box)
        self.box.clicked.connect(self.committed)

    def value(self) -> Any:
        return self.box.isChecked()

    def show_value(self, value: Any) -> None:
        self.box.setChecked(value)


class _Page(QPlainTextEdit):
    left = Signal()

    def __init__(self, most_lines: int) -> None:
        """It grows with its text."""
        super().__init__(tabChangesFocus=True)
        self._most_lines = most_lines
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        document = self.document()
        for number in range(min(document.blockCount(), self._most_lines)):  # A paragraph is wrapped only on demand.
            document.documentLayout().blockBoundingRect(document.findBlockByNumber(number))
        lines = min(max(document.lineCount(), 3), self._most_lines)
        self.setFixedHeight(lines * ceil(QFontMetricsF(self.font()).lineSpacing()) + 22)

    def event(self, event: QEvent) -> bool:
        return False if _asks_for_history(event) and not self.document().isModified() else super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.document().isModified():
            self.document().setModified(False)
            self.left.emit()


class Paragraphs(Field):
    def __init__(self, most_lines: int = 30) -> None:
        self.page = _Page(most_lines)
        super().__init__(self.page)
        self.page.left.connect(self.committed)

    def value(self) -> Any:
        return self.page.toPlainText()

    def show_value(self, value: Any) -> None:
        self.page.setPlainText(value)


class Rows(Paragraphs):
    """A table of lengths in cm, a row to a line, as it can be pasted from a spreadsheet."""

    def __init__(self) -> None:
        super().__init__(most_lines=6)
        self.page.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.page.setTabStopDistance(self.fontMetrics().horizontalAdvance("−00.000 "))

    def value(self) -> Any:
        lines = filter(str.strip, self.page.toPlainText().splitlines())
        cells = (re.split(r",?[\s;]+(?![\sa-z])", line.strip()) for line in lines)
        return [[parse_number(cell, "cm") for cell in line] for line in cells]

    def show_value(self, value: Any) -> None:
        self.page.setPlainText("\n".join("\t".join(map(format_number, line)) for line in value))
