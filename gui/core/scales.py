"""What depths and percentages are counted from."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from ...engine import Result
from ...engine.analysis import maximum_without_noise, surface_of
from .document import Document
from .results import Results
from .view import HundredPercent, View, ViewState

HUNDRED_PERCENT_NAMES: dict[HundredPercent, str] = {
    "maximum": "the maximum dose",
    "reference": "the open field at the reference depth",
    "point": "the dose at the marked point",
}


def gray_text(dose: float, sign: str = "") -> str:
    """Three digits, with a true minus sign."""
    return f"{dose:{sign}z#.3g}".removesuffix(".").replace("-", "−") + "\u00a0Gy"


class ScaleUnit(NamedTuple):
    name: str
    factor: float = 1.0  # from a value as it is computed to the number that the user reads


def dose_unit(is_in_gray: bool, full_dose: float, top: float) -> ScaleUnit:
    """Of a colour scale that ends at the dose `top`. A prefix keeps the numbers of a small dose short."""
    if not is_in_gray:
        return ScaleUnit("%", 100 / full_dose)
    return ScaleUnit("Gy") if top >= 0.05 else ScaleUnit("mGy", 1e3) if top >= 5e-5 else ScaleUnit("µGy", 1e6)


def hundred_percent_of(result: Result, view: View) -> float:
    """The dose that reads 100 %. The maximum stands in for one that is 0, and for the open field of a dose in Gy."""
    grid, dose = result.scene.grid, 0.0
    if view.hundred_percent == "reference" and not result.scene.is_in_gray:
        dose = 1.0
    elif view.hundred_percent == "point":
        dose = float(result.dose[tuple(grid.index(axis, view.crosshair[axis]) for axis in (2, 1, 0))])
    return dose if dose > 1e-4 * result.maximum else maximum_without_noise(result) or 1.0


class Scales(QObject):
    """Both scales hold still through a drag and a sweep. All results share them, so that percentages compare."""

    changed = Signal()

    def __init__(self, document: Document, results: Results, view: ViewState) -> None:
        super().__init__()
        self._document, self._results, self._view = document, results, view
        self.surface = surface_of(document.scene)
        self.full_dose = 1.0
        self._taken_from: object = None
        for signal in (document.changed, document.gesture_ended, document.trial_changed, results.changed, view.changed):
            signal.connect(self._follow)

    def depth(self, z: float) -> float:
        """In cm below the surface."""
        return self.surface - z

    def percent(self, dose: float) -> float:
        return 100 * dose / self.full_dose

    @property
    def is_in_gray(self) -> bool:
        return self._document.scene.is_in_gray

    def _follow(self) -> None:
        if self._document.in_gesture or self._document.is_trying_out:
            return
        scene, view, mode = self._document.scene, self._view.now, self._results.mode
        result = None if self._results.is_stale(mode) else self._results.result(mode)
        surface = surface_of(scene, result) if result or not scene.placement else self.surface
        full_dose, asked = self.full_dose, (result, view.hundred_percent)
        if result and (view.hundred_percent == "point" or asked != self._taken_from):
            full_dose = hundred_percent_of(result, view)
        elif self._results.result(mode) is None and (first := self._results.shown(mode, view.side_normal)):
            full_dose = float(first.slice.dose.max()) or 1.0  # A preview has come before any dose.
        self._taken_from = asked
        if (surface, full_dose) != (self.surface, self.full_dose):
            self.surface, self.full_dose = surface, full_dose
            self.changed.emit()
