"""The things in a window that can be exported, and how each becomes a Slide."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLabel, QLineEdit, QWidget

from ...canvas.curve_view import CurveView
from ...canvas.picture import Picture
from ...canvas.readings import depth_text
from ...canvas.strip import StripView
from ...core.curves import DoseCurve
from ...core.freshness import Freshness, worst_of
from ...core.scales import gray_text
from ...feature import Host
from ...figures.chart import Chart, Mark, dose_chart, let_chart, on_logarithmic_axis, shades_of
from ...figures.plane_map import PlaneMap
from ...widgets.cards import Card
from ...widgets.colours import depth_line_colour, depth_line_letter
from ...widgets.plots import Plot
from ...widgets.readouts import NumberTable
from .plot_capture import chart_of, plain_text
from .slide import Slide

_CAPTURED = (Plot, CurveView, QLabel, QComboBox, QAbstractSpinBox, QLineEdit, QAbstractButton)
_FADED = 0.45  # A plot with a calculation of its own fades while it does not match the scene.


@dataclass(frozen=True)
class ExportTarget:
    name: str  # in menus, and for the file
    capture: Callable[[], Slide]
    has_curves: bool

    @property
    def stem(self) -> str:
        return "-".join(re.findall(r"\w+", re.sub("['’]", "", self.name.lower())))


class ExportTargets:
    def __init__(self, host: Host) -> None:
        self._host, self._session, self._area = host, host.session, host.pictures

    def main(self) -> ExportTarget:
        """The pictures, or the plots that a lesson puts in their place."""
        if (cover := self._host.cover) and cover.findChild(Plot):
            return self._group("Plots", cover)
        pictures = [one for one in (self._area.first, self._area.second) if not one.isHidden()]
        return ExportTarget("Picture", partial(self._pictures, pictures), has_curves=True)

    def cards(self) -> list[ExportTarget]:
        shown = (card for card in self._host.window().findChildren(Card) if card.is_built and card.content.isVisible())
        return [self.at(card.content.findChild(Picture) or card)[0] for card in shown]

    def at(self, widget: QWidget) -> list[ExportTarget]:
        """Those that a widget is part of, the largest first."""
        holders, area = list(_holders(widget)), self._area
        card = next((one for one in holders if isinstance(one, Card)), None)
        view = next((one for one in holders if isinstance(one, Picture | Plot | CurveView | StripView)), None)
        if card and isinstance(view, Picture):
            return [ExportTarget(card.title, partial(self._pictures, [view]), has_curves=False)]
        if card:
            found = [self._group(card.title, card.content)]
        else:
            found = [self.main()] if view or self._host.cover in holders else []
        if isinstance(view, Plot | CurveView):
            name = "The depth dose alone" if view is area.depth_dose else "This plot alone"
            found.append(ExportTarget(name, partial(self._widgets, card.title if card else "", [[view]]), True))
        elif isinstance(view, Picture) and area.second.isVisible():
            found.append(ExportTarget("This picture alone", partial(self._pictures, [view]), has_curves=False))
        return found

    def _title(self, name: str) -> str:
        return "  ·  ".join(filter(None, (self._session.document.scene.title.strip(), name)))

    def _pictures(self, pictures: Sequence[Picture]) -> Slide:
        maps, view = [self._map(picture) for picture in pictures], self._session.view.now
        notice = next(filter(None, (picture.notice() for picture in pictures)), "")
        depth_dose = self._dose_charts(self._area.depth_dose.curves(), self._area.depth_dose.title())
        profiles, results = [], self._session.results
        planes = {one: results.shown(one, view.side_normal, band=view.band) for one in results.sources_of_curves}
        for index, z in enumerate(view.depth_lines):
            title = f"{depth_line_letter(index)}   {depth_text(self._session.scales.depth(z))}"
            line = (*view.crosshair[:2], z), view.lateral_axis
            curves = [DoseCurve.through(*line, one.slice, name, one.freshness) for name, one in planes.items() if one]
            charts = self._dose_charts(curves, title)
            profiles += [replace(one, title_colour=shades_of(depth_line_colour(index, True))) for one in charts]
        title = self._title(maps[0].title if len(maps) == 1 else "")
        return Slide(title, notice, maps, depth_dose, profiles, strip=self._strip(maps[0]))

    def _map(self, picture: Picture) -> PlaneMap:
        slices, scales, view = self._area.slices, self._session.scales, self._session.view.now
        scene, normal, layout = self._session.document.scene, picture.plane().normal, picture.layout_now()
        found = slices.values(picture.is_reference, normal)
        return PlaneMap(
            scene, normal, view, scales.surface, scales.full_dose, found.shown.slice if found else None,
            slices.quantity, found.values if found else None, slices.levels,
            title=picture.title(),
            lines=[line for overlay in picture.overlays for line in overlay.print_lines(picture.is_reference)],
            seen=layout.phantom.extent(layout.area) if picture.is_zoomed else None,
            is_of_hardware=picture.shows_hardware and scene.compensator is not None,
        )  # fmt: skip

    def _strip(self, main: PlaneMap) -> PlaneMap | None:
        """What Explain shows in place of the depth dose."""
        for widget in self._host.window().findChildren(StripView):
            if widget.isVisible() and not isinstance(strip := widget.strip(), str):
                view = replace(main.view, crosshair=strip.plane.point, fade=0.0, isodose=False, depth_lines=())
                return replace(main, normal=strip.plane.normal, view=view, seen=strip.extent)
        return None

    def _dose_charts(self, curves: Sequence[DoseCurve], title: str) -> list[Chart]:
        """One, or none while there is no dose."""
        if not curves:
            return []
        scales, reference = self._session.scales, self._session.results.reference
        minus = next(
            (one for one in curves if one.source == reference and self._area.depth_dose.shows_difference), None
        )
        if self._area.depth_dose.shows_let:
            chart = let_chart(curves, scales.surface, scales.full_dose, title)
        else:
            chart = dose_chart(curves, scales.surface, scales.full_dose, title, minus)
            if scales.is_in_gray:
                chart = replace(chart, y_label=chart.y_label.replace("%", f"% of {gray_text(scales.full_dose)}"))
        if (quantity := self._area.depth_dose.quantity).is_logarithmic:
            chart = on_logarithmic_axis(chart, quantity.decades)
        span = self._session.view.now.profile_range if curves[0].axis != 2 else None
        return [replace(chart, marks=[*chart.marks, Mark("set_xlim", *span)]) if span else chart]

    def _group(self, name: str, holder: QWidget) -> ExportTarget:
        has_curves = bool(holder.findChild(Plot) or holder.findChild(CurveView))
        return ExportTarget(name, lambda: self._widgets(name, _in_lines(holder)), has_curves)

    def _widgets(self, name: str, lines: list[list[QWidget]]) -> Slide:
        """Their plots, tables and words in the order of reading, without their buttons."""
        charts, notes, states = list[Chart](), list[Sequence[str]](), list[Freshness]()
        for line, below in zip(lines, [*lines[1:], []], strict=False):
            for widget in line:
                if isinstance(widget, CurveView):
                    charts += self._dose_charts(widget.curves(), widget.title())
                    states += [curve.freshness for curve in widget.curves()]
                elif isinstance(widget, Plot):
                    charts.append(replace(chart_of(widget), title=_title_over(widget)))
                    states += [Freshness.STALE] if widget.box.childGroup.opacity() < _FADED else []
                elif isinstance(widget, NumberTable):
                    notes += [[cell if isinstance(cell, str) else cell[0] for cell in row] for row in widget.rows]
            words = "   ".join(filter(None, map(_words, line)))
            if words and not (below and isinstance(below[0], Plot) and _title_over(below[0])):
                notes.append([words])
        return Slide(self._title(name), _notice(states), charts=charts, notes=notes)


def _notice(states: Sequence[Freshness]) -> str:
    worst = worst_of(Freshness.CURRENT, *states)
    return "" if worst.is_partial else worst.note.capitalize()  # An unfinished run says so in its name.


def _holders(widget: QWidget | None) -> Iterator[QWidget]:
    while widget:
        yield widget
        widget = widget.parentWidget()


def _captured_in(parent: QWidget) -> list[QWidget]:
    children = parent.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    shown = (one for one in children if not (one.isHidden() or one.isWindow() or one.property("printed") is False))
    return [one for child in shown for one in ([child] if isinstance(child, _CAPTURED) else _captured_in(child))]


def _in_lines(holder: QWidget) -> list[list[QWidget]]:
    """As one reads them: from the top, and within a line from the left."""
    places = {widget: QRect(widget.mapTo(holder, QPoint()), widget.size()) for widget in _captured_in(holder)}
    lines: list[list[QWidget]] = []
    for widget in sorted(places, key=lambda one: places[one].top()):
        if lines and places[widget].top() < places[lines[-1][0]].center().y():
            lines[-1].append(widget)
        else:
            lines.append([widget])
    return [sorted(line, key=lambda one: places[one].left()) for line in lines]


def _title_over(plot: Plot) -> str:
    """A plot that shares its box with one label above it has that as its title."""
    beside = _captured_in(plot.parentWidget() or plot)
    return _words(beside[0]) if len(beside) == 2 and beside[0].y() < plot.y() else ""


def _words(widget: QWidget) -> str:
    """The value in a field says what was plotted."""
    if isinstance(widget, QLabel) and not isinstance(widget, NumberTable):
        return widget.text() if widget.textFormat() == Qt.TextFormat.PlainText else plain_text(widget.text())
    if isinstance(widget, QComboBox):
        return widget.currentText()
    return widget.text() if isinstance(widget, QAbstractSpinBox | QLineEdit) else ""
