"""A sweep as an animation: the picture and the depth dose for each value. It may run on any thread but the window's."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from ....engine import Sweep, compute
from ....engine.analysis import slice_of, surface_of
from ....engine.progress import Cancel, Progress
from ...core.curves import DoseCurve
from ...core.freshness import Freshness
from ...core.quantities import QUANTITIES, SOURCE_NAMES
from ...core.view import View
from ...figures.chart import Chart, Mark, dose_chart
from ...figures.picture import PrintedPicture, axes_at, with_beam_line
from ...figures.plane_map import PlaneMap
from ...figures.rendering import draw_chart, rendered
from ...figures.video import Frame, save_animation
from ...widgets.theme import is_dark

_INCHES, _DPI, _TYPE_POINTS = (40 / 3, 7.5), 96, 13
_PICTURE, _CHART_TOP, _CHART_HEIGHT = QRectF(80, 84, 1090, 390), 496, 165
_SECONDS, _LONGEST_FRAME, _SECONDS_AT_ENDS = 5.0, 0.6, 1.5


def save_sweep_animation(
    sweep: Sweep, view: View, path: Path, progress: Progress, cancel: Cancel | None = None
) -> None:
    """Through the sweep's point, in the view's side plane. All frames share one scale and one surface."""
    count, normal, planes, surface = len(sweep.values), view.side_normal, [], None
    for index in range(count):
        results = [compute(sweep.scene_at(index), mode, cancel=cancel) for mode in sweep.modes]
        surface = surface_of(results[0].scene, results[0]) if surface is None else surface
        planes.append([slice_of(result, normal, sweep.at[normal]) for result in results])
        progress((index + 1) / count / 2)
    top = max(float(own.dose.max()) for own, *_ in planes) or 1.0
    view, dose = (
        replace(view, crosshair=sweep.at, depth_lines=(), fade=0.7 if sweep.scene.volume else 1),
        QUANTITIES["dose"],
    )

    def frames() -> Iterator[Frame]:
        for index, (value, (own, *others)) in enumerate(zip(sweep.values, planes, strict=True)):
            progress(0.5 + index / count / 2)
            title = f"{sweep.variable.name} = {value:.4g} {sweep.variable.unit}    ·    {SOURCE_NAMES[sweep.modes[0]]}"
            shown = PlaneMap(own.scene, normal, view, surface or 0.0, top, own, dose, own.dose, (0, top), title)
            lines = zip((own, *others), sweep.modes, strict=True)
            curves = [DoseCurve.through(sweep.at, 2, plane, mode, Freshness.CURRENT) for plane, mode in lines]
            chart = dose_chart(curves, shown.surface, top)
            draw = partial(_draw, shown, replace(chart, marks=[*chart.marks, Mark("set_ylim", 0, 110)]))
            image = QImage.fromData(rendered(draw, _INCHES, is_dark(), _TYPE_POINTS, "png", _DPI))
            yield Frame(image, _SECONDS_AT_ENDS if index in (0, count - 1) else min(_SECONDS / count, _LONGEST_FRAME))

    save_animation(frames(), path)


def _draw(shown: PlaneMap, chart: Chart, figure: Figure) -> None:
    figure.text(0.025, 0.945, shown.title, size="large", weight="bold", va="center")
    layout = with_beam_line(shown, _PICTURE)
    picture = PrintedPicture(figure, shown, layout, is_dark())
    picture.add_colour_bar()
    picture.mark_the_point()
    picture.axes.set(xlabel="", xticks=[])
    grid = layout.grid(shown.scene)
    axes = axes_at(figure, QRectF(grid.left(), _CHART_TOP, grid.width(), _CHART_HEIGHT))
    draw_chart(axes, chart, is_dark(), legend="upper left")
