"""Where the parts of a figure lie on a slide. Lengths are in 1/96 inch, from its top left corner."""

from dataclasses import replace
from textwrap import fill, shorten

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PySide6.QtCore import QRectF

from ...figures.chart import BAD, MUTED
from ...figures.picture import PrintedPicture, axes_at, draw_depth_lines, stretched, with_beam_line
from ...figures.rendering import draw_chart
from .content import Look, SlideContent

_WIDTH, _HEIGHT = 1280, 720
_LEFT, _BOTTOM, _BAR, _PROFILES, _GAP = 84, 72, 104, 290, 44
_TITLE_LETTERS = 108
_PICTURE_SHARE = 0.64  # of the height, over a depth dose
_NOTES_SHARE, _NOTES_LETTERS, _NOTES_LINES = 0.36, 52, 26


def draw_slide(slide: SlideContent, look: Look, figure: Figure) -> None:
    top = 66 if look.has_title or slide.notice else 16
    if look.has_title:
        letters = _TITLE_LETTERS - len(slide.notice) - 4 * bool(slide.notice)
        title, size = (
            shorten(slide.title, letters, placeholder="…"),
            "large" if len(slide.title) < 0.8 * letters else "medium",
        )
        figure.text(0.025, 0.945, title, size=size, weight="bold", va="center")
    figure.text(0.975, 0.945, slide.notice, color=BAD[look.is_dark], weight="bold", ha="right", va="center")
    if slide.maps:
        _draw_maps(figure, slide, look, top)
    else:
        _draw_charts(figure, slide, look.is_dark, 1 - top / _HEIGHT)


def _draw_maps(figure: Figure, slide: SlideContent, look: Look, top: float) -> None:
    """Two maps lie side by side, each over its own copy of the depth dose."""
    profiles = slide.profiles if look.has_profiles and slide.is_from_the_side else ()
    depth_dose = slide.charts[0] if look.has_depth_dose and slide.is_from_the_side and slide.charts else None
    strip = slide.strip if depth_dose else None
    right, bottom = _WIDTH - _BAR - (_PROFILES if profiles else 0), _HEIGHT - _BOTTOM
    width, top = (right - _LEFT - _GAP * (len(slide.maps) - 1)) / len(slide.maps), top + 36
    height = (bottom - top) * (0.42 if strip else _PICTURE_SHARE if depth_dose else 1)
    for index, one in enumerate(slide.maps):
        one = one if profiles else replace(one, view=replace(one.view, depth_lines=()))
        layout = with_beam_line(one, QRectF(_LEFT + index * (width + _GAP), top, width, height))
        picture, area = PrintedPicture(figure, one, layout, look.is_dark), layout.area
        axes = picture.axes
        if len(slide.maps) > 1:
            axes.set_title(one.title, pad=28)
        beneath = QRectF(area.left(), area.bottom() + 22, area.width(), bottom - area.bottom() - 22)
        if strip and not index:
            strip_axes = PrintedPicture(
                figure, strip, stretched(strip, beneath.adjusted(0, 44, 0, 0)), look.is_dark
            ).axes
            strip_axes.set_title("Widened, not to scale", color=MUTED[look.is_dark], weight="normal", size="small")
            axes.set_xlabel("")
        elif depth_dose and one.plane.is_side:
            below = axes_at(figure, beneath)
            draw_chart(below, replace(depth_dose, title=""), look.is_dark, legend_title=depth_dose.title)
            below.set(xticks=axes.get_xticks(), xlim=axes.get_xlim(), ylabel="" if index else depth_dose.y_label)
            draw_depth_lines(below, one, look.is_dark)
            axes.set(xticks=[], xlabel="")
    picture.add_colour_bar()
    step = (bottom - top + _GAP + 20) / max(len(profiles), 2)
    for index, chart in enumerate(profiles):
        axes = axes_at(figure, QRectF(_WIDTH - _PROFILES + 40, top + index * step, _PROFILES - 68, step - _GAP - 20))
        x_label = chart.x_label if chart is profiles[-1] else ""
        draw_chart(
            axes,
            replace(chart, x_label=x_label, y_label=""),
            look.is_dark,
            legend="" if depth_dose or index else "best",
        )


def _draw_charts(figure: Figure, slide: SlideContent, is_dark: bool, top: float) -> None:
    """Plots on one axis lie one above the other. A card's words and tables stand beside them."""
    share = (_NOTES_SHARE if slide.charts else 0.95) if slide.notes else 0
    figure.set_layout_engine("constrained", rect=(0.02, 0.03, 0.96 - share, top - 0.03))
    if charts := slide.charts:
        is_stack = len({chart.x_label for chart in charts}) == 1 and len(charts) < 5
        columns = 1 if is_stack else 2
        ratios = [chart.height for chart in charts] if is_stack else None
        grid = figure.add_gridspec(-(-len(charts) // columns), columns, height_ratios=ratios)
        for index, chart in enumerate(charts):
            x_label = "" if is_stack and chart is not charts[-1] else chart.x_label
            draw_chart(figure.add_subplot(grid[index]), replace(chart, x_label=x_label), is_dark)
        figure.align_ylabels()
    if slide.notes:
        _draw_notes(figure.add_axes((0.975 - share, 0.05, share, top - 0.07)), slide, is_dark)


def _draw_notes(axes: Axes, slide: SlideContent, is_dark: bool) -> None:
    axes.set_axis_off()
    letters = _NOTES_LETTERS if slide.charts else 2 * _NOTES_LETTERS
    rows = [[fill(cell, letters * (2 if len(row) > 1 else 3) // (len(row) + 2)) for cell in row] for row in slide.notes]
    heights = [max(cell.count("\n") for cell in row) + 1.4 for row in rows]
    lines = max(sum(heights), _NOTES_LINES if slide.charts else 16)
    size, y = min(340 / lines, 12 if slide.charts else 16), 1.0
    for row, height in zip(rows, heights, strict=True):
        axes.text(0.04, y, row[0], size=size, va="top", color=MUTED[is_dark])
        for index, cell in enumerate(row[1:], 3):
            axes.text(index / (len(row) + 1), y, cell, size=size, va="top", ha="right")
        y -= height / lines
