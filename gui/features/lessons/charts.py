"""Several plots at once, in the place of the picture: profiles, maps and the depth dose, also of other cases."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtWidgets import QFrame, QGridLayout

from ....engine.api import load_curve
from ....engine.model import ModeName, Slice
from ....engine.studies import ChartEntry
from ...canvas.drawn_parts import Plane
from ...canvas.sections import section_of
from ...canvas.wash import scale_colours
from ...core.quantities import QUANTITIES, automatic_levels
from ...core.scales import Scales
from ...widgets.basics import column, configured, label
from ...widgets.colours import TARGET
from ...widgets.mode_plot import ModePlot
from ...widgets.plots import line_width, style_axis
from ...widgets.theme import MARGIN, colour, theme_changed
from .guide import rich_label, typeset

Planes = dict[ModeName, Slice]
BETWEEN_PLOTS_MS = 10
_MAPS = {"dose": "Dose, %", "density": "Density", "gamma_xy": "γxy, per cm"}


class Cell(QFrame):
    """A plot under its title."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.title, self.plot = rich_label("strong"), ModePlot()
        self.plot.setMinimumHeight(60)
        layout = column(self.title, self.plot, margin=MARGIN)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def add_line(self, x: object, y: object, tint: str, *, is_dashed: bool = False, **more: object) -> None:
        style = Qt.PenStyle.DashLine if is_dashed else Qt.PenStyle.SolidLine
        pen = pg.mkPen(colour(tint), width=line_width(self) * (0.7 if is_dashed else 1), style=style)
        self.plot.addItem(pg.PlotCurveItem(x, y, pen=pen, antialias=True, **more))


class _Chart(Cell):
    def __init__(self, entry: ChartEntry, scales: Scales) -> None:
        super().__init__()
        self.entry, self._scales = entry, scales
        self._bar: pg.ColorBarItem | None = None

    def show_profiles(self, planes: Planes) -> None:
        z, curves = self.entry.z or 0.0, {}
        for mode, plane in reversed(planes.items()):
            x, dose = plane.line(plane.dose, 0, (0.0, 0.0, z))
            low, high = self.entry.x or plane.scene.grid.x
            curves[mode] = x[(x >= low) & (x <= high)], dose[(x >= low) & (x <= high)] * self._scales.percent(1)
        doses = np.concatenate([dose for _, dose in curves.values()]).tolist() or [0, 100]
        spare = 0.15 * (max(doses) - min(doses))
        self.plot.show_curves(curves, (low, high), (max(min(doses) - spare, 0), max(doses) + spare))
        self._name(f"{self._scales.depth(z):.2f} cm deep", "x, cm", "Dose, %")

    def show_depth_dose(self, plane: Slice) -> None:
        self.plot.clear()
        model = load_curve(plane.scene.beam)
        depth = np.linspace(0, 1.3 * model.range, 400)
        self.add_line(depth, 100 * model.curve.at(depth) / model.curve.at(depth).max(), "text", name="Model curve")
        for mark in (plane.scene.beam.reference_depth, model.range):
            self.add_line([mark, mark], [0, 100], "muted", is_dashed=True)
        self.plot.box.setRange(xRange=(0, depth[-1]), yRange=(0, 100), padding=0.03)
        self._name("Model depth dose", "Depth in water, cm", "Dose, %")

    def show_map(self, plane: Slice, alike: list[Slice]) -> None:
        """The beam runs from left to right, as in the picture. `alike` are those that share its colour scale."""
        self.plot.clear()
        show, grid, depth = self.entry.show, plane.scene.grid, self._scales.depth
        factor = self._scales.percent(1) if show == "dose" else 1
        levels = automatic_levels(QUANTITIES[show], [factor * other.quantities[show] for other in alike])
        image = pg.ImageItem(factor * plane.quantities[show][::-1], axisOrder="col-major")
        image.setRect(QRectF(depth(grid.z[1]), grid.x[0], np.ptp(grid.z), np.ptp(grid.x)))
        self.plot.addItem(image)
        for insert in plane.scene.targets:
            for corners in section_of(insert, Plane(1, (0.0, 0.0, 0.0))):
                x, z = np.vstack([corners, corners[:1]]).T
                self.add_line(depth(0) - z, x, TARGET)
        if self._bar is None:
            self._bar = pg.ColorBarItem(width=MARGIN, interactive=False, colorMapMenu=False)
            self.plot.plotItem.layout.addItem(self._bar, 2, 3)
        self._bar.setColorMap(pg.ColorMap(None, scale_colours(QUANTITIES[show])[:, :3]))
        self._bar.setImageItem(image)
        self._bar.setLevels(levels)
        style_axis(self._bar.axis, self)
        self.plot.box.setAspectLocked()
        self.plot.box.setRange(xRange=(depth(grid.z[1]), depth(grid.z[0])), yRange=self.entry.x or grid.x, padding=0)
        self._name(_MAPS[show], "Depth, cm", "x, cm")
        self.plot.getAxis("left").setGrid(False)

    def _name(self, what: str, horizontal: str, vertical: str) -> None:
        self.title.setText(typeset(escape(" · ".join(filter(None, (self.entry.title, what))))))
        self.plot.label_axes(horizontal, vertical)


class Charts(QFrame):
    """They fade while they do not match the scene. Each is drawn in a turn of its own, lest the window stall."""

    def __init__(self, entries: Sequence[ChartEntry], scales: Scales) -> None:
        super().__init__()
        self.setObjectName("ground")
        self._entries, self._scales = entries, scales
        self._planes: list[Planes] = []
        self._next, self._is_current = 0, False
        self.cells: list[_Chart] = []
        self.key, self._grid = label("", "muted"), configured(QGridLayout(), spacing=MARGIN)
        self._across = 3 if len(entries) == 6 else 1 if len(entries) < 3 else 2
        for index in range(len(entries)):
            self._grid.setRowStretch(index // self._across, 1)
            self._grid.setColumnStretch(index % self._across, 1)
        self.setLayout(column(self._grid, self.key, margin=MARGIN))
        self._timer = QTimer(self, singleShot=True, interval=BETWEEN_PLOTS_MS)
        self._timer.timeout.connect(self._draw_next)
        for signal in (theme_changed, scales.changed):
            signal.connect(self._redraw)
        self.show_planes(None)

    @property
    def is_drawing(self) -> bool:
        return self._timer.isActive()

    def show_planes(self, planes: list[Planes] | None) -> None:
        self._is_current, self._planes = planes is not None, planes or self._planes
        waiting = "Out of date" if self._planes else "The dose is on its way"
        self.key.setText("All calculated, in the plane y = 0" if planes else waiting)
        for cell in self.cells:
            cell.plot.fade(True)
        if planes or not self.cells:
            self._redraw()

    def _redraw(self) -> None:
        self._next = 0
        self._timer.start()

    def _draw_next(self) -> None:
        index, self._next = self._next, self._next + 1
        if self._next < len(self._entries):
            self._timer.start()
        if index == len(self.cells):
            self.cells.append(_Chart(self._entries[index], self._scales))
            spare = -len(self._entries) % self._across  # The first chart takes up a place that would be left over.
            self._grid.addWidget(
                self.cells[-1], *divmod(index and index + spare, self._across), 1, 1 if index else 1 + spare
            )
            if self._planes:  # Making it has taken its turn.
                self._next = index
                self._timer.start()
                return
        if not self._planes:
            return
        cell, own = self.cells[index], [next(iter(planes.values())) for planes in self._planes]
        if cell.entry.show == "profile":
            cell.show_profiles(self._planes[index])
        elif cell.entry.show == "depth-dose":
            cell.show_depth_dose(own[index])
        else:
            cell.show_map(
                own[index], [one for one, its in zip(own, self._entries, strict=True) if its.show == cell.entry.show]
            )
        cell.plot.fade(not self._is_current)
