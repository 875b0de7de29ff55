"""A plot as plain data. It is put together on the window's thread, and drawn by matplotlib on another."""

from collections.abc import Sequence
from colorsys import rgb_to_hls
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from ...engine.arrays import Array
from ...engine.model import AXES
from ..canvas.curve_view import SHADED_ERRORS
from ..core.curves import DoseCurve
from ..widgets.colours import COLOUR_PAIRS, DARK, LIGHT, source_colour

DEPTH_LABEL, DOSE_LABEL, DIFFERENCE_LABEL = "Depth (cm)", "Dose (%)", "Difference (%)"
LET_LABEL = "LET (keV/µm)"
_DASHES = ("-", "--", "-.", ":")  # They tell curves apart in a grey print.


class Shades(NamedTuple):
    """One colour for a light ground and for a dark one."""

    light: str
    dark: str


TEXT, MUTED, BAD = (Shades(getattr(LIGHT, name), getattr(DARK, name)) for name in ("text", "muted", "bad"))


class Mark:
    """A call of a method of matplotlib's Axes, whose colours may be Shades. One with a name is in the legend."""

    def __init__(self, method: str, *arguments: Any, name: str = "", **options: Any) -> None:
        self.method, self.arguments, self.name, self.options = method, arguments, name, options


class Series(NamedTuple):
    name: str
    x: Array
    y: Array


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    marks: Sequence[Mark]
    series: Sequence[Series] = ()  # the numbers behind the marks, for CSV
    title: str = ""
    title_colour: Shades = TEXT
    height: float = 1.0  # relative to the charts above and below it


def shades_of(code: str) -> Shades:
    """A colour of either theme with its partner in the other. Any other is darkened or lightened as far as needed."""
    if known := next((pair for pair in COLOUR_PAIRS if code in pair), None):
        return Shades(*known)
    hue, lightness, saturation = rgb_to_hls(*(getattr(QColor(code), part)() for part in ("redF", "greenF", "blueF")))
    light, dark = (
        (min(lightness, 1.1 - lightness), max(lightness, 0.9 - lightness))
        if saturation < 0.1
        else (min(lightness, 0.45), max(lightness, 0.55))
    )
    return Shades(*(QColor.fromHslF(hue, saturation, one).name() for one in (light, dark)))


def shades_of_source(source: str) -> Shades:
    return Shades(source_colour(source, False), source_colour(source, True))


def curve_mark(series: Series, source: str, rank: int) -> Mark:
    """In the colour of a result. The first is solid, and lies on top. A lone point is a dot."""
    style = {"linestyle": _DASHES[rank % len(_DASHES)], "marker": "o" if len(series.x) == 1 else ""}
    return Mark("plot", *series[1:], name=series.name, color=shades_of_source(source), zorder=3 - rank / 10, **style)


def _series(curve: DoseCurve, dose: Array, surface: float, full_dose: float) -> Series:
    percent = 100 * dose.astype(np.float64) / full_dose
    if curve.axis == 2:
        return Series(curve.name, surface - curve.position[::-1], percent[::-1])
    return Series(curve.name, curve.position, percent)


def _position_label(curve: DoseCurve) -> str:
    return DEPTH_LABEL if curve.axis == 2 else f"{AXES[curve.axis]} (cm)"


def let_chart(curves: Sequence[DoseCurve], surface: float, full_dose: float, title: str = "") -> Chart:
    """Of those curves that have a LET, with z as the depth below `surface`."""
    lets = ((curve, curve.visible_let(full_dose)) for curve in curves)
    found = [(curve.source, _series(curve, let, surface, 100)) for curve, let in lets if let is not None]
    marks = [curve_mark(series, source, rank) for rank, (source, series) in enumerate(found)]
    top = max((1.08 * float(np.nan_to_num(series.y).max()) for _, series in found), default=0)
    marks.append(Mark("set_ylim", 0, max(top, 1)))
    return Chart(_position_label(curves[0]), LET_LABEL, marks, [series for _, series in found], title)


def on_logarithmic_axis(chart: Chart, decades: int) -> Chart:
    """For a chart whose last mark sets the limits of its vertical axis."""
    top = chart.marks[-1].arguments[1]
    scale = Mark("set_ylim", top / 10**decades, top), Mark("set_yscale", "log")
    return replace(chart, marks=[*chart.marks[:-1], *scale])


def dose_chart(
    curves: Sequence[DoseCurve], surface: float, full_dose: float, title: str = "", minus: DoseCurve | None = None
) -> Chart:
    """In percent of `full_dose`, and with z as the depth below `surface`. With `minus`, the differences from that."""
    series, marks = [], []
    for rank, curve in enumerate(curves):
        _, x, y = own = _series(curve, curve.minus(minus) if minus else curve.dose, surface, full_dose)
        shade: dict[str, Any] = {"color": shades_of_source(curve.source), "linewidth": 0}
        if curve is not minus:
            series.append(own)
            marks.append(curve_mark(own, curve.source, rank))
        if rank == 0 and not minus:
            marks.append(Mark("fill_between", x, y, alpha=0.1, **shade))
        if curve.error is not None:
            middle, reach = 0 if minus else y, SHADED_ERRORS * _series(curve, curve.error, surface, full_dose).y
            marks.append(Mark("fill_between", x, middle - reach, middle + reach, alpha=0.25, **shade))
    top = max((1.08 * float(np.abs(np.nan_to_num(one.y)).max()) for one in series), default=0)
    marks.append(Mark("set_ylim", -max(top, 1.2), max(top, 1.2)) if minus else Mark("set_ylim", 0, max(top, 105)))
    return Chart(_position_label(curves[0]), DIFFERENCE_LABEL if minus else DOSE_LABEL, marks, series, title)
