"""Chooses the values and the one colour scale for all canvases."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...engine.arrays import Array
from ..model.results import Freshness, Shown
from ..model.view import Source
from ..model.workspace import Workspace
from .pictures import Picture, picture_of
from .quantities import QUANTITIES, SOURCE_NAMES, Quantity, automatic_levels

_AFFECTING = {"crosshair", "layout", "quantity", "side_by_side", "isodose", "levels"}


@dataclass(frozen=True, eq=False)
class Values:
    shown: Shown
    values: Array | None
    freshness: Freshness  # the worse of the slice's and, where it is used, the reference's


class SliceSource(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._view = workspace.results, workspace.view
        self._values: dict[tuple[Source, int], Values | None] = {}
        self._pictures: dict[tuple[Source, int], Picture] = {}
        self._automatic: dict[str, tuple[float, float]] = {}
        self._dose_maximum = 0.0
        self._results.changed.connect(self._refresh)
        self._view.changed.connect(self._follow_view)

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self._view.now.quantity]

    @property
    def levels(self) -> tuple[float, float]:
        return (
            self._view.now.levels or self._automatic.get(self._view.now.quantity) or automatic_levels(self.quantity, [])
        )

    def source(self, is_reference: bool) -> Source:
        return self._results.reference if is_reference else self._results.mode

    def title(self, is_reference: bool) -> str:
        names = [SOURCE_NAMES[self.source(flag)] for flag in (is_reference, not is_reference)]
        return (
            f"{names[0]} − {names[1].lower().replace('monte carlo', 'Monte Carlo')}"
            if self.quantity.is_signed
            else names[0]
        )

    def values(self, is_reference: bool, normal: int) -> Values | None:
        key = (self.source(is_reference), normal)
        if key not in self._values:
            self._values[key] = self._look_up(is_reference, normal)
        return self._values[key]

    def picture(self, is_reference: bool, normal: int) -> Picture | None:
        key, found = (self.source(is_reference), normal), self.values(is_reference, normal)
        if found and key not in self._pictures:
            self._pictures[key] = picture_of(
                found.shown.slice,
                found.values,
                self.quantity,
                self.levels,
                is_stale=found.freshness is Freshness.STALE,
                isodose_of=self._dose_maximum if self._view.now.isodose else None,
            )
        return self._pictures.get(key)

    def _look_up(self, is_reference: bool, normal: int) -> Values | None:
        shown = self._results.shown(self.source(is_reference), normal)
        if shown is None:
            return None
        values = self.quantity.values(shown.slice, None)
        other = self._results.shown(self.source(not is_reference), normal) if values is None else None
        if other is None or other.slice.scene.grid != shown.slice.scene.grid:
            return Values(shown, values, shown.freshness)
        worse = max(shown.freshness, other.freshness, key=lambda freshness: freshness.value)
        # Across an edit, a difference would show the edit and not the modes.
        is_mixed = worse is Freshness.STALE and shown.freshness is not other.freshness and self.source(True) != "pinned"
        return Values(shown, None if is_mixed else self.quantity.values(shown.slice, other.slice), worse)

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & _AFFECTING:
            self._refresh()

    def _refresh(self) -> None:
        self._values.clear()
        self._pictures.clear()
        # The scale holds still through previews.
        if self._results.is_current(self._results.mode):
            self._rescale()
        self.changed.emit()

    def _rescale(self) -> None:
        view = self._view.now
        sides = (False, True) if view.side_by_side else (False,)
        maxima = [result.maximum for side in sides if (result := self._results.result(self.source(side)))]
        self._dose_maximum = max(maxima, default=0.0)
        found = [self.values(side, normal) for side in sides for normal in range(3)]
        arrays = [one.values for one in found if one and one.values is not None]
        if view.quantity == "dose":
            arrays = [np.array(maxima)]
        if arrays:
            self._automatic[view.quantity] = automatic_levels(self.quantity, arrays)
