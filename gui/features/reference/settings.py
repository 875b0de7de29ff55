"""The settings of the reference file, a page at a time. Each change is one step of the scene's history."""

from functools import partial
from html import escape
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from ....engine import InputError
from ....engine.analysis import is_detector_plane
from ....engine.model import ReferenceDose
from ....engine.studies import PlacedReference
from ...core.numbers import format_number
from ...core.session import Session
from ...core.wording import in_a_sentence, in_window_words
from ...widgets.basics import PageButtons, column, label, with_tip
from ...widgets.fields import Choice, Field, Numbers, Switch
from ...widgets.theme import GAP

_PAGES = {
    "Values": ("rbe", "normalisation", "factor"),
    "Place": ("coordinates", "shift", "turn", "flip", "ignore_frame"),
}
_INFO = ReferenceDose.model_fields
_DEPTH_TIP = "<p>Of the detectors, below the phantom's surface. It is geometric, not water-equivalent.</p>"


class ReferenceSettings(QWidget):
    """A detector's depth is always in view. At first no page is open, so that the figures have the room."""

    refused = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._is_detector = session, False
        self._shown: dict[str, Any] = {}
        self.pages = PageButtons(_PAGES)
        self.fields: dict[str, Field] = {
            "depth": Numbers([""], 0.1, unit="cm"),
            "rbe": Numbers([""], 0.01),
            "normalisation": Choice({"none": "None", "fit": "Fit", "maximum": "Equal maxima"}, "Automatic"),
            "factor": Numbers([""], 0.01),
            "coordinates": Choice({"patient": "The patient's", "scene": "The scene's"}, "Automatic"),
            "shift": Numbers(["x", "y", "z"], 0.1, unit="cm"),
            "turn": Numbers([""], 90, unit="°"),
            "flip": Switch(),
            "ignore_frame": Switch(),
        }
        self._forms = [QFormLayout(horizontalSpacing=GAP, verticalSpacing=GAP) for _ in range(2)]
        for key, field in self.fields.items():
            field.committed.connect(partial(self._commit, key))
            tip = _DEPTH_TIP if key == "depth" else f"<p>{escape(str(_INFO[key].description))}</p>"
            title = {"depth": "Depth", "shift": "Shift, cm"}.get(key) or str(_INFO[key].title)
            self._forms[key != "depth"].addRow(label(title, "muted"), with_tip(field, tip))
        self.setLayout(column(self._forms[0], self.pages, self._forms[1]))
        self.pages.turned.connect(self._show_page)
        self._show_page()

    def show_settings(self, settings: ReferenceDose, placed: PlacedReference | None) -> None:
        """Only what has changed is put in, so that a new dose does not wipe out what is being typed."""
        if self._shown.get("file") != settings.file:
            self._shown, self._is_detector = {"file": settings.file}, False
        for key, field in self.fields.items():
            value = (
                round(self._session.scales.depth(settings.shift[2]), 6) if key == "depth" else getattr(settings, key)
            )
            if key not in self._shown or value != self._shown[key]:
                self._shown[key] = value
                field.show_value(value)
        if placed:  # A depth outside the grid leaves none, and must still be mended here.
            self._is_detector = is_detector_plane(placed.image)
            if isinstance(rbe := self.fields["rbe"], Numbers):
                rbe.lines[0].setPlaceholderText(format_number(placed.rbe))
        self._show_page()

    def _show_page(self) -> None:
        for key, field in self.fields.items():
            is_shown = self._is_detector if key == "depth" else self.pages.shows(key)
            self._forms[key != "depth"].setRowVisible(field, is_shown)

    def _commit(self, key: str) -> None:
        document, refusal = self._session.document, ""
        settings = document.scene.reference
        if settings is None:
            return
        self._shown.pop(key, None)
        try:
            value, title = self.fields[key].value(), "depth" if key == "depth" else in_a_sentence(str(_INFO[key].title))
            if key == "depth" and value is not None:
                key, value = "shift", (*settings.shift[:2], round(self._session.scales.surface - value, 9))
            if key != "depth":
                value = _INFO[key].default if value is None else value
                document.edit(f"Change the imported dose's {title}", {f"reference.{key}": value})
        except (InputError, ValueError) as error:
            refusal = in_window_words(error, document.scene)
        self.refused.emit(refusal)
