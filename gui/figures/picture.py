"""The window's picture, drawn by matplotlib from the canvas's own layout, sections, names and wash.

Areas are in pixels of 1/96 inch from the figure's top left corner, as the layout gives them.
"""

from collections.abc import Iterable
from dataclasses import replace
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetrics

from ...engine.arrays import Array, Floats
from ...engine.model import AXES
from ..canvas.backdrop import veil_of
from ..canvas.beam_line import (
    compensator_name_place,
    field_outline,
    shifter_name_place,
    thickness_colours,
    thickness_pixels,
    thickness_scale,
)
from ..canvas.beam_line_parts import compensator_extent
from ..canvas.drawn_parts import Spots, rectangle
from ..canvas.insert_names import placed_names
from ..canvas.labels import logarithmic_ticks, signed, ticks
from ..canvas.layout import Framing, PictureLayout, fitted, lay_out
from ..canvas.matter import grid_extent, path_of, region_pixels
from ..canvas.picking import parts_of
from ..canvas.spot_marks import air_gap, arrows, dots, label_column
from ..canvas.viewport import Viewport
from ..canvas.wash import ISODOSE_PERCENTS, ct_grey, isodose_lines, scale_colours, wash_pixels
from ..core.quantities import GAMMA_INDEX
from ..core.scales import dose_unit
from ..widgets.colours import BRASS, DARK, LIGHT, SPOT, TARGET, depth_line_colour, depth_line_letter, material_colour
from ..widgets.theme import FAMILIES
from .chart import DEPTH_LABEL, shades_of
from .plane_map import PlaneMap

_PER_INCH, _NAME_SIZE = 96, 0.86


def axes_at(figure: Figure, area: QRectF) -> Axes:
    width, height = figure.get_size_inches() * _PER_INCH
    left, bottom = area.left() / width, 1 - area.bottom() / height
    return figure.add_axes((left, bottom, area.width() / width, area.height() / height))


def draw_depth_lines(axes: Axes, shown: PlaneMap, is_dark: bool) -> None:
    for index, z in enumerate(shown.view.depth_lines):
        axes.axvline(shown.surface - z, color=depth_line_colour(index, is_dark), linewidth=1.2, zorder=2.5)


def with_beam_line(shown: PlaneMap, area: QRectF) -> PictureLayout:
    """Its area is only as much of `area` as the grid and the hardware fill."""
    scene, plane, has_compensator = shown.scene, shown.plane, shown.scene.compensator is not None
    framing = fitted(scene, plane, area, has_compensator)
    if shown.seen is not None:
        sides = np.array([area.width(), area.height()])[:: -1 if plane.is_side else 1]
        framing = Framing(float((sides / np.ptp(shown.seen, axis=1)).min()), tuple(shown.seen.mean(axis=1)))
    layout = lay_out(scene, plane, area, framing, has_compensator)
    filled = layout.phantom.rectangle(compensator_extent(scene) if shown.is_of_hardware else grid_extent(scene, plane))
    if plane.is_side:
        start = float(field_outline(layout, scene)[:, 0].min())
        filled.setCoords(start, filled.top() - framing.scale, filled.right(), filled.bottom() + framing.scale)
    return replace(layout, area=area.intersected(filled) or area)


def stretched(shown: PlaneMap, area: QRectF) -> PictureLayout:
    """The grid, or what is seen of it, fills `area` whatever its proportions."""
    extent = grid_extent(shown.scene, shown.plane) if shown.seen is None else shown.seen
    centre = np.array(area.center().toTuple())
    (first, second), middle = np.ptp(extent, axis=1), extent.mean(axis=1)
    if shown.plane.is_side:
        viewport = Viewport.from_the_side(area.height() / first, area.width() / second, middle, centre)
    else:
        matrix = np.diag([area.width() / first, -area.height() / second])
        viewport = Viewport(matrix, centre - middle @ matrix)
    return PictureLayout(shown.plane, area, viewport, viewport, viewport)


class PrintedPicture:
    """Draws itself into the figure. Its axes count depth and x or y, in cm."""

    def __init__(self, figure: Figure, shown: PlaneMap, layout: PictureLayout, is_dark: bool) -> None:
        self.axes, self._shown, self._layout, self._is_dark = axes_at(figure, layout.area), shown, layout, is_dark
        self._figure = figure
        self._colours, self._parts = DARK if is_dark else LIGHT, parts_of(shown.scene, shown.plane, "")
        self._pixels = Affine2D().scale(1 / _PER_INCH, -1 / _PER_INCH).translate(0, figure.get_figheight())
        self._transform = self._pixels + figure.dpi_scale_trans
        self._extent = grid_extent(shown.scene, shown.plane)
        self._grid = layout.phantom.rectangle(self._extent).intersected(layout.area)
        self._fade = 0 if shown.values is None or shown.is_of_hardware else shown.view.fade
        self._type = rcParams["font.size"] * _PER_INCH / 72
        font = QFont(list(FAMILIES))
        font.setPixelSize(round(_NAME_SIZE * self._type))
        self._metrics = QFontMetrics(font)
        self._layers: list[tuple[Array, Floats]] = []  # the images, from the lowest up
        self._set_scales()
        if layout.knots is not None:
            self._draw_beam_line()
        if shown.plane.is_side:
            self._draw_hardware()
        if shown.is_of_hardware:
            self._image(thickness_pixels(shown.scene, is_dark), compensator_extent(shown.scene), is_smooth=False)
        else:
            self._draw_phantom()
        self._draw_outlines()
        self._draw_lines()

    def add_colour_bar(self) -> None:
        shown, quantity = self._shown, self._shown.quantity
        unit = dose_unit(shown.scene.is_in_gray, shown.full_dose, shown.levels[1])
        if shown.is_of_hardware:
            colours, levels, label = (
                thickness_colours(self._is_dark),
                (0.0, thickness_scale(shown.scene)),
                "Thickness (cm)",
            )
        elif self._fade:
            colours, label, factor = scale_colours(quantity), quantity.label, 1.0
            if quantity.is_dose:
                label, factor = f"{quantity.name} ({unit.name})", unit.factor
            levels = factor * shown.levels[0], factor * shown.levels[1]
        else:
            return
        area = QRectF(
            self._layout.area.right() + 0.8 * self._type, self._grid.top(), 0.7 * self._type, self._grid.height()
        )
        is_logarithmic = quantity.is_logarithmic and not shown.is_of_hardware
        norm = LogNorm(*levels) if is_logarithmic else Normalize(*levels)
        figure, scale = self._figure, ScalarMappable(norm, ListedColormap(colours / 255))
        is_long = self._metrics.horizontalAdvance(label) > area.height() + 2 * self._type
        if is_long:
            label = label.replace(": ", ":\n") if ": " in label else fill(label, 2 * len(label) // 3)
        bar = figure.colorbar(scale, axes_at(figure, area), label=label)
        bar.outline.set_visible(False)
        if is_logarithmic:
            bar.set_ticks((marked := logarithmic_ticks(levels, 7)).tolist(), labels=[f"{one:g}" for one in marked])
            bar.minorticks_off()
        for percent, colour in ISODOSE_PERCENTS.items() if shown.view.isodose and quantity.name == "Dose" else ():
            bar.ax.axhline(unit.factor * shown.full_dose * percent / 100, color=colour, linewidth=3)

    def mark_the_point(self) -> None:
        x, y = self._layout.phantom.pixels(np.array(self._shown.view.crosshair)[self._shown.plane.axes])
        for colour, width in (("black", 1.6), ("white", 0.8)):
            self.axes.plot(x, y, "o", color=colour, fillstyle="none", ms=4, mew=width, transform=self._transform)

    def _set_scales(self) -> None:
        plane, phantom, surface = self._shown.plane, self._layout.phantom, self._shown.surface
        whole, grid = phantom.extent(self._layout.area), phantom.extent(self._grid)
        if plane.is_side:
            across, up, marked = surface - whole[1, ::-1], whole[0], surface - grid[1, ::-1]
            names = DEPTH_LABEL, f"{AXES[plane.axes[0]]} (cm)"
        else:
            (across, up), marked, names = whole, whole[0], ("x (cm)", "y (cm)")
        self.axes.set(xticks=ticks(marked, max(self._grid.width() / (3.2 * self._type), 2.5)), xlabel=names[0])
        self.axes.set(yticks=ticks(up, max(self._layout.area.height() / (2.4 * self._type), 2.5)), ylabel=names[1])
        self.axes.set(xlim=across, ylim=up)
        self.axes.spines["bottom"].set_visible(False)

    def _shape(self, polygons: Iterable[Floats], viewport: Viewport | None = None, **look: Any) -> PathPatch:
        closed = (np.vstack([one, one[:1]]) for one in polygons)
        path = Path.make_compound_path(
            *(Path(viewport.pixels(one) if viewport else one, closed=True) for one in closed)
        )
        patch = PathPatch(path, transform=self._transform, **{"facecolor": "none", "edgecolor": "none"} | look)
        self.axes.add_artist(patch)
        return patch

    def _text(self, point: QPointF, text: str, colour: str, **look: Any) -> None:
        look = {"ha": "center", "va": "center", "size": _NAME_SIZE * rcParams["font.size"], "zorder": 5} | look
        self.axes.text(point.x(), point.y(), text, color=colour, transform=self._transform, **look)

    def _image(self, pixels: Array, extent: Floats, *, is_smooth: bool) -> None:
        self._layers.append((pixels, extent))
        if self._shown.plane.is_side:
            pixels, extent = pixels.transpose(1, 0, 2), np.array([self._shown.surface - extent[1], extent[0]])
        look: dict[str, Any] = {"interpolation": "bilinear" if is_smooth else "nearest", "aspect": "auto", "zorder": 1}
        left, right, bottom, top = extent.ravel()
        self.axes.imshow(pixels, origin="lower", extent=(left, right, bottom, top), **look)

    def _draw_beam_line(self) -> None:
        scene, layout, colours = self._shown.scene, self._layout, self._colours
        field = field_outline(layout, scene)
        self._shape([field], facecolor=colours.text, alpha=0.07)
        tail = (field[:, 0].min() + 3, (field[:, 1].min() + field[:, 1].max()) / 2)
        tip = tail[0] + 1.4 * layout.jaw_width, tail[1]
        arrow = {"arrowstyle": "->", "color": colours.text, "shrinkA": 0, "shrinkB": 0}
        if not scene.scanning:
            self.axes.annotate("", tip, tail, self._transform, self._transform, arrow)
        if (air := air_gap(layout, scene, self._shown.surface)) and air.left > layout.area.left():
            arrow |= {"arrowstyle": "<->", "color": colours.muted, "linewidth": 0.8}
            self.axes.annotate("", (air.left, air.y), (air.right, air.y), self._transform, self._transform, arrow)
            self._text(QPointF(label_column(layout, air), air.y - 4), air.text, colours.text, va="bottom")
        for gap in layout.gaps_in(scene):
            if layout.area.left() < (middle := (gap.left + gap.right) / 2) < layout.area.right():
                ends = layout.area.top(), layout.area.bottom()
                self.axes.plot([middle] * 2, ends, ":", color=colours.muted, linewidth=0.8, transform=self._transform)
                length = f"{signed(round(gap.length, 1 if gap.length < 100 else 0))} cm"
                self._text(QPointF(middle, ends[0] - 0.7 * self._type), length, colours.muted)

    def _draw_hardware(self) -> None:
        scene, layout, colours = self._shown.scene, self._layout, self._colours
        for part in self._parts:
            if part.key == "collimator":
                self._shape(part.polygons, layout.collimator, facecolor=BRASS)
            elif part.spots and layout.spots:
                for lines, opacity in arrows(layout, part.spots):
                    look: dict[str, Any] = {"linewidths": 0.9, "alpha": opacity, "transform": self._transform}
                    self.axes.add_collection(LineCollection(list(lines), colors=SPOT, **look), autolim=False)
            elif part.key == "range_shifter" and scene.range_shifter and (viewport := layout.range_shifter):
                self._shape(part.polygons, viewport, facecolor=material_colour(scene.range_shifter, self._is_dark))
                if place := shifter_name_place(self._metrics, path_of(part.polygons, viewport), layout.area):
                    self._text(place, "Range shifter", colours.text, rotation=90)
            elif part.key == "compensator" and scene.compensator:
                tray, body = part.polygons
                self._shape([tray], layout.compensator, facecolor=colours.raised)
                self._shape([body], layout.compensator, facecolor=material_colour(scene.compensator, self._is_dark))
                if found := compensator_name_place(self._metrics, path_of([body], layout.compensator), layout.area):
                    self._text(found[0], "Compensator", colours.text, rotation=-found[1])

    def _draw_phantom(self) -> None:
        shown, scene, phantom, plane = self._shown, self._shown.scene, self._layout.phantom, self._shown.slice
        is_smooth, frame = not shown.view.shows_voxels, self._shape([rectangle(*self._extent)], phantom)
        frame.set(edgecolor=self._colours.line, linewidth=0.7, zorder=2)
        if scene.volume and plane and plane.scene.grid == scene.grid:
            grey = ct_grey(plane.density, shown.view.ct_window)
            self._image(np.dstack([grey, grey, grey, np.full_like(grey, 255)]), self._extent, is_smooth=is_smooth)
        elif plane and plane.scene.grid == scene.grid and any(region.has_matter for region in scene.regions):
            self._image(region_pixels(scene, plane.density, self._is_dark), self._extent, is_smooth=is_smooth)
        fills = []
        for part in self._parts:
            if part.section and (insert := scene.value(part.key)).has_matter:
                fills.append((path_of(part.section, phantom), material_colour(insert, self._is_dark)))
                inside = (np.clip(polygon, *self._extent.T) for polygon in part.section)
                self._shape(inside, phantom, facecolor=fills[-1][1], zorder=1)
        if self._fade and plane and shown.values is not None:
            veil = np.array([[[0, 0, 4, 255 * self._fade * veil_of(scene, self._is_dark)]]], np.uint8)
            self._image(veil, self._extent, is_smooth=False)
            wash = wash_pixels(shown.values, shown.quantity, shown.levels, plane.dose / shown.full_dose)
            wash[..., 3] = self._fade * wash[..., 3]
            extent = grid_extent(plane.scene, shown.plane)
            self._image(wash, extent, is_smooth=is_smooth and shown.quantity is not GAMMA_INDEX)
        lines = shown.view.depth_lines if shown.plane.is_side else ()
        taken = [
            QRectF(phantom.pixels(np.array([0, z]))[0] - 2, self._grid.top(), 4, self._grid.height()) for z in lines
        ]
        for _, text, place, is_upright in placed_names(self._metrics, self._grid, phantom, scene, self._parts, taken):
            matter = [self._colours.ground, *(code for path, code in fills if path.contains(place.center()))][-1]
            self._text(place.center(), text, self._ink_over(matter, place.center()), rotation=90 if is_upright else 0)

    def _ink_over(self, matter: str, point: QPointF) -> str:
        colour, place = np.array(to_rgb(matter)), self._layout.phantom.place(np.array(point.toTuple()))
        for pixels, extent in self._layers:
            column, row = (
                np.clip((place - extent[:, 0]) / np.ptp(extent, axis=1), 0, 0.9999) * pixels.shape[1::-1]
            ).astype(int)
            colour += (pixels[row, column, :3] / 255 - colour) * pixels[row, column, 3] / 255
        return LIGHT.text if colour @ (0.3, 0.59, 0.11) > 0.58 else DARK.text

    def _draw_outlines(self) -> None:
        shown, phantom = self._shown, self._layout.phantom
        is_on_dark = self._is_dark or self._fade > 0.45 or (shown.scene.volume and not shown.is_of_hardware)
        is_faint = shown.is_of_hardware or (self._fade > 0.45 and shown.quantity.is_on_edges)
        ink = (DARK.text if is_on_dark else LIGHT.text, 0.2 if is_faint else 0.6)
        for part in self._parts:
            if part.kind == "target" and part.is_cut:
                self._shape(part.section or part.polygons, phantom, edgecolor=TARGET, linewidth=1.4, zorder=2)
            elif part.section:
                self._shape(part.section, phantom, edgecolor=ink, linewidth=self._type / 22, zorder=2)
            elif part.kind == "collimator" and not shown.plane.is_side:
                self._shape(part.polygons, phantom, edgecolor=BRASS, linewidth=self._type / 11, zorder=2)
            elif part.spots and not shown.plane.is_side and (shown.is_of_hardware or not self._fade):
                self._draw_dots(part.spots)

    def _draw_dots(self, spots: Spots) -> None:
        pixels, diameters = dots(self._layout, spots)
        sizes = diameters / _PER_INCH
        look: dict[str, Any] = {"offsets": pixels, "offset_transform": self._transform, "zorder": 1.9}
        circles = EllipseCollection(sizes, sizes, 0, units="inches", facecolors=SPOT, linewidths=0, **look)
        self.axes.add_collection(circles, autolim=False)

    def _draw_lines(self) -> None:
        shown, layout = self._shown, self._layout
        for percent, places in (
            isodose_lines(shown.slice, shown.full_dose).items() if shown.view.isodose and shown.slice else ()
        ):
            look: dict[str, Any] = {"color": ISODOSE_PERCENTS[percent], "linewidth": 1, "transform": self._transform}
            self.axes.plot(*layout.phantom.pixels(places).T, **look)
        if lines := shown.lines:
            paths = [layout.pixels(line.points[:, shown.plane.axes]) for line in lines]
            codes = [line.colour if line.keeps_colour else shades_of(line.colour)[self._is_dark] for line in lines]
            colours = [(*to_rgb(code), line.opacity) for code, line in zip(codes, lines, strict=True)]
            for line, path, code in zip(lines, paths, codes, strict=True):
                if line.name and self._grid.contains(point := QPointF(*np.nan_to_num(path[0], nan=-1))):
                    tag = {"boxstyle": "round,pad=0.22", "color": DARK.ground, "alpha": 0.8}
                    self._text(point, line.name, code, bbox=tag, weight="bold")
            look = {"linewidths": [line.width for line in lines], "transform": self._transform, "zorder": 3}
            self.axes.add_collection(LineCollection(paths, colors=colours, **look), autolim=False)
        if shown.plane.is_side:
            draw_depth_lines(self.axes, shown, self._is_dark)
            for index, z in enumerate(shown.view.depth_lines):
                x = layout.phantom.pixels(np.array([0, z]))[0]
                tag = {"boxstyle": "round,pad=0.22", "color": depth_line_colour(index, self._is_dark)}
                if layout.area.left() <= x <= layout.area.right():
                    point = QPointF(x, layout.area.top() - 0.7 * self._type)
                    self._text(point, depth_line_letter(index), self._colours.ground, bbox=tag, weight="bold")
