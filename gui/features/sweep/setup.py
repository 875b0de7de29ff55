"""The choice of the value to vary, and of its steps."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from ....engine import InputError, Scene
from ....engine.studies import SweepVariable, variables_of
from ...core.numbers import format_number, parse_number
from ...core.wording import in_a_sentence, label_of, title_of
from ...widgets.basics import column, configured, label, row, with_tip
from ...widgets.fields import Combo

_MOST_STEPS = 201


def narrow_combo(tip: str) -> Combo:
    box = configured(Combo(maxVisibleItems=25, minimumContentsLength=8), accessibleName=tip)
    box.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return with_tip(box, tip)


def _named_as_in_the_window(variable: SweepVariable, scene: Scene) -> SweepVariable:
    field_key = variable.key.rstrip("0123456789.")
    owner, _, name = field_key.rpartition(".")
    if not owner or variable.key == "grid.spacing":  # The window has no field for these.
        return variable
    title = in_a_sentence(title_of(type(scene.value(owner)).model_fields[name]))
    member = "" if field_key == variable.key else f", {variable.title.rpartition(', ')[2].lower()}"
    part = variable.part if owner.startswith("structures") else label_of(scene, owner)
    return replace(variable, part=part, title=title + member)


class _Count(QSpinBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # The column that holds it scrolls.


class SweepSetup(QWidget):
    entered = Signal()

    def __init__(self, run_button: QWidget) -> None:
        super().__init__()
        self._variables: list[SweepVariable] = []
        self._listed: Scene | None = None
        self.choice = narrow_combo("The value to vary")
        self.first, self.last = with_tip(QLineEdit(), "The first value"), with_tip(QLineEdit(), "The last value")
        self.count = _Count(minimum=2, maximum=_MOST_STEPS, value=11, suffix=" values")
        self.geometric = with_tip(QCheckBox("Logarithmic"), "Equal ratios between the values, not equal steps")
        ends = row(self.first, label("to", "muted"), self.last, self.count)
        self.setLayout(column(self.choice, ends, row(self.geometric, None, run_button)))
        self.choice.activated.connect(self._suggest_span)
        for line in (self.first, self.last):
            line.returnPressed.connect(self.entered)

    @property
    def variable(self) -> SweepVariable | None:
        return self._variables[self.choice.currentIndex()] if self._variables else None

    def values(self) -> list[float]:
        """Raises ValueError, with words for the user."""
        self.count.interpretText()
        unit = self.variable.unit if self.variable else ""
        first, last = (parse_number(line.text(), unit) for line in (self.first, self.last))
        if not np.isfinite(last - first) or first == last:
            raise ValueError("The first and the last value must be finite, and differ.")
        if self.geometric.isChecked() and min(first, last) <= 0:
            raise ValueError("Equal ratios need values above 0; untick Logarithmic, or change the values.")
        spaced = (np.geomspace if self.geometric.isChecked() else np.linspace)(first, last, self.count.value())
        return sorted(float(f"{round(value, 12):.9g}") + 0.0 for value in spaced.tolist())

    def forget(self) -> None:
        self._listed, self._variables = None, []
        self.choice.clear()

    def list_variables(self, scene: Scene) -> None:
        """A range that the user has not touched follows the scene, so that it stays possible."""
        if scene is self._listed:
            return
        with suppress(InputError):  # A depth-dose file that cannot be read, which the window says already.
            before, chosen, listed = self.variable, self.choice.currentData(), self._variables
            self._listed, self._variables = scene, [_named_as_in_the_window(one, scene) for one in variables_of(scene)]
            if [(one.key, one.label) for one in listed] != [(one.key, one.label) for one in self._variables]:
                self.choice.clear()
                for one in self._variables:
                    self.choice.addItem(one.label, one.key)
                self.choice.setCurrentIndex(max(self.choice.findData(chosen), 0))
                self.choice.view().setMinimumWidth(self.choice.view().sizeHintForColumn(0))
            is_untouched = before and (self.first.text(), self.last.text()) == tuple(map(format_number, before.span))
            if self.choice.currentData() != chosen or is_untouched:
                self._suggest_span()

    def _suggest_span(self) -> None:
        for line, value in zip((self.first, self.last), self._variables[self.choice.currentIndex()].span, strict=True):
            line.setText(format_number(value))
        self.geometric.setChecked(False)
