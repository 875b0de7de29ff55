"""Chooses the values and the one colour scale for all pictures."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...engine.analysis import maximum_without_noise
from ...engine.arrays import Array
from ..core.calculations import needs_estimate
from ..core.freshness import Freshness, Shown, worst_of
from ..core.quantities import (
    GAMMA_INDEX,
    LET_NEEDS_FULL,
    QUANTITIES,
    SOURCE_NAMES,
    Quantity,
    automatic_levels,
    let_that_matters,
    marked,
)
from ..core.scales import ScaleUnit, dose_unit
from ..core.session import Session
from ..core.view import Source

_AFFECTING = {
    "crosshair",
    "layout",
    "quantity",
    "side_by_side",
    "levels",
    "logarithmic",
    "band",
    "criteria",
    "detour_threshold",
}
_NOT_IMPORTED = ("let", "splits")
_LEAST_DETOUR_SCALE = 0.01  # of the largest dose, lest a mere trace fill the scale


@dataclass(frozen=True, eq=False)
class Values:
    shown: Shown
    values: Array | None
    freshness: Freshness  # the worse of the slice's and, where it is used, the reference's


class SliceSource(QObject):
    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._view, self._scales = session.results, session.view, session.scales
        self._comparisons, self._detours = session.comparisons, session.detours
        self._values: dict[tuple[Source, int], Values | None] = {}
        self._automatic: dict[str, tuple[float, float]] = {}
        self._results.changed.connect(self._refresh)
        self._view.changed.connect(self._follow_view)
        self._comparisons.changed.connect(self._follow_comparison)
        self._comparisons.volume.changed.connect(self._follow_comparison)
        self._detours.changed.connect(self._refresh)
        self._scales.changed.connect(self._refresh)

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self._view.now.quantity].on_scale(self._view.now.logarithmic)

    @property
    def levels(self) -> tuple[float, float]:
        chosen = self.quantity.fixed_levels or self._view.now.levels
        automatic = self._automatic.get(self._view.now.quantity) or automatic_levels(self.quantity, [])
        return self.quantity.usable_levels(chosen or automatic)

    @property
    def unit(self) -> ScaleUnit:
        """Of the colour scale."""
        return self._unit_up_to(self.levels[1])

    def _unit_up_to(self, top: float) -> ScaleUnit:
        if self.quantity.is_dose:
            return dose_unit(self._scales.is_in_gray, self._scales.full_dose, top)
        return ScaleUnit(self.quantity.unit)

    def source(self, is_reference: bool) -> Source:
        return self._results.reference if is_reference else self._results.mode

    def title(self, is_reference: bool) -> str:
        sources = self.source(is_reference), self.source(not is_reference)
        names = [marked(SOURCE_NAMES[source], self._results.freshness(source)) for source in sources]
        one, other = (name.lower().replace("monte carlo", "Monte Carlo") for name in names)
        if self.quantity.is_of_phantom:
            return self.quantity.label
        if self.quantity is GAMMA_INDEX:
            one, other = (other, one) if sources[0] == "file" else (one, other)  # It is found at the file's points.
            return f"Gamma index of {one} against {other}"
        if self._view.now.quantity == "uncertainty":
            noisy = (name for name, source in zip((one, other), sources, strict=True) if self._is_noisy(source))
            return next((f"Uncertainty of {name}" for name in noisy), "Only Monte Carlo has an uncertainty")
        title = f"{names[0]} minus {other}" if self.quantity.is_signed else names[0]
        if self.quantity.is_of_detours:
            return f"{title}, detours over {self._view.now.detour_threshold:g}\u00a0cm"
        return title if self.quantity.is_dose else f"{self.quantity.name}, {one}"

    def notice(self, is_reference: bool, normal: int) -> str:
        """Why the picture does not show the finished values, if it does not."""
        found, results = self.values(is_reference, normal), self._results
        if self._needs_file(is_reference) and results.file.error:
            return "The imported dose cannot be used"
        if self._needs_file(is_reference) and results.file.scaled is None and not results.error:
            return "The imported dose is on its way"
        if self.source(is_reference) == "file" and self._view.now.quantity in _NOT_IMPORTED:
            return "An imported dose has no such map"
        if found is None:
            return "No dose" if results.error else "The dose is on its way"
        if self._view.now.quantity == "let" and found.shown.slice.scene.beam.physics != "full":
            return LET_NEEDS_FULL
        if self.quantity.is_of_detours and not self._detours.is_up_to_date:
            if any(results.freshness(source) is Freshness.CONVERGING for source in self._detours.sources):
                return "The detour dose follows when Monte Carlo ends"
            return "No detour dose" if self._detours.error else "The detour dose is on its way"
        if found.values is None and self.quantity is GAMMA_INDEX and not results.is_stale(results.mode):
            return "The gamma index is on its way"
        if found.values is None and found.freshness is Freshness.CURRENT:
            has_both = results.result(self.source(not is_reference)) is not None
            return "The two results are on different grids" if has_both else "The reference is on its way"
        if found.freshness is Freshness.PREVIEW and needs_estimate():
            return "A rough estimate, while the kernels compile"
        return found.freshness.note.capitalize()

    def band(self, normal: int) -> float:
        return self._view.now.band_across(normal) if self.quantity.takes_band and not self._is_at_files_points else 0.0

    def values(self, is_reference: bool, normal: int) -> Values | None:
        key = (self.source(is_reference), normal)
        if key not in self._values:
            self._values[key] = self._look_up(is_reference, normal)
        return self._values[key]

    @property
    def _is_at_files_points(self) -> bool:
        """A plane's points are too few to interpolate, so even its difference is taken at them."""
        is_sparse = self._results.file.is_plane and self.quantity.is_signed
        return self._results.reference == "file" and (self.quantity is GAMMA_INDEX or is_sparse)

    def _needs_file(self, is_reference: bool) -> bool:
        return self._results.reference == "file" and (is_reference or self.quantity.takes_band)

    def _is_noisy(self, source: Source) -> bool:
        result = self._results.result(source)
        return source == "monte-carlo" or (result is not None and result.uncertainty is not None)

    def _look_up(self, is_reference: bool, normal: int) -> Values | None:
        shown = self._results.shown(self.source(is_reference), normal, band=self.band(normal))
        if shown is None:
            return None
        if self._is_at_files_points:
            return self._at_files_points(is_reference, shown)
        if self.source(is_reference) == "file" and self._view.now.quantity in _NOT_IMPORTED:
            return Values(shown, None, shown.freshness)
        if self.quantity is GAMMA_INDEX:
            return self._gamma_index(is_reference, shown)
        if self.quantity.is_of_detours:
            return self._of_detours(is_reference, shown)
        values = self.quantity.values(shown.slice, None)
        if values is not None:
            return Values(shown, values, shown.freshness)
        other = self._results.shown(self.source(not is_reference), normal, band=self.band(normal))
        if other is None or other.slice.scene.grid != shown.slice.scene.grid:
            return Values(shown, values, shown.freshness)
        worse = worst_of(shown.freshness, other.freshness)
        # Across an edit, a difference would show the edit and not the modes.
        is_fixed = self.source(True) in ("pinned", "file")
        is_mixed = worse is Freshness.STALE and shown.freshness is not other.freshness and not is_fixed
        return Values(shown, None if is_mixed else self.quantity.values(shown.slice, other.slice), worse)

    def _gamma_index(self, is_reference: bool, shown: Shown) -> Values:
        """Until there is one, the density alone."""
        found = self._comparisons.at_crosshair(shown.slice.normal, is_reference)
        if found is None:
            return Values(shown, None, Freshness.STALE)
        return Values(Shown(found.plane.reference, found.freshness), found.plane.figures.gamma, found.freshness)

    def _at_files_points(self, is_reference: bool, shown: Shown) -> Values:
        found, normal = self._comparisons.volume.now(), shown.slice.normal
        if found is None or found.file is None or found.file.in_voxels.scene.grid != shown.slice.scene.grid:
            return Values(shown, None, Freshness.STALE)
        values = found.cut(normal, self._view.now.crosshair[normal], of_difference=self.quantity.is_signed)
        return Values(shown, -values if is_reference and self.quantity.is_signed else values, found.freshness)

    def _of_detours(self, is_reference: bool, shown: Shown) -> Values:
        """Over the density and the isodose lines of `shown`, which follow a drag."""
        normal, sides = shown.slice.normal, (is_reference, not is_reference)[: 1 + self.quantity.is_signed]
        found = [one for side in sides if (one := self._detours.shown(self.source(side), normal, self.band(normal)))]
        if len(found) < len(sides):
            return Values(shown, None, Freshness.STALE)
        worst = worst_of(*(one.freshness for one in found))
        is_mixed = len({one.freshness is Freshness.STALE for one in found}) > 1 and self.source(True) != "pinned"
        if is_mixed or any(one.slice.scene.grid != shown.slice.scene.grid for one in found):
            return Values(shown, None, worst)
        return Values(shown, self.quantity.values(found[0].slice, found[-1].slice), worst)

    def _follow_comparison(self) -> None:
        if self.quantity is GAMMA_INDEX or self._is_at_files_points:
            self._refresh()

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & _AFFECTING:
            self._refresh()

    def _refresh(self) -> None:
        self._values.clear()
        # The scale holds still through previews.
        if not self._results.is_stale(self._results.mode):
            self._rescale()
        self.changed.emit()

    def _rescale(self) -> None:
        view = self._view.now
        sides = (False, True) if view.side_by_side else (False,)
        maxima = [maximum_without_noise(one) for side in sides if (one := self._results.result(self.source(side)))]
        if self.quantity.fixed_levels:
            return
        found = [self.values(side, normal) for side in sides for normal in range(3)]
        arrays = [one.values for one in found if one and one.values is not None]
        if view.quantity == "let":
            arrays = [let_that_matters(one.shown.slice, self._scales.full_dose) for one in found if one]
        if view.quantity == "detour":
            arrays = [np.array([self._detours.maximum(self.source(side)) for side in sides])]
        if self.quantity.is_of_detours:
            arrays.append(np.array(_LEAST_DETOUR_SCALE * self._scales.full_dose))
        if view.quantity == "dose":
            self._automatic["dose"] = (0.0, max(maxima, default=0.0) or 1.0)
        elif arrays:
            factor = self._unit_up_to(self._scales.full_dose).factor
            low, high = automatic_levels(self.quantity, [factor * one for one in arrays])
            self._automatic[view.quantity] = (low / factor, high / factor)
