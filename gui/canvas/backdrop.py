"""All of a picture that the pointer alone does not change: matter, dose, and outlines."""

from dataclasses import dataclass
from math import inf

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...engine import Scene
from ...engine.api import load_volume
from ...engine.model import Volume, patient_frame_of
from ..core.freshness import Freshness
from ..core.quantities import GAMMA_INDEX
from ..core.session import Session
from ..widgets.colours import TARGET
from ..widgets.theme import colour, is_dark
from . import axes, beam_line
from .drawn_parts import DrawnPart
from .layout import PictureLayout
from .matter import grid_extent, paint_matter, path_of
from .slice_source import SliceSource, Values
from .wash import ISODOSE_PERCENTS, as_image, ct_grey, isodose_lines, scale_colours, wash_pixels, without_colour

_TURNING_PIXELS = 45_000  # of the CT's picture while it turns
_CLEAR_AIR = (0.05, 0.3)  # stopping powers, from clear to opaque


def veil_of(scene: Scene, is_dark: bool) -> float:
    """How much the matter is darkened beneath the full dose."""
    return 0.2 if scene.volume else 0.8 if is_dark else 0.9


@dataclass(frozen=True, eq=False)
class Backdrop:
    session: Session
    slices: SliceSource
    layout: PictureLayout
    parts: list[DrawnPart]
    is_reference: bool
    shows_hardware: bool  # along the beam: the compensator's thickness in place of the phantom

    @property
    def _framed(self) -> Scene:
        """The scene whose grid is drawn. While the patient turns, that holds still."""
        document = self.session.document
        return document.settled_scene if self.session.is_turning else document.scene

    @property
    def grid(self) -> QRectF:
        return self.layout.grid(self._framed)

    @property
    def frame(self) -> QRectF:
        return self.layout.frame(self._framed)

    def paint(self, painter: QPainter) -> None:
        scene, layout = self.session.document.scene, self.layout
        painter.save()
        painter.setClipRect(self.frame.adjusted(-1, 0, 1, 0))
        if layout.plane.is_side:
            beam_line.paint_from_the_side(painter, layout, self._framed, self.parts)
        if self.shows_hardware and scene.compensator:
            beam_line.paint_thickness(painter, layout, scene)
        else:
            painter.save()
            if self.session.is_turning and layout.gaps:  # The patient may grow into the gap, but not over the hardware.
                beyond = QRectF(QPointF(layout.gaps[0].left, self.frame.top()), self.frame.bottomRight())
                painter.setClipRect(beyond, Qt.ClipOperation.IntersectClip)
            self._paint_phantom(painter)
            painter.restore()
        self._paint_outlines(painter)
        if not layout.plane.is_side:
            beam_line.paint_along_the_beam(painter, layout, self.parts, self.shows_hardware)
        if scene.placement:
            axes.paint_patient_directions(painter, layout, self.grid, patient_frame_of(scene.placement).rotation)
        painter.restore()

    def colour_scale(self) -> axes.ColourScale | None:
        scene, view = self.session.document.scene, self.session.view.now
        if self.shows_hardware and scene.compensator:
            return axes.ColourScale(beam_line.thickness_colours(is_dark()), (0, beam_line.thickness_scale(scene)), "cm")
        if not view.fade:
            return None
        quantity, (unit, factor), (low, high) = self.slices.quantity, self.slices.unit, self.slices.levels
        lines = ISODOSE_PERCENTS.items() if view.isodose and view.quantity == "dose" else ()
        marks = tuple((factor * self.session.scales.full_dose * percent / 100, code) for percent, code in lines)
        levels = factor * low, factor * high
        return axes.ColourScale(scale_colours(quantity), levels, unit, marks, quantity.is_logarithmic)

    def _paint_phantom(self, painter: QPainter) -> None:
        scene, view, plane = self.session.document.scene, self.session.view.now, self.layout.plane
        found = self.slices.values(self.is_reference, plane.normal)
        density = found.shown.slice.density if found and found.shown.slice.scene.grid == scene.grid else None
        is_smooth = not view.shows_voxels
        if scene.volume and self.session.is_turning:
            self._paint_turning_ct(painter, scene.volume)
            density = None
        paint_matter(painter, self.layout.phantom, scene, plane, density, view.ct_window, is_smooth=is_smooth)
        if view.fade:
            veil = view.fade * veil_of(scene, is_dark())
            painter.fillRect(self.grid, colour("#000004", veil))
        if found and found.values is not None and view.fade:
            self._paint_wash(painter, found)
        if found and view.isodose:
            painter.setOpacity(0.35 if found.freshness is Freshness.STALE else 1)
            for percent, places in isodose_lines(found.shown.slice, self.session.scales.full_dose).items():
                path = pg.arrayToQPath(*self.layout.phantom.pixels(places).T, connect="finite")
                painter.strokePath(path, QPen(QColor(ISODOSE_PERCENTS[percent]), 1))
            painter.setOpacity(1)

    def _paint_turning_ct(self, painter: QPainter, volume: Volume) -> None:
        """Straight from the image, so that it does not wait for the dose. It may reach out of the old grid."""
        plane, viewport, frame = self.layout.plane, self.layout.phantom, self.frame
        extent = viewport.extent(frame)
        step = max(np.sqrt(np.ptp(extent, axis=1).prod() / _TURNING_PIXELS), 2 / viewport.scales[0])
        middles = (np.linspace(low, high, 2 * int((high - low) / step) + 3)[1::2] for low, high in extent)
        points = np.insert(np.stack(np.meshgrid(*middles), -1), plane.normal, plane.point[plane.normal], axis=-1)
        density = load_volume(volume, max_age=inf).density_at(points)
        pixels = np.repeat(ct_grey(density, self.session.view.now.ct_window)[..., None], 4, axis=-1)
        pixels[..., 3] = np.interp(density, _CLEAR_AIR, (0, 255))
        painter.fillRect(self.grid, QColor("black"))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(frame, as_image(pixels, plane.is_side))

    def _paint_wash(self, painter: QPainter, found: Values) -> None:
        assert found.values is not None
        view, plane, quantity = self.session.view.now, self.layout.plane, self.slices.quantity
        dose = found.shown.slice.dose / self.session.scales.full_dose
        pixels = wash_pixels(found.values, quantity, self.slices.levels, dose)
        if found.freshness is Freshness.STALE:
            pixels = without_colour(pixels)
        # Between a point that passes and one that fails, smoothing would invent a colour.
        is_smooth = not view.shows_voxels and quantity is not GAMMA_INDEX
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_smooth)
        painter.setOpacity(view.fade)
        extent = grid_extent(found.shown.slice.scene, plane)
        painter.drawImage(self.layout.phantom.rectangle(extent), as_image(pixels, plane.is_side))
        painter.setOpacity(1)

    def _paint_outlines(self, painter: QPainter) -> None:
        scene, fade = self.session.document.scene, self.session.view.now.fade
        is_on_dark = is_dark() or (not self.shows_hardware and (fade > 0.45 or scene.volume is not None))
        is_faint = self.shows_hardware or (fade > 0.45 and self.slices.quantity.is_on_edges)
        ink = colour("#ffffff" if is_on_dark else "#1a212b", 0.2 if is_faint else 0.55)
        painter.setPen(QPen(colour("line"), 1))
        painter.drawRect(self.layout.phantom.rectangle(grid_extent(self._framed, self.layout.plane)))
        for part in self.parts:
            if part.kind in ("insert", "target"):
                pen = QPen(QColor(TARGET), 1.6) if part.kind == "target" else QPen(ink, 1)
                if not part.is_cut:
                    pen.setStyle(Qt.PenStyle.DotLine)
                painter.strokePath(path_of(part.section or part.polygons, self.layout.phantom), pen)
