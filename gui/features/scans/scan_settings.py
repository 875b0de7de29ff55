"""The settings of one overlaid scan, a page at a time. Each change is one step of the scene's history."""

import re
from functools import partial
from html import escape
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from ....engine import InputError
from ....engine.model import SCAN_KINDS, ScanOverlay
from ....engine.studies import OverlayOutcome
from ...core.document import Document
from ...core.numbers import format_number
from ...core.wording import extra, in_a_sentence
from ...widgets.basics import PageButtons, column, label, with_tip
from ...widgets.fields import Choice, Field, Numbers, Switch
from ...widgets.theme import GAP

_PAGES = {
    "Match": ("normalisation", "point", "factor", "shift", "flip"),
    "Place": ("along", "depth", "offset", "surface"),
    "Criteria": ("gamma_dose", "gamma_distance", "gamma_threshold"),
}
_CHOICES: dict[str, dict[Any, str]] = {
    "normalisation": {"maximum": "Equal maxima", "point": "At a point", "fit": "Least squares", "none": "None"},
    "along": {along: kind.capitalize() for along, kind in SCAN_KINDS.items() if along},
}
_STEPS = {"factor": 0.01, "gamma_dose": 0.5, "gamma_distance": 0.5, "gamma_threshold": 5.0}
_IN_MM = ("shift", "gamma_distance")
_INFO = ScanOverlay.model_fields


def without_keys(message: str) -> str:
    """The engine's message about a scan, with the settings named as they are here."""

    def title(found: re.Match[str]) -> str:
        return f"the {in_a_sentence(str(_INFO[found[1]].title))}" if found[1] in _INFO else "the scan"

    worded = re.sub(r"(?<![\w./\\])scans\.\d+(?:\.([a-z_]+)(?:\.\d)?)?(?: = \S+(?= must))?", title, message)
    return worded[0].upper() + worded[1:] if message.startswith("scans.") else worded


def _field(key: str) -> Field:
    if key in _CHOICES:
        return Choice(_CHOICES[key])
    unit = "mm" if key in _IN_MM else extra(_INFO[key], "unit")
    return (
        Switch() if key == "flip" else Numbers(extra(_INFO[key], "parts").split(","), _STEPS.get(key, 0.1), unit=unit)
    )


class ScanSettings(QWidget):
    """At first no page is open, so that the plots have the room. An empty field shows in grey what it stands for."""

    refused = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._index = document, 0
        self._shown: dict[str, Any] = {}
        self._applies = {"point": False, "depth": True}
        self.pages = PageButtons(_PAGES)
        self.fields = {key: _field(key) for keys in _PAGES.values() for key in keys}
        self._form = QFormLayout(horizontalSpacing=GAP, verticalSpacing=GAP)
        for key, field in self.fields.items():
            field.committed.connect(partial(self._commit, key))
            tip = f"<p>{escape(str(_INFO[key].description))}</p>"
            self._form.addRow(label(str(_INFO[key].title), "muted"), with_tip(field, tip))
        self.setLayout(column(self.pages, self._form))
        self.pages.turned.connect(self._show_page)
        self._show_page()

    def show_overlay(self, index: int, overlay: ScanOverlay) -> None:
        """Only what has changed is put in, so that a new dose does not wipe out what is being typed."""
        if index != self._index:
            self._index, self._shown = index, {}
        for key, field in self.fields.items():
            value = getattr(overlay, key)
            if (key not in self._shown or value != self._shown[key]) and (value or key != "along"):
                field.show_value(round(10 * value, 9) if key in _IN_MM else value)
            self._shown[key] = value
        self._applies["point"] = overlay.normalisation == "point"
        self._show_page()

    def show_in_force(self, found: OverlayOutcome) -> None:
        scan, comparison = found.scan, found.comparison
        if scan:
            self.fields["along"].show_value(scan.along)
        self._applies["depth"] = not (scan and scan.along == "depth")
        in_force = {
            "depth": (scan.depth if scan else None,),
            "offset": scan.offset if scan else (None, None),
            "surface": (comparison.surface if comparison else None,),
        }
        for key, numbers in in_force.items():
            if isinstance(field := self.fields[key], Numbers):
                for line, number in zip(field.lines, numbers, strict=True):
                    line.setPlaceholderText("" if number is None else format_number(round(number, 3)))
        self._show_page()

    def _show_page(self) -> None:
        for key, field in self.fields.items():
            self._form.setRowVisible(field, self.pages.shows(key) and self._applies.get(key, True))

    def _commit(self, key: str) -> None:
        field, refusal = self.fields[key], ""
        if isinstance(field, Numbers) and any(line.text().strip() for line in field.lines):
            for line in field.lines:  # Half an offset keeps its other half.
                line.setText(line.text().strip() or line.placeholderText())
        self._shown.pop(key, None)
        try:
            value = field.value()
            value = round(value / 10, 10) if key in _IN_MM and value else value
            title = in_a_sentence(str(_INFO[key].title))
            self._document.edit(f"Change the scan's {title}", {f"scans.{self._index}.{key}": value})
        except (InputError, ValueError) as error:
            refusal = str(error)
            if key in _IN_MM:  # The scene's limits are in cm.
                refusal = re.sub(
                    r"(?<=at )(least|most) (\S+)$", lambda end: f"{end[1]} {10 * float(end[2]):g} mm", refusal
                )
        self.refused.emit(refusal)
        self.show_overlay(self._index, self._document.scene.scans[self._index])
