"""The scene's mode against the reference: in the whole volume, or in the picture's plane where there is noise."""

from typing import cast

from PySide6.QtWidgets import QPushButton

from ....engine.analysis import Comparison, gamma_histogram, pass_rate_text
from ....engine.model import Position
from ...core.comparisons import Compared
from ...core.freshness import Freshness
from ...core.scales import gray_text
from ...core.session import Session
from ...core.volume_comparisons import ComparedVolume
from ...core.wording import in_window_words
from ...widgets.band import BandBox
from ...widgets.basics import Segments, column, label, row, tool_button, with_tip
from ...widgets.card_content import CardContent, say
from ...widgets.readouts import NumberTable, PassRate, signed
from . import sentences
from .criteria import CriteriaFields
from .histogram import GammaHistogram
from .noise import NoiseAdvice, advice_on

_TABLE_TIP = "<p>In percent of the reference's maximum. The noise is the rms that Monte Carlo alone would give.</p>"
_PLANE_TIP = "<p>In the picture's plane, and searched only within it. The gamma map shows this.</p>"
_MAPS = {"dose": "Dose", "both": "Both", "gamma_index": "Gamma", "difference": "Difference"}


class CompareCard(CardContent):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._results, self._view = session, session.results, session.view
        self.found: Compared | None = None
        self.volume: ComparedVolume | None = None
        self._advice: NoiseAdvice | None = None
        self._worst_point: Position | None = None
        self._in_histogram: object = ()
        self.passing, self.histogram = PassRate(), GammaHistogram()
        self.volume_table, self.table = with_tip(NumberTable(), _TABLE_TIP), NumberTable()
        self.plane, self.warning, self.cure = label(wraps=True), label(wraps=True), QPushButton()
        self.worst, self.why = tool_button(""), tool_button("Why?", "Show by which routes the dose reaches that point")
        self.maps, self.band, self._criteria = Segments(_MAPS), BandBox(self._view), CriteriaFields(session)
        self.maps.buttons["both"].setToolTip("The two doses, side by side")
        self.criteria = self._criteria.fields
        worst = row(label("Worst", "muted"), None, self.worst, self.why, gap=4)
        figures = column(self.volume_table, self.table, worst, gap=0)
        verdict = (self.passing, self.plane, self.warning, self.cure, self.histogram)
        self.setLayout(column(*verdict, figures, self.maps, self._criteria, self.band))
        self.maps.chosen.connect(self._show_map)
        self.worst.clicked.connect(self._mark_worst)
        self.why.clicked.connect(self._explain_worst)
        self.cure.clicked.connect(self._run_more_histories)
        comparisons = session.comparisons
        answers = (self._results.changed, comparisons.changed, comparisons.volume.changed)
        self.follow(*answers, session.scales.changed, self._view.changed)

    @property
    def leads_with_plane(self) -> bool:
        """The noise of Monte Carlo can be averaged away across a plane, and not in a volume."""
        results, view = self._results, self._view.now
        if results.reference == "file":
            return False
        sources = results.mode, results.reference
        is_noisy = any(one and one.uncertainty is not None for one in map(results.result, sources))
        return is_noisy or "monte-carlo" in sources or view.band_across(view.main_normal) > 0

    def _show_map(self, key: str) -> None:
        self._view.set(side_by_side=key == "both")
        self._session.show_quantity("dose" if key == "both" else key)

    def _mark_worst(self) -> None:
        if self._worst_point:
            self._session.move_crosshair(self._worst_point)

    def _explain_worst(self) -> None:
        self._mark_worst()
        self._view.set(side_by_side=False, quantity="dose")
        self._session.show_explanation("routes")
        self._session.show_workspace("explain")

    def _run_more_histories(self) -> None:
        if self._advice:
            self._session.document.try_edit("Run more histories", {"splitting.histories": self._advice.histories})
            self._results.run_again()

    def _show_state(self) -> None:
        view, comparisons, is_of_file = self._view.now, self._session.comparisons, self._results.reference == "file"
        self.maps.show_chosen("both" if view.side_by_side and view.quantity == "dose" else view.quantity)
        self._criteria.refresh()
        self.band.setVisible(not is_of_file or view.band > 0)
        self.found = None if is_of_file else comparisons.at_crosshair(view.main_normal)
        self.volume, self._advice = comparisons.volume.now(), None
        remark = self._lead_with_plane() if self.leads_with_plane else self._lead_with_volume()
        error = in_window_words(comparisons.error or comparisons.volume.error, self._session.document.scene)
        say(self.warning, error or remark, "warning")
        self.cure.setVisible(bool(self._advice and self._advice.histories))
        self.cure.setText(self._advice.cure if self._advice else "")

    def _lead_with_plane(self) -> str:
        found, volume, is_valid = self.found, self.volume, _holds(self.found)
        self._advice = advice_on(found.plane, self._results) if found and is_valid else None
        if (plane := found.plane if found else None) is not self._in_histogram:
            self._in_histogram = plane
            self.histogram.show_counts(gamma_histogram(plane.figures.gamma) if plane else ())
        self.histogram.fade(not is_valid)
        self.passing.show_figures(plane.figures if plane else None, is_valid and not self._advice)
        say(self.plane, sentences.on_plane(self._session, found))
        plane = plane if plane and plane.figures.points else None
        rows = [("Difference, rms", f"{plane.figures.rms:.2f} %" if plane else "–")]
        if plane and plane.noise is not None:
            rows.append(("Noise alone, rms", f"{plane.noise:.2f} %"))
        _show_rows(self.table, rows, is_valid)
        self.table.setToolTip(_TABLE_TIP)
        rate = pass_rate_text(volume.figures.pass_rate) if volume and _holds(volume) and volume.figures.points else "–"
        _show_rows(self.volume_table, [("Passing in 3D, not averaged", rate)], _holds(volume))
        self._show_worst(plane.worst_point if plane else None, plane.signed_worst if plane else 0.0, is_valid)
        return self._advice.text if self._advice else ""

    def _lead_with_volume(self) -> str:
        volume, found, is_valid = self.volume, self.found, _holds(self.volume)
        figures = volume.figures if volume else None
        if figures is not self._in_histogram:
            self._in_histogram = figures
            self.histogram.show_counts(figures.histogram if figures else ())
        self.histogram.fade(not is_valid)
        is_finished = volume is not None and volume.freshness is Freshness.CURRENT
        self.passing.show_figures(cast(Comparison | None, figures), is_finished)  # It has all that is read there.
        say(self.plane, sentences.on_volume(self._session, volume))
        rows = [("Difference, rms", "–"), ("Mean", "–"), ("Largest", "–")]
        if figures and figures.points:
            mean, largest = (self._difference(one, figures.maximum) for one in (figures.mean, figures.signed_worst))
            rows = [("Difference, rms", f"{figures.rms:.2f} %"), ("Mean", mean), ("Largest", largest)]
        _show_rows(self.volume_table, rows, is_valid)
        plane = found.plane.figures if found and found.plane.figures.points else None
        texts = (f"{plane.rms:.2f} %", pass_rate_text(plane.pass_rate)) if plane else ("–", "–")
        rows = list(zip(("This plane alone, rms", "This plane alone, passing"), texts, strict=True))
        _show_rows(self.table, [] if self._results.reference == "file" else rows, _holds(found))
        self.table.setToolTip(_PLANE_TIP)
        is_complete = is_valid and (self._results.reference == "file" or _holds(found))
        if volume:
            self._show_worst(volume.worst_point, volume.worst_difference, is_complete, volume.failure_text)
        else:
            self._show_worst(None, 0.0, is_complete)
        own = self._results.result(self._results.mode)
        noise = "Noise in the calculation lowers the gamma index." if own and own.uncertainty is not None else ""
        return " ".join(filter(None, (sentences.on_outside(volume), noise)))

    def _difference(self, percent: float, maximum: float) -> str:
        text = f"{signed(percent, 2, '+')} %"
        return f"{gray_text(percent / 100 * maximum, '+')}, {text}" if self._session.scales.is_in_gray else text

    def _show_worst(self, point: Position | None, difference: float, is_valid: bool, failure: str = "") -> None:
        """The button names the figure by which the point is the worst: its gamma index, or else its difference."""
        self._worst_point = point
        for button in (self.worst, self.why):
            button.setEnabled(is_valid and point is not None)
        self.worst.setText("–")
        if point:
            depth = self._session.scales.depth(point[2])
            is_in_plane = self._results.reference == "file" and self._results.file.is_plane
            brief = f"{signed(point[0])}, {signed(point[1])}" if is_in_plane else f"{signed(depth)} cm"
            percent, figure = (
                f"{signed(difference, 1, '+')} %",
                "highest gamma index" if failure else "largest difference",
            )
            self.worst.setText(f"{failure or percent} at {brief}")
            place = f"x = {signed(point[0], 2)}, y = {signed(point[1], 2)}, {signed(depth, 2)} cm deep"
            self.worst.setToolTip(
                f"<p>Mark the point with the {figure}: {place}. The difference there is {percent} of the reference's "
                "maximum.</p>"
            )


def _holds(found: Compared | ComparedVolume | None) -> bool:
    return found is not None and found.freshness is not Freshness.STALE


def _show_rows(table: NumberTable, rows: list[tuple[str, str]], is_valid: bool) -> None:
    table.setEnabled(is_valid)
    table.setVisible(bool(rows))
    table.show_rows(rows)
